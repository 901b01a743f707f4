"""For a simulated drone alone, what an operator does: lands it at home, and sends it off again."""

import math

from firefront_drone.vehicle import Vehicle

ON_GROUND_M = 0.05
READY_FOR_S = 3.0  # in which any other drone hears that this one is next


class Crew:
    def __init__(self) -> None:
        self.landing = False
        self._armed: bool | None = None
        self._ready_t = math.inf

    def vehicle(self, t: float, height_m: float, *, ready: bool, arrived: bool) -> Vehicle:
        self._ready_t = min(self._ready_t, t) if ready else math.inf
        if self._armed is None or self.landing:
            self._armed = height_m > ON_GROUND_M
        self._armed |= t - self._ready_t >= READY_FOR_S
        self.landing = self._armed and (self.landing or arrived)
        return Vehicle(armed=self._armed, guided=True, mode="simulated")
