"""Recent poses, so that a picture or a fix can be placed at its own time."""

import bisect
import itertools
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.settings.schema import MAX_COORDINATE_M

KEPT = 1000


@dataclass(frozen=True, eq=False)
class Pose:
    """Of the body, whose axes are forward, left and up."""

    position: Floats  # x, y, z
    orientation: Floats  # unit quaternion x, y, z, w
    gimbal: Floats | None = None  # likewise of a camera that looks forward, in place of its mount

    @classmethod
    def level(cls, position: Floats, yaw_rad: float) -> "Pose":
        return cls(position, np.array([0, 0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)]))

    @property
    def yaw_rad(self) -> float:
        """Counter-clockwise from east."""
        x, y, z, w = self.orientation
        return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def pose_of(message: Any) -> Pose | None:
    """From a geometry_msgs/Pose, unless it is not finite. An orientation of all zeros is none."""
    at, turn = message.position, message.orientation
    numbers = np.array([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w], float)
    if not np.all(np.abs(numbers) <= MAX_COORDINATE_M):
        return None
    size = float(np.linalg.norm(numbers[3:]))
    size = 1.0 if abs(size - 1) < 1e-12 else size  # a unit quaternion crosses to the last digit
    return Pose(numbers[:3], numbers[3:] / size if size > 1e-6 else np.array([0.0, 0, 0, 1]))


class PoseHistory:
    def __init__(self) -> None:
        self._times, self._poses = deque[float](maxlen=KEPT), deque[Pose](maxlen=KEPT)

    @property
    def latest_t(self) -> float:
        return self._times[-1] if self._times else -np.inf

    def add(self, t: float, pose: Pose) -> None:
        if t > self.latest_t:
            self._times.append(t)
            self._poses.append(pose)

    def rows(self, since_t: float) -> Floats:
        """Of time, position and quaternion, from the last pose before `since_t` on."""
        first = max(bisect.bisect_left(self._times, since_t) - 1, 0)
        timed = itertools.islice(zip(self._times, self._poses, strict=True), first, None)
        return np.array([[t, *p.position, *p.orientation] for t, p in timed]).reshape(-1, 8)

    def at(self, t: float) -> Pose:
        """Before the first pose or after the last, that one."""
        row = interpolated(self.rows(t), np.array([t]))[0]
        return Pose(row[:3], row[3:] / np.linalg.norm(row[3:]))


def interpolated(rows: Floats, times: Floats) -> Floats:
    """Position and quaternion at each time, between `PoseHistory.rows`. It is not normalised."""
    flips = np.sum(rows[1:, 4:] * rows[:-1, 4:], axis=1) < 0  # q and -q are one rotation
    values = np.c_[rows[:, 1:4], rows[:, 4:] * np.cumprod(np.r_[1, 1 - 2 * flips])[:, None]]
    return np.column_stack([np.interp(times, rows[:, 0], column) for column in values.T])
