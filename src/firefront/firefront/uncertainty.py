"""The outlines of an estimate's 95% region, for RViz and the report."""

import numpy as np

from firefront_core.arrays import Points
from firefront_core.belief import Estimate, Front
from firefront_core.geometry import circle
from firefront_core.metrics import CHI2_95
from firefront_core.scenario import Scenario


def uncertainty_rings(scenario: Scenario, estimate: Estimate) -> list[Points]:
    return [ring for front in estimate.fronts for ring in _ellipses(front)]


def _ellipses(front: Front) -> list[Points]:
    assert front.cov is not None
    variances, axes = np.linalg.eigh(front.cov)
    scaled = axes * np.sqrt(CHI2_95 * variances.clip(0))[:, None]
    return list(
        front.points[:, None] + np.einsum("iab,kb->ika", scaled, circle(np.zeros(2), 1, 20))
    )
