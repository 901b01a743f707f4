"""Frames whose poses the pictures contradict."""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats

JUMP_M = 5.0  # a pose that has come back so near is right again
JUMP_S = 60.0  # one that has not by then may have been wrong before, and right since
JUMP_KEYS = 2  # a jump spoils no more keyframes in a row; a wrong lens or gimbal spoils all
DISAGREES = "does not move as its pose does; check the GNSS fix, the gimbal and the lens"
JUMPED = "follows a jump in the pose that the pictures do not show; check the GNSS fix and gimbal"


class _Chain(NamedTuple):
    """How far the pose lies from where the pictures have led."""

    by_jumps_m: Floats = np.zeros(4)
    by_all_m: Floats = np.zeros(4)  # with the small gaps since, by which a pose may glide back
    since_t: float = math.inf
    spoiled: int = 0  # keyframes in a row


class Consistency:
    """After a jump, poses agree with each other again, so the offset is carried along."""

    def __init__(self) -> None:
        self.jumps_m = 0.0  # the root of the summed squares of those that never came back
        self._key = self._last = _Chain()

    @property
    def in_doubt(self) -> bool:
        return self._last.since_t < math.inf or self._key.since_t < math.inf

    def clear(self) -> None:
        self._key = self._last = _Chain()

    def add(self, t: float, gap_m: Floats, *, disagrees: bool, new_key: bool) -> None:
        """`gap_m` is the frame's from its keyframe, as `Pairs.steps_m` gives it."""
        key = self._key = self._last if new_key else self._key
        turned = abs(key.by_jumps_m[-1]) > JUMP_M  # then every step goes astray, and adds nothing
        gap_m = gap_m * [0, 0, 0, 1] if turned else gap_m
        by_jumps_m, by_all_m = key.by_jumps_m + gap_m * disagrees, key.by_all_m + gap_m
        left_m = min(math.hypot(*by_jumps_m), math.hypot(*by_all_m))
        jumped = left_m > max(JUMP_M, 0.7 * math.hypot(*gap_m) * disagrees)
        if not jumped or (disagrees and key.spoiled >= JUMP_KEYS and not turned):
            by_jumps_m = by_all_m = np.zeros(4)
        since_t = min(t, key.since_t) if disagrees or jumped else math.inf
        self._last = _Chain(by_jumps_m, by_all_m, since_t, (key.spoiled + 1) * disagrees)

    def refusal(self, t: float) -> str | None:
        last = self._last
        if last.spoiled or t < last.since_t + JUMP_S < math.inf:
            return DISAGREES if last.spoiled else JUMPED
        if last.since_t < math.inf:
            self.jumps_m = math.hypot(self.jumps_m, *last.by_jumps_m)
            self.clear()
        return None
