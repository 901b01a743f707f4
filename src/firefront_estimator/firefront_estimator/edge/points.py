"""Scans of points alone, which say nothing of the ground between them."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import pdtrc

from firefront_core.ground.masks import near, sampled
from firefront_core.numerics.arrays import Bools, Ints, Points
from firefront_core.numerics.nearness import locate
from firefront_core.scan import Scan
from firefront_core.scenario import Camera
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.outline import NewGround
from firefront_estimator.edge.perimeter import Perimeter

WIDEST_VIEW_M2 = 1e7  # a camera that sees everything has its false points near the fire
MAX_POINTS = 1000  # outside the edge, which bounds the work


def without_strays(scan: Scan, camera: Camera) -> Scan:
    """With only the points that have more neighbours than false ones would."""
    link_m, false = _link_m(camera), max(camera.false_per_scan, p.FALSE_POINTS)
    others = KDTree(scan.points).query_ball_point(scan.points, link_m, return_length=True) - 1
    by_chance = false * math.pi * link_m**2 / min(scan.footprint.area, WIDEST_VIEW_M2)
    lined_up = (others > 1) & (pdtrc(np.maximum(others - 1, 0), by_chance) < p.FALSE_ALARM)
    return replace(scan, points=scan.points[lined_up])


def round_points(edge: Perimeter, look: Look, camera: Camera) -> NewGround:
    """The hull of each group outside the edge. One that lies apart needs an earlier scan too."""
    points, link_m, ground = look.scan.points, _link_m(camera), look.ground
    vertex, out_m = locate(edge.mesh, points)
    again = sampled(near(look.flamed_s > 0, 2 * link_m, ground), points, ground)
    runs, fires = [], []
    for group in _groups(points, out_m > look.slack_m, 2 * link_m):
        if np.sum(out_m[group] > p.GATE * look.noise_m) < 3:
            continue
        if out_m[group].min() < link_m:
            runs.append(np.r_[points[group], edge.points[vertex[group]]])
        elif again[group].any():
            fires.append(points[group])
    for group in _groups(points, (out_m > look.noise_m) & (out_m < link_m), link_m):
        normals = edge.mesh.normals[vertex[group]]
        if (normals @ normals.T).min() < -0.5:  # fire across the mouth of a pocket
            runs.append(edge.points[vertex[group]])
    hulls = [shapely.MultiPoint(each).convex_hull.buffer(look.noise_m / 2) for each in fires + runs]
    return NewGround(shapely.union_all(hulls), hulls[: len(fires)], [])


def _groups(points: Points, chosen: Bools, link_m: float) -> list[Ints]:
    rows = np.flatnonzero(chosen)[:: chosen.sum() // MAX_POINTS + 1]
    tree = KDTree(points[rows])
    count, groups = connected_components(tree.sparse_distance_matrix(tree, link_m), False)
    return [rows[groups == k] for k in range(count)]


def _link_m(camera: Camera) -> float:
    return max(p.LINK_M, 4 * camera.noise_std_m, 3 * 100 / camera.points_per_100m)
