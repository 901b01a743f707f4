"""How far points lie from the fire's edge, and on which side."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.kernels import inlined, kernel
from firefront_core.numerics.mesh import Mesh

_RUN = 12  # sides that share a bounding circle


def locate(mesh: Mesh, points: Floats) -> tuple[Ints, Floats]:
    """Each point's nearest vertex over all rings, and its distance, which is negative in the fire.

    It is fastest where each point lies near the one before, as on a grid.
    """
    shape = points.shape[:-1]
    if not (mesh.points.size and points.size):
        return np.zeros(shape, np.int64), np.full(shape, np.inf)
    flat = np.ascontiguousarray(points.reshape(-1, 2), float)
    vertex, distance = _locate(np.ascontiguousarray(mesh.points), mesh.following, flat)
    return vertex.reshape(shape), distance.reshape(shape)


@inlined
def _to_side(corners: Points, following: Ints, i: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance to side `i`, and how far along it the nearest place lies."""
    dx, dy = x - corners[i, 0], y - corners[i, 1]
    ex, ey = corners[following[i], 0] - corners[i, 0], corners[following[i], 1] - corners[i, 1]
    along = min(max((dx * ex + dy * ey) / (ex * ex + ey * ey + 1e-18), 0.0), 1.0)
    return (dx - along * ex) ** 2 + (dy - along * ey) ** 2, along


@inlined
def _to_the_right(corners: Points, following: Ints, i: int, x: float, y: float) -> float:
    ex, ey = corners[following[i], 0] - corners[i, 0], corners[following[i], 1] - corners[i, 1]
    return ((x - corners[i, 0]) * ey - (y - corners[i, 1]) * ex) / math.sqrt(ex**2 + ey**2 + 1e-18)


@kernel
def _locate(corners: Points, following: Ints, points: Points) -> tuple[Ints, Floats]:
    count = len(corners)
    before, circles = np.empty(count, np.int64), np.zeros(((count + _RUN - 1) // _RUN, 3))
    for i in range(count):
        before[following[i]] = i
        run, middle = i // _RUN, min(i // _RUN * _RUN + _RUN // 2, count - 1)
        circles[run, 0], circles[run, 1] = corners[middle, 0], corners[middle, 1]
        for j in (i, following[i]):
            away = math.hypot(corners[j, 0] - circles[run, 0], corners[j, 1] - circles[run, 1])
            circles[run, 2] = max(circles[run, 2], away)

    vertex, distance, side = np.empty(len(points), np.int64), np.empty(len(points)), 0
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        least, along = _to_side(corners, following, side, x, y)
        reach = math.sqrt(least)
        for run in range(len(circles)):
            apart = (x - circles[run, 0]) ** 2 + (y - circles[run, 1]) ** 2
            if apart < (reach + circles[run, 2]) ** 2:
                for i in range(run * _RUN, min(run * _RUN + _RUN, count)):
                    square, share = _to_side(corners, following, i, x, y)
                    if square < least:
                        least, along, side = square, share, i
                reach = math.sqrt(least)
        right = _to_the_right(corners, following, side, x, y)
        if not 0 < along < 1:  # at a corner, both of its sides have a say
            other = following[side] if along else before[side]
            right += _to_the_right(corners, following, other, x, y)
        vertex[k] = following[side] if along > 0.5 else side
        distance[k] = math.copysign(reach, right)
    return vertex, distance
