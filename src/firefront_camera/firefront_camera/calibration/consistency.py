"""Frames whose poses the pictures contradict."""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Point

JUMP_M = 5.0  # a pose that has come back so near is right again
JUMP_S = 60.0  # one that has not by then may have been wrong before, and right since
JUMP_KEYS = 2  # a jump spoils no more keyframes in a row; a wrong lens or gimbal spoils all
DISAGREES = "does not move as its pose does; check the GNSS fix, the gimbal and the lens"
JUMPED = "follows a jump in the pose that the pictures do not show; check the GNSS fix and gimbal"


class _Chain(NamedTuple):
    offset_m: Point  # of the pose, from where the pictures have led
    since_t: float = math.inf
    spoiled: int = 0  # keyframes in a row


class Consistency:
    """After a jump, poses agree with each other again, so the offset is carried along."""

    def __init__(self) -> None:
        self.jumps_m = 0.0  # the root of the summed squares of those that never came back
        self._key = self._last = _Chain(np.zeros(2))

    def refusal(self, t: float, gap_m: Point | None, *, new_key: bool) -> str | None:
        """`gap_m` is how far off the frame lies from its keyframe, if that is past all doubt."""
        key = self._key = self._last if new_key else self._key
        if gap_m is not None:
            offset_m = (key.offset_m + gap_m) * (key.spoiled < JUMP_KEYS)
            back = np.hypot(*offset_m) < max(JUMP_M, np.hypot(*gap_m) / 2)
            self._last = _Chain(offset_m * (not back), min(t, key.since_t), key.spoiled + 1)
            return DISAGREES
        if key.offset_m.any() and t < key.since_t + JUMP_S:
            self._last = key._replace(spoiled=0)
            return JUMPED
        self.jumps_m = math.hypot(self.jumps_m, *key.offset_m)
        self._key = self._last = _Chain(np.zeros(2))
        return None
