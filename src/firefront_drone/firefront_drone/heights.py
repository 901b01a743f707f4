"""The height to hold, between a floor and a ceiling: above the take-off point, or the terrain."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario

USUAL_FLOOR_M, USUAL_HEADROOM_M = 30.0, 20.0
SPARE_M = 3.0  # between the height held and either limit
# Shares of the height held: travel begins so little below it, and ends so far below it.
NEAR_ENOUGH, TOO_LOW = 0.1, 0.2
BAND_M = 8.0  # by which it may leave its height over terrain, to keep its speed
LOOK_AHEAD_S, LOOKS, CREEP_MPS = 15.0, 24, 0.5


class Heights:
    def __init__(self, scenario: Scenario) -> None:
        options, altitude = scenario.options, scenario.drone.altitude_m
        self._relief = scenario.relief()
        asked = altitude + (0 if self._relief else options.ground_height_m)
        self.floor = options.floor_m or min(
            USUAL_FLOOR_M, altitude / 2, (options.ceiling_m or math.inf) / 2
        )
        self.ceiling = options.ceiling_m or max(asked, self.floor) + USUAL_HEADROOM_M
        spare = min(SPARE_M, self.floor / 2)
        self.held = min(max(asked, self.floor + spare), self.ceiling - spare)
        self._usual, self._top = self.held, self.ceiling
        self.warning = None
        if self.held != asked:
            limit = "floor_m" if self.held > asked else "ceiling_m"
            ground = "terrain" if self._relief else "take-off point"
            self.warning = (
                f"{asked:g} m above the {ground} is asked for; {limit} makes it {self.held:g} m"
            )
        self._scale, self._most = min(altitude, self.held), options.max_climb_mps
        self._gain = min(0.6 / options.vehicle_lag_s, 1.0)  # higher would ring, with the lag
        self._lag_s = options.vehicle_lag_s
        self._runs_on_s = self._lag_s + options.pose_timeout_s + options.setpoint_timeout_s

    def above(self, position: Floats) -> float:
        """NaN where the terrain has no data."""
        return float(position[2] - (self._relief.at(position[:2]) if self._relief else 0))

    def duck(self, by_m: float) -> None:
        """Holds and travels so far under the usual height, where the floor leaves room."""
        fits = by_m and self._usual - by_m - 3 * SPARE_M >= self.floor
        self.held = self._usual - by_m - 2 * SPARE_M if fits else self._usual
        self._top = self.held + SPARE_M if fits else self.ceiling

    def allows_travel(self, height: float, *, travelling: bool) -> bool:
        below = (TOO_LOW if travelling else NEAR_ENOUGH) * self._scale
        top = self._top + (SPARE_M if travelling else 0)
        lowest = max(self.held - below, self.floor) if self._most else self.floor
        return lowest <= height <= top

    def climb(self, position: Floats, velocity: Point) -> float:
        """No faster toward a limit than a cut link would leave room for."""
        height = self.above(position)
        rooms = height - self.floor, self.ceiling - height
        down, up = (max(room, 0) / self._runs_on_s for room in rooms)
        wanted = np.clip((self.held - height) * self._gain, -down, up)
        if self._relief:
            now, soon = self._relief.at(position[:2] + np.outer([0, self._lag_s], velocity))
            wanted += np.nan_to_num(soon - now) / self._lag_s
        return float(np.clip(wanted, -self._most, self._most))

    def paced(self, position: Floats, velocity: Point) -> Point:
        """Slowed so far that it can climb, or sink, in time for the ground ahead."""
        if not self._relief or (speed := math.hypot(*velocity)) <= CREEP_MPS:
            return velocity
        metres = np.linspace(0, max(speed * LOOK_AHEAD_S, 50), LOOKS + 1)[1:]
        ground = self._relief.at(position[:2] + np.outer(metres, velocity / speed))
        lowest = max(self.held - BAND_M, (self.held + self.floor) / 2)
        highest = min(self.held + BAND_M, (self.held + self.ceiling) / 2)
        needed_m = np.fmax(
            np.maximum(ground + lowest - position[2], position[2] - ground - highest), 0
        )
        seconds = needed_m / (self._most + 1e-9) + self._lag_s * np.minimum(needed_m / BAND_M, 1)
        most = np.min(metres / (seconds + 1e-9))
        return velocity * min(max(most, CREEP_MPS) / speed, 1.0)
