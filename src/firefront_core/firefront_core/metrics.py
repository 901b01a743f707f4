"""How far an estimate is from the truth, and whether it knows."""

import numpy as np
import shapely

from firefront_core.arrays import Floats, Points
from firefront_core.belief import Estimate, Front
from firefront_core.geometry import points_along, side_lengths

CHI2_95 = 5.991  # two degrees of freedom
SAMPLE_SPACING_M = 5.0
MAX_SAMPLES = 4000


def edge_samples(rings: list[Points]) -> Points:
    """Points every 5 m along the rings, or farther apart on more than 20 km of edge."""
    lengths = [max(side_lengths(ring).sum(), 1e-9) for ring in rings]
    spacing = max(SAMPLE_SPACING_M, sum(lengths) / MAX_SAMPLES)
    pairs = zip(rings, lengths, strict=True)
    return np.concatenate([points_along(ring, np.arange(0, end, spacing)) for ring, end in pairs])


def distances_to(rings: list[Points], points: Points) -> Floats:
    outline = shapely.multilinestrings([shapely.linestrings(np.r_[r, r[:1]]) for r in rings])
    return shapely.distance(shapely.points(points), outline)


def front_error(a: list[Points], b: list[Points]) -> float:
    """RMS distance between two sets of outlines, taken both ways."""
    gaps = np.r_[distances_to(b, edge_samples(a)), distances_to(a, edge_samples(b))]
    return float(np.sqrt(np.mean(gaps**2)))


def vertex_rmse(a: Points, b: Points) -> float:
    return float(np.sqrt(np.mean(np.sum((a - b) ** 2, axis=1))))


def vertex_coverage(estimate: Front, truth: Points) -> float:
    """The share of true vertices inside their 95% ellipse."""
    assert estimate.cov is not None
    miss = truth - estimate.points
    scaled = np.linalg.solve(estimate.cov + 1e-9 * np.eye(2), miss[..., None])[..., 0]
    return float(np.mean(np.sum(miss * scaled, axis=1) < CHI2_95))


def score(estimate: Estimate, truth: Estimate) -> dict[str, float]:
    """Every figure that applies to one step."""
    ours, true = ([front.points for front in e.fronts] for e in (estimate, truth))
    figures = {"front_error_m": front_error(ours, true)}
    if ours[0].shape == true[0].shape:
        figures["vertex_rmse_m"] = vertex_rmse(ours[0], true[0])
        figures["coverage"] = vertex_coverage(estimate.fronts[0], true[0])
    return figures
