"""Where the edge runs, and its head, where it runs fastest."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import uniform_filter1d

from firefront_core.belief import Estimate, Front
from firefront_core.numerics.arrays import Floats, Point

ARROWS, SLOWEST_MPS, OVER_STEPS = 16, 0.01, 3


class Run(NamedTuple):
    place: Point
    bearing_deg: int
    speed_mps: float


def has_speeds(estimate: Estimate) -> bool:
    return all(front.speed_mps is not None for front in estimate.fronts)


def runs_of(estimate: Estimate, before: Estimate) -> list[Run]:
    """The fastest place of each stretch, the head first. `before` stands in for speeds."""
    if not estimate.fronts:
        return []
    points = np.concatenate([front.points for front in estimate.fronts])
    normals = np.concatenate([_steady_normals(front) for front in estimate.fronts])
    speeds = np.concatenate(
        [
            uniform_filter1d(_speeds(front, estimate.t, before), 2 * _reach(front) + 1, mode="wrap")
            for front in estimate.fronts
        ]
    )
    parts = np.array_split(np.arange(len(points)), min(ARROWS, len(points)))
    fastest = sorted((part[speeds[part].argmax()] for part in parts), key=lambda k: -speeds[k])
    return [
        Run(points[k], round(math.degrees(math.atan2(*normals[k]))) % 360, round(speeds[k], 3))
        for k in fastest
        if speeds[k] > max(SLOWEST_MPS, speeds.max() / 4)
    ]


def _speeds(front: Front, t: float, before: Estimate) -> Floats:
    if front.speed_mps is not None:
        return np.asarray(front.speed_mps, float)
    gained_m = np.nan_to_num(shapely.distance(shapely.points(front.points), before.shape()))
    return gained_m / max(t - before.t, 1e-9)


def _reach(front: Front) -> int:
    """Of a chord long enough that no kink turns it."""
    return max(len(front.points) // 30, 1)


def _steady_normals(front: Front) -> Floats:
    reach = _reach(front)
    return (np.roll(front.points, -reach, 0) - np.roll(front.points, reach, 0))[:, ::-1] * [1, -1]
