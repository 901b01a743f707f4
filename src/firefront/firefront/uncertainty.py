"""The outlines of an estimate's 95% region, for RViz and the report."""

import numpy as np
import shapely

from firefront_core.arrays import Points
from firefront_core.belief import Estimate, Front
from firefront_core.geometry import circle
from firefront_core.mesh import enclosed, smooth_normals
from firefront_core.metrics import CHI2_95, band_half_widths
from firefront_core.outlines import rings_of
from firefront_core.scenario import Scenario


def uncertainty_rings(scenario: Scenario, estimate: Estimate) -> list[Points]:
    """An ellipse for each vertex, or a band along an edge, whose inner side runs clockwise."""
    rings_for = _band if scenario.follows_edge else _ellipses
    return [ring for front in estimate.fronts for ring in rings_for(front)]


def _ellipses(front: Front) -> list[Points]:
    assert front.cov is not None
    variances, axes = np.linalg.eigh(front.cov)
    scaled = axes * np.sqrt(CHI2_95 * variances.clip(0))[:, None]
    return list(
        front.points[:, None] + np.einsum("iab,kb->ika", scaled, circle(np.zeros(2), 1, 20))
    )


def _band(front: Front) -> list[Points]:
    reach = band_half_widths(front)[:, None] * smooth_normals(front.points, 2)
    mean = enclosed(front.points)
    outer = shapely.union(enclosed(front.points + reach), mean).simplify(0.5)
    inner = shapely.intersection(enclosed(front.points - reach), mean).simplify(0.5)
    return rings_of(outer) + [ring[::-1] for ring in rings_of(inner, min_area=25)]
