"""The height to hold, between a floor and a ceiling: above the take-off point, or the terrain."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.orders import Height

USUAL_FLOOR_M, USUAL_HEADROOM_M = 30.0, 20.0
LEGAL_M = 120.0  # in most countries; with no ceiling_m, an order may go so high
SPARE_M = 3.0  # between the height held and either limit
# Shares of the height held: travel begins so little below it, and ends so far below it.
NEAR_ENOUGH, TOO_LOW = 0.1, 0.2
BAND_M = 8.0  # by which it may leave its height over terrain, to keep its speed
LOOK_AHEAD_S, LOOKS, CREEP_MPS = 15.0, 24, 0.5


class Heights:
    """`told` replaces the scenario's height."""

    def __init__(
        self, scenario: Scenario, told: Height | None = None, limits: VehicleLimits | None = None
    ) -> None:
        options, altitude = scenario.options, scenario.drone.altitude_m
        limits = limits or VehicleLimits()
        self._relief, self._fence_z = scenario.relief(), limits.ceiling_m or math.inf
        self.elevation_m = self._relief.home_m if self._relief else limits.elevation_m  # of z = 0
        self._level_ground = 0 if self._relief else options.ground_height_m
        asked = altitude + self._level_ground
        self.floor = options.floor_m or min(
            USUAL_FLOOR_M, altitude / 2, (options.ceiling_m or math.inf) / 2
        )
        self.ceiling = options.ceiling_m or max(asked, self.floor) + USUAL_HEADROOM_M
        self.floor += max(self._level_ground, 0) * bool(
            told
        )  # the ground may be above the take-off
        if told and not options.ceiling_m:
            self.ceiling = max(self.ceiling, LEGAL_M + self._level_ground + SPARE_M)
        self._level_z = told.z(self.elevation_m) if told else None
        self._asked = told.metres + self._level_ground if told else asked
        self._spare, self._ducked_m = min(SPARE_M, self.floor / 2), 0.0
        self._altitude, self._most = math.inf if told else altitude, options.max_climb_mps
        self._gain = min(0.6 / options.vehicle_lag_s, 1.0)  # higher would ring, with the lag
        self._lag_s = options.vehicle_lag_s
        self._runs_on_s = self._lag_s + options.pose_timeout_s + options.setpoint_timeout_s

    def above(self, position: Floats) -> float:
        """NaN where the terrain has no data."""
        return float(position[2] - self._below(position))

    def held(self, position: Floats) -> float:
        return float(self._held_over(self._below(position)))

    def ground_z(self, position: Floats) -> float:
        return self._below(position) + self._level_ground

    def asked_z(self, position: Floats) -> float:
        return float(self._below(position) + self._asked_over(self._below(position)))

    def allowed_z(self, position: Floats) -> tuple[float, float]:
        below = self._below(position)
        return below + self.floor + self._spare, below + float(self._top(below)) - self._spare

    def warning(self, position: Floats) -> str | None:
        asked, (lowest, highest) = self.asked_z(position), self.allowed_z(position)
        if not (asked < lowest or asked > highest):
            return None
        fenced = self._fence_z < self._below(position) + self.ceiling
        limit = "floor_m" if asked < lowest else "the autopilot's fence" if fenced else "ceiling_m"
        if self._relief and (
            fenced or self._level_z is not None
        ):  # the figures would keep changing
            return f"over this ground, {limit} keeps it from the height that is asked for"
        below, ground = self._below(position), "terrain" if self._relief else "take-off point"
        held = max(min(asked, highest), lowest) - below
        return f"{asked - below:g} m above the {ground} is asked for; {limit} makes it {held:g} m"

    def duck(self, by_m: float) -> None:
        """Holds and travels so far under the usual height, where the floor leaves room."""
        self._ducked_m = by_m

    def allows_travel(self, position: Floats, *, travelling: bool) -> bool:
        ground, height, held = self._below(position), self.above(position), self.held(position)
        usual = float(self._usual_over(ground))
        below = (TOO_LOW if travelling else NEAR_ENOUGH) * min(self._altitude, usual)
        top = held + SPARE_M if held < usual else float(self._top(ground))
        lowest = max(held - below, self.floor) if self._most else self.floor
        return lowest <= height <= top + (SPARE_M if travelling else 0)

    def climb(self, position: Floats, velocity: Point) -> float:
        """No faster toward a limit than a cut link would leave room for."""
        height = self.above(position)
        rooms = height - self.floor, self._top(self._below(position)) - height
        down, up = (max(room, 0) / self._runs_on_s for room in rooms)
        wanted = np.clip((self.held(position) - height) * self._gain, -down, up)
        if self._relief:
            ground = self._relief.at(position[:2] + np.outer([0, self._lag_s], velocity))
            rise = np.diff(ground) + np.diff(self._held_over(ground))
            wanted += np.nan_to_num(rise[0]) / self._lag_s
        return float(np.clip(wanted, -self._most, self._most))

    def paced(self, position: Floats, velocity: Point) -> Point:
        """Slowed so far that it can climb, or sink, in time for the ground ahead."""
        if not self._relief or (speed := math.hypot(*velocity)) <= CREEP_MPS:
            return velocity
        metres = np.linspace(0, max(speed * LOOK_AHEAD_S, 50), LOOKS + 1)[1:]
        ground = self._relief.at(position[:2] + np.outer(metres, velocity / speed))
        held = self._held_over(ground)
        lowest = np.maximum(held - BAND_M, (held + self.floor) / 2)
        highest = np.minimum(held + BAND_M, (held + self.ceiling) / 2)
        needed_m = np.fmax(
            np.maximum(ground + lowest - position[2], position[2] - ground - highest), 0
        )
        seconds = needed_m / (self._most + 1e-9) + self._lag_s * np.minimum(needed_m / BAND_M, 1)
        most = np.min(metres / (seconds + 1e-9))
        return velocity * min(max(most, CREEP_MPS) / speed, 1.0)

    def _below(self, position: Floats) -> float:
        """The z that heights count from."""
        return float(self._relief.at(position[:2])) if self._relief else 0.0

    def _top(self, below: Floats | float) -> Floats:
        """The floor comes before the autopilot's fence, whose breach is the lesser harm."""
        fence = np.maximum(self._fence_z - np.asarray(below), self.floor + 2 * self._spare)
        return np.minimum(self.ceiling, fence)

    def _asked_over(self, below: Floats | float) -> Floats | float:
        return self._asked if self._level_z is None else self._level_z - below

    def _usual_over(self, below: Floats | float) -> Floats:
        return np.clip(
            self._asked_over(below), self.floor + self._spare, self._top(below) - self._spare
        )

    def _held_over(self, below: Floats | float) -> Floats:
        usual = self._usual_over(below)
        fits = (usual - self._ducked_m - 3 * SPARE_M >= self.floor) & bool(self._ducked_m)
        return np.where(fits, usual - self._ducked_m - 2 * SPARE_M, usual)
