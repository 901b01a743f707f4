"""Ties an autopilot's local frame to the map, and unties it whenever that frame may have moved."""

import math
from collections import deque

import numpy as np

from firefront_core.numerics.arrays import Floats, Point

GAP_S = 0.7  # without poses, in which anything may have happened
JUMP_M, MANOEUVRE_MPS = 5.0, 2.5  # a step so far from the expected one was not flown
JITTER_S = 0.2  # of a stamp, which may be the time of arrival
FIXES_TO_TIE, AVERAGED_FIXES = 3, 10
KEPT_S, VELOCITY_OVER_S = 3.0, 1.0


class LocalFrame:
    """`track` is the local position with its jumps taken out. Add `offset` for the map's."""

    def __init__(self) -> None:
        self.offset = np.zeros(3)
        self.gaps = self.changes = 0  # in the poses; and of any kind, to the tie
        self._track = deque[tuple[float, Floats]]()
        self._jumps, self._agreeing = np.zeros(3), 0

    @property
    def tied(self) -> bool:
        return self._agreeing >= FIXES_TO_TIE

    @property
    def latest_t(self) -> float:
        return self._track[-1][0] if self._track else -math.inf

    @property
    def position(self) -> Floats:
        """On the map, as far as the tie goes."""
        return self._track[-1][1] + self.offset

    @property
    def lift_m(self) -> float:
        """What is added to the autopilot's own height."""
        return float(self.offset[2] - self._jumps[2])

    def lift(self, by_m: float) -> None:
        self.offset[2] += by_m

    def add_pose(self, t: float, local: Floats) -> Floats:
        if t - self.latest_t > GAP_S:
            self._track.clear()
            self.gaps += 1
            self._untie()
        else:
            dt, velocity = t - self.latest_t, self._velocity()
            step = local - self._jumps - self._track[-1][1]
            flown_s = np.clip(step @ velocity / (velocity @ velocity + 1e-9), 0, dt + JITTER_S)
            east, north, up = step - flown_s * velocity
            sizes = np.array([math.hypot(east, north)] * 2 + [abs(up)])
            if (jumped := sizes > JUMP_M + MANOEUVRE_MPS * dt).any():
                self._jumps += (step - dt * velocity) * jumped
                self._untie()
        self._track.append((t, local - self._jumps))
        while self._track[0][0] < t - KEPT_S:
            self._track.popleft()
        return self.position

    def track_at(self, t: float) -> Floats | None:
        if not self._track or not self._track[0][0] <= t <= self.latest_t:
            return None
        times, places = zip(*self._track, strict=True)
        return np.array([np.interp(t, times, each) for each in np.transpose(places)])

    def add_fix(self, t: float, on_map: Point) -> None:
        """Where the autopilot's filter put itself at `t`."""
        if (place := self.track_at(t)) is None:
            return
        miss = on_map - place[:2] - self.offset[:2]
        if math.hypot(*miss) > JUMP_M:
            self._untie()
        self._agreeing += 1
        self.offset[:2] += miss / min(self._agreeing, AVERAGED_FIXES)

    def _untie(self) -> None:
        self._agreeing, self.changes = 0, self.changes + 1

    def _velocity(self) -> Floats:
        t, place = self._track[-1]
        since_t, since = next(each for each in self._track if each[0] >= t - VELOCITY_OVER_S)
        return (place - since) / max(t - since_t, 0.05)
