"""Checks the autopilot's filter against its GNSS receiver, and the receiver against the motion."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_drone.autopilot.local_frame import LocalFrame

RECEIVER_LAG_S = 0.15
NOISE_M = 3.0  # of the receiver's height, over a few seconds
COASTS_S = 10.0  # for which the filter's own motion is good without fixes
SETTLE_S = 600.0  # barometer and receiver drift apart slowly


class GnssCheck:
    def __init__(self, frame: LocalFrame, tolerance_m: float) -> None:
        self.ground_m: float | None = None  # the receiver's height of z = 0
        self.slip = np.zeros(3)  # the sum of the receiver's jumps
        self._frame, self._tolerance_m = frame, tolerance_m
        self._miss, self._checked = np.zeros(3), -1
        self._last: tuple[int, float, Floats] | None = None

    def add(self, on_map: Floats) -> None:
        """The receiver's newest fix, with its own height."""
        frame = self._frame
        t = frame.latest_t - RECEIVER_LAG_S
        if not frame.tied or (place := frame.track_at(t)) is None:
            return
        apart = on_map - place
        gaps, since_t, before = self._last or (-1, t, apart)
        self._last = frame.gaps, t, apart
        if gaps == frame.gaps and t - since_t < COASTS_S and self._exceeds(apart - before):
            self.slip = self.slip + apart - before
            self.slip *= self._exceeds(self.slip)

        height_m = apart[2] - frame.offset[2]
        self.ground_m = height_m if self.ground_m is None else self.ground_m
        over_m = height_m - self.slip[2] - self.ground_m
        if self._checked != frame.changes:  # only the receiver can say if its height was reset
            usual_m = self._miss[2] * (abs(self._miss[2]) < self._tolerance_m)
            if abs(over_m - usual_m) > NOISE_M:
                frame.lift(over_m - usual_m)
                over_m = usual_m
        self._miss = np.r_[apart[:2] - frame.offset[:2], over_m]
        self._checked = frame.changes
        if abs(over_m) < self._tolerance_m:
            self.ground_m += over_m * min(t - since_t, 1) / SETTLE_S

    def stand(self, lifted_m: float) -> None:
        """On the ground, the drone's height is known. Its frame was just lifted to say so."""
        if self.ground_m is not None:
            self.ground_m += self._miss[2] - lifted_m
        self._miss[2] = 0

    def accept_jumps(self) -> None:
        if self.ground_m is not None:
            self.ground_m += self.slip[2]
        self.slip = np.zeros(3)

    @property
    def fault(self) -> str:
        if self.slip.any():
            return "the GNSS position jumped; if it is right now, enter the guided mode anew"
        if self._checked != self._frame.changes:
            return "the pose is not yet checked against GNSS"
        if math.hypot(*self._miss[:2]) > self._tolerance_m:
            return "the autopilot's position disagrees with its GNSS receiver"
        if abs(self._miss[2]) > self._tolerance_m:
            return "the autopilot's height disagrees with its GNSS receiver"
        return ""

    def _exceeds(self, difference: Floats) -> bool:
        return max(math.hypot(*difference[:2]), abs(difference[2])) > self._tolerance_m
