"""From a command and a pose to a velocity that is safe to fly."""

import math
from collections.abc import Callable

import numpy as np

from firefront_core.command import Command
from firefront_core.numerics.arrays import Point
from firefront_core.scenario import Scenario
from firefront_core.settings.options import DEFAULT_ACCEL_MPS2
from firefront_drone.drift import Drift, within
from firefront_drone.fence import Fence
from firefront_drone.limits import Limits
from firefront_drone.route import Route
from firefront_drone.stall import Stall
from firefront_drone.traffic import sidestepped

RETURN_WITHIN_M, RETURN_MPS = 50.0, 3.0
MAX_YAW_RATE = math.radians(30)


class Pilot:
    def __init__(self, scenario: Scenario, before: "Pilot | None" = None) -> None:
        """It takes over in flight from the one `before`, whose limits or fences have changed."""
        options = scenario.options
        self._max_speed = options.max_speed_mps or max(scenario.drone.speeds_mps)
        self._max_accel = options.max_accel_mps2 or DEFAULT_ACCEL_MPS2
        self._lag_s = options.vehicle_lag_s
        self._runs_on_s = options.pose_timeout_s + options.setpoint_timeout_s
        self._fence = Fence(scenario, options.fence_margin_m)
        self._last: Point = before._last if before else np.zeros(2)
        # Braking is planned at half strength, since turning may take the rest.
        self._braking = self._max_accel / 2
        self.drift = Drift(self._lag_s, self._braking, self._max_speed / 2)
        self.drift.velocity = within(
            before.drift.velocity if before else np.zeros(2), self._max_speed / 2
        )
        self.stall = Stall(self._lag_s, self._braking)
        self._mount_yaw = math.radians(options.mount_yaw_deg)
        self._cruise = scenario.cruise_mps
        self._route: Route | None = None
        self.stops_in_s = self._lag_s + self._max_speed / self._braking
        self.braking_m = self._max_speed * self._lag_s + self._max_speed**2 / self._braking / 2

    def stop(self, *, forget_wind: bool = False) -> None:
        """Notes that zero was sent, so that the next velocity ramps up from it."""
        self._last = np.zeros(2)
        self.drift.pause()
        self.stall.pause()
        if forget_wind:
            self.drift.velocity = np.zeros(2)

    def outside(self, position: Point) -> bool:
        return bool(self._fence.way_back(position).any())

    def lost(self, position: Point) -> bool:
        """So far out of bounds that the frames are more likely wrong than the drone."""
        return bool(np.linalg.norm(self._fence.way_back(position)) > RETURN_WITHIN_M)

    def velocity(
        self,
        t: float,
        position: Point,
        command: Command,
        dt: float,
        paced: Callable[[Point], Point] = np.asarray,
        others: Callable[[float, float], Limits] | None = None,
    ) -> Point:
        """The horizontal velocity for the next `dt`. The terrain may have it `paced`.

        `others` gives the limits that other drones set, for a lag and a braking.
        """
        lag_s = self._lag_s + self._runs_on_s + dt
        traffic = others(lag_s, self._braking) if others else Limits(np.empty((0, 2)), np.empty(0))
        back = self._fence.way_back(position)
        if back.any():
            speed = min(max(RETURN_MPS, self._max_speed / 2), self._max_speed)
            wanted = traffic.applied(back / np.linalg.norm(back) * speed)
            return self._send(self._less_drift(wanted), dt)
        if len(command.route):
            crowded = bool(np.any(traffic.allowed < self._cruise))
            wanted = self._along_route(position, command, dt, crowded=crowded)
        else:
            wanted = self._along_leg(t, position, command, dt)
        limits = self._fence.limits(position, lag_s, self._braking).and_(traffic)
        wanted = self._limited(paced(sidestepped(wanted, traffic)), limits)
        if self.drift.velocity.any():  # what seems a headwind may be the autopilot's speed limit
            wanted = self._limited(self._less_drift(wanted), limits)
        return self._send(wanted, dt)

    def yaw_rate(self, position: Point, yaw_rad: float, command: Command, dt: float) -> float:
        """Turns the mount toward the route's looks."""
        follows = self._route is not None and self._route.command.t == command.t
        if not (self._route and follows) or (place := self._route.look(self._cruise * dt)) is None:
            return 0.0
        east, north = place - position
        error = math.remainder(math.atan2(north, east) - self._mount_yaw - yaw_rad, math.tau)
        rate = error * min(2 * self._gain(dt), 1 / max(dt, 1e-3))
        return float(np.clip(rate, -MAX_YAW_RATE, MAX_YAW_RATE))

    def hover(self, position: Point, place: Point, dt: float) -> Point:
        wanted = within(self._gain(dt) * (place - position), RETURN_MPS)
        return self._send(self._less_drift(wanted), dt)

    def _gain(self, dt: float) -> float:
        """Per second. Higher would ring, with the lag and with a velocity that is held for `dt`."""
        return min(0.6 / (self._lag_s + dt), 1.0)

    def _limited(self, velocity: Point, limits: Limits) -> Point:
        return within(limits.applied(within(velocity, self._max_speed)), self._max_speed)

    def _less_drift(self, over_ground: Point) -> Point:
        """Within the speed limit. In a headwind the line comes before the pace."""
        drift, square = self.drift.velocity, over_ground @ over_ground + 1e-12
        tail, spare = over_ground @ drift, self._max_speed**2 - drift @ drift
        pace = (tail + math.sqrt(tail**2 + square * spare)) / square
        return min(float(pace), 1.0) * over_ground - drift

    def _send(self, wanted: Point, dt: float) -> Point:
        wanted = self._last + within(wanted - self._last, self._max_accel * dt)
        self._last = wanted if np.isfinite(wanted).all() else np.zeros(2)
        self.drift.sent(self._last, dt)
        return self._last

    def _along_route(self, position: Point, command: Command, dt: float, *, crowded: bool) -> Point:
        """Heads for a place as far ahead as the vehicle needs to turn, or to get round a drone."""
        if self._route is None or self._route.command.t != command.t:
            self._route = Route(command)
        aside_m = 3 * math.dist(position, self._route.ahead(position, 0)) if crowded else 0
        lead_s = self._lag_s + dt + self._cruise / self._max_accel / 4
        way = self._route.ahead(position, self._cruise * lead_s + aside_m) - position
        top_speed = self._route.top_speed(position, self._max_accel, self._cruise * lead_s + 1)
        return within(way / max(lead_s / 2, dt), min(top_speed, self._cruise))

    def _along_leg(self, t: float, position: Point, command: Command, dt: float) -> Point:
        """Follows the point that moves down the leg."""
        ahead = np.array([math.cos(command.heading_rad), math.sin(command.heading_rad)])
        axes = np.array([ahead, [-ahead[1], ahead[0]]])
        error = axes @ (command.start + (t - command.t) * command.velocity - position)
        wanted = [command.speed_mps, 0] + self._gain(dt) * error
        return wanted.clip(-self._max_speed, self._max_speed) @ axes
