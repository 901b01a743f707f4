"""A starting outline in the wrong place: the shift that lays it on the first points seen."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from firefront_core.arrays import Floats, Points
from firefront_core.edge import Edge, joined
from firefront_core.geometry import side_lengths
from firefront_core.mesh import smooth_normals
from firefront_core.scan import Scan

REACH_M, LIKELY_M, GRID_M = 500.0, 200.0, 20.0
POINTS_USED = 40
BLUR_M = 15.0
NEEDED_ODDS = 8.0  # log


def reregistered(edges: list[Edge], scan: Scan, rng: np.random.Generator) -> list[Edge] | None:
    """The edges shifted, if the scan fits that far better than where they are."""
    whole = joined(edges)
    points = rng.permutation(scan.points)[:POINTS_USED]
    nearest, blur = KDTree(whole.ring), np.hypot(BLUR_M, 1.5 * whole.offsets.std(axis=1))

    def nearness(shifts: Points) -> Floats:
        gap, vertex = nearest.query(points - shifts[:, None])
        return np.exp(-0.5 * (gap / blur[vertex]) ** 2)

    if nearness(np.zeros((1, 2))).mean() > 0.45:
        return None
    axis = np.arange(-REACH_M, REACH_M + 1, GRID_M)
    shifts = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    # A fit must put the points on the edge, and the edge in view near points.
    lengths = np.concatenate([side_lengths(edge.ring) for edge in edges])
    stride = len(lengths) // 60 + 1
    moved = whole.ring[::stride] + shifts[:, None]
    bare = KDTree(scan.points).query(moved, distance_upper_bound=3 * BLUR_M)[0] > 3 * BLUR_M
    in_view = scan.footprint.contains(moved)
    bare_share = np.sum(bare & in_view, axis=1) / np.maximum(in_view.sum(axis=1), 1)
    fit = nearness(shifts).mean(axis=1)
    log_odds = (
        min(len(points), 25) * (fit - bare_share / 2)
        - 0.5 * np.sum(shifts**2, axis=1) / LIKELY_M**2
    )
    best = int(log_odds.argmax())
    if log_odds[best] - log_odds[len(shifts) // 2] < NEEDED_ODDS:
        return None
    # An arc does not say where along itself it lies, so the near ties become the particles' doubt.
    weights = np.exp(log_odds - log_odds[best])
    doubt = rng.choice(shifts, whole.offsets.shape[1], p=weights / weights.sum())
    doubt = doubt + rng.normal(0, GRID_M, doubt.shape)
    doubt -= doubt.mean(axis=0)
    return [
        replace(
            edge,
            ring=edge.ring + shifts[best],
            anchor=edge.anchor + shifts[best],
            offsets=edge.offsets + np.einsum("ia,pa->ip", smooth_normals(edge.ring), doubt),
            misses=0 * edge.misses,
        )
        for edge in edges
    ]
