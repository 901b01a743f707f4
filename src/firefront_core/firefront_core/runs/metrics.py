"""How far an estimate is from the truth, and whether it knows."""

import numpy as np
import scipy  # which loads each part at its first use
import shapely

from firefront_core.belief import Estimate, Front
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.geometry import outward_normals, points_along, side_lengths
from firefront_core.numerics.segments import segments_of, to_nearest

CHI2_95 = 5.991  # two degrees of freedom
Z_95 = 1.96
SAMPLE_SPACING_M = 5.0
MAX_SAMPLES = 4000


def edge_samples(rings: list[Points]) -> Points:
    """Points every 5 m along the rings, or farther apart on more than 20 km of edge."""
    lengths = [max(side_lengths(ring).sum(), 1e-9) for ring in rings]
    spacing = max(SAMPLE_SPACING_M, sum(lengths) / MAX_SAMPLES)
    pairs = zip(rings, lengths, strict=True)
    return np.concatenate([points_along(ring, np.arange(0, end, spacing)) for ring, end in pairs])


def distances_to(rings: list[Points], points: Points) -> Floats:
    """From each point to the nearest ring, searching its four nearest pieces of up to 10 m."""
    closed = [shapely.segmentize(shapely.linestrings(np.r_[r, r[:1]]), 10) for r in rings]
    pieces = segments_of(shapely.get_coordinates(line) for line in closed)
    middles = scipy.spatial.KDTree((pieces[:, :2] + pieces[:, 2:]) / 2)
    _, near = middles.query(points, k=list(range(1, min(len(pieces), 4) + 1)))
    return np.linalg.norm(to_nearest(pieces[near], points[:, None]), axis=2).min(axis=1)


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


def band_coverage(estimate: Estimate, truth: list[Points]) -> float:
    """The share of the true edge within 1.96 standard deviations of the estimated edge."""
    return float(np.mean(within_band(estimate, edge_samples(truth))))


def within_band(estimate: Estimate, samples: Points) -> Bools:
    rings = [front.points for front in estimate.fronts]
    _, nearest = scipy.spatial.KDTree(np.concatenate(rings)).query(samples)
    half_widths = np.concatenate([band_half_widths(front) for front in estimate.fronts])
    return distances_to(rings, samples) <= half_widths[nearest]


def band_half_widths(front: Front) -> Floats:
    assert front.cov is not None
    normals = outward_normals(front.points)
    return Z_95 * np.sqrt(np.einsum("ia,iab,ib->i", normals, front.cov, normals).clip(0))


def score(estimate: Estimate, truth: Estimate, *, edge: bool = False) -> dict[str, float]:
    """Every figure that applies to one step. Only the paper's model has vertices to compare."""
    ours, true = ([front.points for front in e.fronts] for e in (estimate, truth))
    if not (ours and true):
        return {}
    figures = {"front_error_m": front_error(ours, true)}
    if edge or ours[0].shape != true[0].shape:
        mapped, burned = estimate.shape(), truth.shape()
        areas = {
            "missed_ha": (burned - mapped).area / 1e4,
            "false_ha": (mapped - burned).area / 1e4,
        }
        return figures | {"coverage": band_coverage(estimate, true)} | areas
    figures["vertex_rmse_m"] = vertex_rmse(ours[0], true[0])
    return figures | {"coverage": vertex_coverage(estimate.fronts[0], true[0])}
