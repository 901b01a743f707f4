"""The height to hold, between a floor and a ceiling. z = 0 is the take-off point."""

import numpy as np

from firefront_core.scenario import Scenario

USUAL_FLOOR_M, USUAL_HEADROOM_M = 30.0, 20.0
SPARE_M = 3.0  # between the height held and either limit
# Shares of the height held: travel begins so little below it, and ends so far below it.
NEAR_ENOUGH, TOO_LOW = 0.1, 0.2


class Heights:
    def __init__(self, scenario: Scenario) -> None:
        options, altitude = scenario.options, scenario.drone.altitude_m
        asked = options.ground_height_m + altitude
        self.floor = options.floor_m or min(USUAL_FLOOR_M, altitude / 2)
        self.ceiling = options.ceiling_m or max(asked, self.floor) + USUAL_HEADROOM_M
        spare = min(SPARE_M, self.floor / 2)
        self.held = min(max(asked, self.floor + spare), self.ceiling - spare)
        self.warning = None
        if self.held != asked:
            limit = "floor_m" if self.held > asked else "ceiling_m"
            self.warning = (
                f"ground_height_m plus altitude_m is {asked:g} m above the take-off point; "
                f"{limit} makes it {self.held:g} m"
            )
        self._scale, self._most = min(altitude, self.held), options.max_climb_mps
        self._gain = min(0.6 / options.vehicle_lag_s, 1.0)  # higher would ring, with the lag
        self._runs_on_s = options.vehicle_lag_s + options.setpoint_timeout_s

    def allows_travel(self, z: float, *, travelling: bool) -> bool:
        below = (TOO_LOW if travelling else NEAR_ENOUGH) * self._scale
        top = self.ceiling + (SPARE_M if travelling else 0)
        return not self._most or max(self.held - below, min(self.floor, self.held - 1)) <= z <= top

    def climb(self, z: float) -> float:
        """No faster toward a limit than a cut link would leave room for."""
        down, up = (max(room, 0) / self._runs_on_s for room in (z - self.floor, self.ceiling - z))
        wanted = np.clip((self.held - z) * self._gain, -down, up)
        return float(np.clip(wanted, -self._most, self._most))
