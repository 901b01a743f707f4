"""The tree of frames that tf publishes, without tf's own library, which pip cannot install."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import scipy  # which loads each part at its first use

from firefront_core.numerics.arrays import Floats
from firefront_core.sensing.poses import Pose, PoseHistory

SAME_PLACE = Pose(np.zeros(3), np.array([0.0, 0, 0, 1]))


def composed(outer: Pose, inner: Pose) -> Pose:
    """`inner` is given in the frame whose pose is `outer`."""
    turn, own = map(
        scipy.spatial.transform.Rotation.from_quat, (outer.orientation, inner.orientation)
    )
    return Pose(outer.position + turn.apply(inner.position), (turn * own).as_quat())


def in_frame(frame: Pose, vector: Floats) -> Floats:
    return scipy.spatial.transform.Rotation.from_quat(frame.orientation).apply(vector, inverse=True)


def inverse(pose: Pose) -> Pose:
    return Pose(-in_frame(pose, pose.position), pose.orientation * [-1, -1, -1, 1])


class TransformTree:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._static: dict[str, Pose] = {}
        self._moving = defaultdict[str, PoseHistory](PoseHistory)

    def add(self, transform: Any, t: float | None) -> None:
        """A geometry_msgs/TransformStamped. One without a time holds for ever."""
        child, at, turn = (
            transform.child_frame_id.lstrip("/"),
            transform.transform.translation,
            transform.transform.rotation,
        )
        position, turned = np.array([at.x, at.y, at.z]), np.array([turn.x, turn.y, turn.z, turn.w])
        if not (np.isfinite(position).all() and 0.5 < np.linalg.norm(turned) < 2):
            return
        self._parents[child] = transform.header.frame_id.lstrip("/")
        if t is None:
            self._static[child] = Pose(position, turned)
        else:
            self._moving[child].add(t, Pose(position, turned))

    def pose(self, frame: str, within: str, t: float, oldest_s: float = math.inf) -> Pose | None:
        """None unless the two are joined, by transforms that are at most so old."""
        up, down = self._ancestors(frame.lstrip("/")), self._ancestors(within.lstrip("/"))
        if (common := next((each for each in up if each in down), None)) is None:
            return None
        poses = []
        for chain in (down, up):
            poses.append(SAME_PLACE)
            for child in chain[: chain.index(common)]:
                if child not in self._static and t - self._moving[child].latest_t > oldest_s:
                    return None
                step = self._static.get(child) or self._moving[child].at(t)
                poses[-1] = composed(step, poses[-1])
        return composed(inverse(poses[0]), poses[1])

    def _ancestors(self, frame: str) -> list[str]:
        chain = [frame]
        while (parent := self._parents.get(chain[-1])) is not None and parent not in chain:
            chain.append(parent)
        return chain
