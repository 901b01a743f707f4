"""Notices a vehicle that does not go where it is sent: it is deaf, fenced in, or blown back."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_drone.drift import within

JUDGED_M = 6.0  # that the slowest vehicle allowed for would have flown
LEAST_SHARE = 0.2  # of that


class Stall:
    def __init__(self, lag_s: float, accel_mps2: float) -> None:
        self._lag_s, self._accel = lag_s, accel_mps2
        self._last: tuple[float, Floats] | None = None
        self._measured = np.zeros(3)
        self._slowest: Floats | None = None  # the velocity of that vehicle
        self._from, self._due, self._for_s = np.zeros(3), np.zeros(3), 0.0

    def observe(self, t: float, position: Floats) -> None:
        if self._last and t > self._last[0]:
            self._measured = (position - self._last[1]) / (t - self._last[0])
        self._last = t, position

    def pause(self) -> None:
        self._slowest = None

    def shows(self, position: Floats, velocity: Floats, dt: float) -> bool:
        """Takes each velocity that is sent, as it should come out over the ground."""
        before = self._slowest
        slowest = self._measured if before is None else before
        change = within((velocity - slowest) * -math.expm1(-dt / self._lag_s), self._accel * dt)
        self._slowest = slowest + change
        self._due, self._for_s = self._due + dt * self._slowest, self._for_s + dt
        judged = self._for_s > 2 * self._lag_s and self._due @ self._due > JUDGED_M**2
        # While it turns round, a quick vehicle and a slow one go opposite ways.
        turning = before is None or min(velocity @ self._slowest, velocity @ self._due) <= 0
        short = (position - self._from - LEAST_SHARE * self._due) @ self._due < 0
        if judged or turning:
            self._from, self._due, self._for_s = position, np.zeros(3), 0.0
        return bool(judged and short and not turning)
