"""Outlines for RViz and the report: an estimate's 95% region, and the heat in a scan."""

import numpy as np
import shapely

from firefront_core.belief import Estimate, Front
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.geometry import circle
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.outlines import burned_ground, edge_rings
from firefront_core.runs.metrics import CHI2_95, band_half_widths
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario

MAX_SIDE = 180  # cells


def uncertainty_rings(scenario: Scenario, estimate: Estimate) -> list[Points]:
    """An ellipse for each vertex, or a band along an edge, whose inner side runs clockwise."""
    if scenario.follows_edge:
        return _band(estimate)
    return [ring for front in estimate.fronts for ring in _ellipses(front)]


def _ellipses(front: Front) -> list[Points]:
    assert front.cov is not None
    variances, axes = np.linalg.eigh(front.cov)
    scaled = axes * np.sqrt(CHI2_95 * variances.clip(0))[:, None]
    return list(
        front.points[:, None] + np.einsum("iab,kb->ika", scaled, circle(np.zeros(2), 1, 20))
    )


def _band(estimate: Estimate) -> list[Points]:
    if not estimate.fronts:
        return []
    mesh, mean, count = Mesh.of(estimate.rings()), estimate.shape(), len(estimate.fronts)
    widths = np.concatenate([band_half_widths(each) for each in estimate.fronts + estimate.islands])
    reach = widths[:, None] * mesh.normals_over(3 * mesh.spacing)
    outer, inner = (mesh.split(mesh.points + side * reach) for side in (1, -1))
    most = burned_ground(outer[:count], outer[count:]) | mean
    least = burned_ground(inner[:count], inner[count:]) & mean
    return edge_rings(shapely.make_valid((most - least).simplify(0.5)), 25, 25)


def heat_rings(scan: Scan, least: int) -> list[Points]:
    """Round the ground that is at least BURNED, or FLAMING."""
    if scan.ground is None:
        return []
    ground = scan.ground
    while max(ground.cells.shape) > MAX_SIDE:
        ground = ground.coarser()
    return edge_rings(ground.outline(ground.cells >= least), 0, 25)
