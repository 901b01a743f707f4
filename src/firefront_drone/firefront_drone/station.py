"""Keeps a holding drone in its place. Sent zero, PX4 creeps off at up to 0.2 m/s."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats

SLACK_M, NUDGE_MPS = 2.0, 0.5


class Station:
    def __init__(self) -> None:
        self.leave()

    def leave(self) -> None:
        self._held_s, self._place = 0.0, np.zeros(3)

    def velocity(self, position: Floats, dt: float, stops_in_s: float) -> Floats:
        """Zero while it brakes, and for as long as it stays where it stopped."""
        if self._held_s < stops_in_s:
            self._held_s, self._place = self._held_s + dt, position
        off_m = math.dist(position, self._place)
        return (self._place - position) * NUDGE_MPS / off_m if off_m > SLACK_M else np.zeros(3)
