"""Points well outside every front: false ones pass, and those that persist are a new fire."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import pdtrc

from firefront_core.arrays import Points
from firefront_core.scan import Footprint
from firefront_core.scenario import Camera

LOOKS_REMEMBERED = 4  # a point is forgotten once its ground has been in view this often
MAX_POINTS = 1000
FALSE_ALARM_CHANCE = 1e-5  # for each point
GROWTH_M = 200.0  # how far a dense patch may have spread between two looks


class SpotWatch:
    def __init__(self, camera: Camera) -> None:
        self._link_m = max(30.0, 4 * camera.noise_std_m, 250 / camera.points_per_100m)
        self.remembered = np.empty((0, 3))  # x, y, later looks
        self.lone_per_scan = 0.0

    def new_fires(self, points: Points, view: Footprint, false_per_m2: float) -> list[Points]:
        """Groups of this scan's outside points that earlier scans bear out."""
        points, old = points[:: len(points) // MAX_POINTS + 1], self.remembered
        fires, claimed = [], np.zeros(len(points), bool)
        if len(points):
            now, before = KDTree(points), KDTree(old[:, :2])
            near_now = now.query_ball_point(points, self._link_m, return_length=True)
            near_before = before.query_ball_point(points, self._link_m, return_length=True)
            self.lone_per_scan += 0.1 * (np.sum(near_now <= 2) - self.lone_per_scan)
            chance = false_per_m2 * np.pi * self._link_m**2
            near = near_now + near_before
            persists = (
                (near_before > 0) & (near >= 4) & _unlikely(near, chance * (LOOKS_REMEMBERED + 1))
            )
            dense = (near_now >= 4) & _unlikely(near_now, chance)
            spread_from = before.query_ball_point(points, GROWTH_M, return_length=True)
            far_chance = false_per_m2 * np.pi * GROWTH_M**2 * LOOKS_REMEMBERED
            persists |= dense & (spread_from > 2 + 2 * far_chance)
            _, group = connected_components(
                now.sparse_distance_matrix(now, self._link_m), directed=False
            )
            for label in np.unique(group[persists]):
                fires.append(points[group == label])
                claimed |= group == label
        else:
            self.lone_per_scan *= 0.9
        old = old + np.outer(view.contains(old[:, :2]), [0, 0, 1])
        fresh = np.column_stack([points[~claimed], np.zeros(np.sum(~claimed))])
        self.remembered = np.concatenate([old[old[:, 2] < LOOKS_REMEMBERED], fresh])[-MAX_POINTS:]
        return fires


def _unlikely(count: np.ndarray, by_chance: float) -> np.ndarray:
    """Whether a point's `count - 1` neighbours are too many to be false."""
    return pdtrc(np.maximum(count - 2, 0), by_chance) < FALSE_ALARM_CHANCE
