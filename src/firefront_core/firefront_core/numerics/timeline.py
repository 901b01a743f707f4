"""Mission time. Times are whole nanoseconds, so they survive a ROS stamp unchanged."""

import math
from dataclasses import dataclass
from datetime import datetime

SAME_TIME_S = 1e-6
MAX_TICKS_PER_SCAN = 60
MAX_START_AGE_S = 12 * 3600
WALL_TIME_FROM_S = 10**9  # no simulation runs until 2001


def is_recent(start: datetime, now: datetime, step_s: float) -> bool:
    """Whether a fire of that time can be grown to the present."""
    return 0 <= (now - start).total_seconds() <= min(MAX_START_AGE_S, 1000 * step_s)


def to_ns(t: float) -> int:
    return round(t * 1e9)


def whole_ns(t: float) -> float:
    return to_ns(t) / 1e9


def steps_done(t: float, step_s: float) -> int:
    """How many steps have ended by time `t`."""
    return math.floor((t + SAME_TIME_S) / step_s)


def steps_before(t: float, step_s: float) -> int:
    """How many steps have ended before `t`: one that ends at `t` does not count."""
    return steps_done(t - 2 * SAME_TIME_S, step_s)


def ends_step(t: float, step_s: float) -> bool:
    return abs(t - steps_done(t, step_s) * step_s) <= SAME_TIME_S


@dataclass(frozen=True)
class Ticks:
    """The simulator's clock: about one tick a second, with a tick on every scan."""

    step_s: float
    per_scan: int
    per_step: int

    @classmethod
    def of(cls, step_s: float, scans: int) -> "Ticks":
        per_scan = min(math.ceil(step_s / scans), MAX_TICKS_PER_SCAN)
        return cls(step_s, per_scan, per_scan * scans)

    @property
    def period_s(self) -> float:
        return self.step_s / self.per_step

    @property
    def scan_s(self) -> float:
        return self.period_s * self.per_scan

    def time(self, tick: int) -> float:
        return whole_ns(tick / self.per_step * self.step_s)

    def last_scan(self, t: float) -> float:
        """When the latest scan up to `t` fell due."""
        return self.time(steps_done(t, self.scan_s) * self.per_scan)
