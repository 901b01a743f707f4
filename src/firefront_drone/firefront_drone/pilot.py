"""From a command and a pose to a velocity that is safe to fly."""

import math

import numpy as np

from firefront_core.command import Command
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario
from firefront_core.settings.options import DEFAULT_ACCEL_MPS2
from firefront_drone.fence import Fence
from firefront_drone.route import Route

RETURN_WITHIN_M, RETURN_MPS = 50.0, 3.0


class Pilot:
    """With `point_mass`, the vehicle has no lag or inertia unless an acceleration limit is set."""

    def __init__(self, scenario: Scenario, *, point_mass: bool = False) -> None:
        options = scenario.options
        self._ideal = point_mass and options.max_accel_mps2 is None
        self._max_speed = options.max_speed_mps or max(scenario.drone.speeds_mps)
        self._max_accel = math.inf if self._ideal else options.max_accel_mps2 or DEFAULT_ACCEL_MPS2
        self._lag_s, self._max_climb = options.vehicle_lag_s, options.max_climb_mps
        self._altitude = options.ground_height_m + scenario.drone.altitude_m
        self._fence = Fence(scenario, 1e-6 if self._ideal else options.fence_margin_m)
        self._last, self._drift = np.zeros(2), np.zeros(2)
        self._cruise = scenario.cruise_mps
        self._route: Route | None = None

    def stop(self) -> None:
        """Notes that zero was sent, so that the next velocity ramps up from it."""
        self._last = np.zeros(2)

    def lost(self, position: Point) -> bool:
        """So far out of bounds that the frames are more likely wrong than the drone."""
        return bool(np.linalg.norm(self._fence.way_back(position)) > RETURN_WITHIN_M)

    def velocity(self, t: float, position: Point, command: Command, dt: float) -> Point:
        """The horizontal velocity for the next `dt`."""
        back = self._fence.way_back(position)
        if back.any():
            wanted = (
                back
                / np.linalg.norm(back)
                * min(max(RETURN_MPS, self._max_speed / 2), self._max_speed)
            )
        else:
            if len(command.route):
                wanted = self._along_route(position, command, dt)
            elif self._ideal:
                wanted = command.velocity
            else:
                wanted = self._along_leg(t, position, command, dt)
            lag_s = dt if self._ideal else self._lag_s + dt
            # Braking is planned at half strength, since turning may take the rest.
            wanted = self._fence.limit(
                position, _within(wanted, self._max_speed), lag_s, self._max_accel / 2
            )
            wanted = _within(wanted, self._max_speed)
        if not self._ideal:
            wanted = self._last + _within(wanted - self._last, self._max_accel * dt)
        self._last = wanted if np.isfinite(wanted).all() else np.zeros(2)
        return self._last

    def climb(self, z: float) -> float:
        return float(np.clip((self._altitude - z) * self._gain, -self._max_climb, self._max_climb))

    @property
    def _gain(self) -> float:
        """Per second. Higher would ring, with the vehicle's lag."""
        return min(0.6 / self._lag_s, 1.0)

    def _along_route(self, position: Point, command: Command, dt: float) -> Point:
        """Heads for a place as far ahead as the vehicle needs to turn."""
        if self._route is None or self._route.command.t != command.t:
            self._route = Route(command)
        if self._ideal:
            return (self._route.ahead(position, self._cruise * dt) - position) / dt
        lead_s = self._lag_s + dt + self._cruise / self._max_accel / 4
        way = self._route.ahead(position, self._cruise * lead_s) - position
        top_speed = self._route.top_speed(position, self._max_accel, self._cruise * lead_s + 1)
        return _within(way * 2 / lead_s, min(top_speed, self._cruise))

    def _along_leg(self, t: float, position: Point, command: Command, dt: float) -> Point:
        """Follows the point that moves down the leg. The line comes before the pace."""
        ahead = np.array([math.cos(command.heading_rad), math.sin(command.heading_rad)])
        axes = np.array([ahead, [-ahead[1], ahead[0]]])
        error = axes @ (command.start + (t - command.t) * command.velocity - position)
        wanted = [command.speed_mps, 0] + self._gain * error - axes @ self._drift
        across = np.clip(wanted[1], -0.8 * self._max_speed, 0.8 * self._max_speed)
        room = math.sqrt(self._max_speed**2 - across**2)
        flown = np.array([np.clip(wanted[0], -room, room), across])
        # Error that stays, while there is speed to spare and no fence in the way, is wind.
        if self._fence.clearance(position) > 2 * self._fence.margin_m:
            lasting = np.where(flown == wanted, error.clip(-10, 10), 0) @ axes
            self._drift = _within(
                self._drift - self._gain**2 / 6 * lasting * dt, self._max_speed / 2
            )
        return flown @ axes


def _within(vector: Floats, limit: float) -> Floats:
    size = math.hypot(*vector)
    return vector * (limit / size) if size > limit else vector
