"""Fire outside the map, from points alone: false ones pass, and true ones persist."""

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import pdtrc

from firefront_core.fire.edge import Edge
from firefront_core.numerics.arrays import Ints, Points
from firefront_core.numerics.nearness import locate
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Camera
from firefront_estimator.edge.obedience import Amendment

LOOKS_REMEMBERED = 4  # a point is forgotten once its ground has been in view this often
OUTSIDE_M = 40.0  # beyond the edge and its doubt, a point may be a new fire
MAX_POINTS = 1000  # remembered
FALSE_ALARM_CHANCE, FALSE_RUN_CHANCE = 1e-5, 1e-3  # for each point; a false run is soon undone
MIN_FALSE_PER_SCAN = 0.3  # whatever the scenario says
MAX_VIEW_M2 = 1e7  # a camera that sees everything has its false points near the fire
GROWTH_M = 200.0  # how far a dense patch may have spread between two looks


class SpotWatch:
    def __init__(self, camera: Camera) -> None:
        self._link_m = max(30.0, 4 * camera.noise_std_m, 250 / camera.points_per_100m)
        self._noise_m = camera.noise_std_m
        self._false_per_scan = max(camera.false_per_scan, MIN_FALSE_PER_SCAN)
        self.remembered = np.empty((0, 3))  # x, y, later looks
        self.lone_per_scan = 0.0

    def amendment(self, edge: Edge, scan: Scan) -> Amendment:
        """New fires well outside the edge, and runs that start from it."""
        vertex, distance = locate(edge.mesh, scan.points)
        doubt_m = edge.doubt_m[vertex].clip(0, OUTSIDE_M) if len(edge) else 0
        far = distance > OUTSIDE_M + 2 * (self._noise_m + doubt_m)
        false_per_m2 = max(self._false_per_scan, self.lone_per_scan) / min(
            scan.footprint.area, MAX_VIEW_M2
        )
        groups = self._borne_out(scan.points[far], scan.footprint, false_per_m2)
        fires = [
            shapely.MultiPoint(points).convex_hull.buffer(self._noise_m + 1) for points in groups
        ]
        beyond, runs = np.flatnonzero(~far & (distance > self._noise_m))[:MAX_POINTS], []
        for run in (beyond[group] for group in self._groups(scan.points[beyond])):
            normals = edge.mesh.normals[vertex[run]]
            bridges = (normals @ normals.T).min() < -0.5  # the mouth of a pocket
            count = len(run) if bridges else int(np.sum(distance[run] > 3 * self._noise_m))
            if count > 2 and _unlikely(count, false_per_m2 * self._link_m**2, FALSE_RUN_CHANCE):
                corners = np.r_[scan.points[run], edge.points[vertex[run]]]
                runs.append(shapely.MultiPoint(corners).convex_hull.buffer(self._noise_m))
        return Amendment(fires, shapely.union_all(runs))

    def _groups(self, points: Points) -> list[Ints]:
        tree = KDTree(points)
        count, group = connected_components(tree.sparse_distance_matrix(tree, self._link_m), False)
        return [np.flatnonzero(group == label) for label in range(count)]

    def _borne_out(self, points: Points, view: Footprint, false_per_m2: float) -> list[Points]:
        """Groups of these points that earlier scans bear out."""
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
            for group in self._groups(points):
                if persists[group].any():
                    fires.append(points[group])
                    claimed[group] = True
        else:
            self.lone_per_scan *= 0.9
        old = old + np.outer(view.contains(old[:, :2]), [0, 0, 1])
        fresh = np.column_stack([points[~claimed], np.zeros(np.sum(~claimed))])
        self.remembered = np.concatenate([old[old[:, 2] < LOOKS_REMEMBERED], fresh])[-MAX_POINTS:]
        return fires


def _unlikely(
    count: np.ndarray | int, by_chance: float, under: float = FALSE_ALARM_CHANCE
) -> np.ndarray:
    """Whether a point's `count - 1` neighbours are too many to be false."""
    return pdtrc(np.maximum(count - 2, 0), by_chance) < under
