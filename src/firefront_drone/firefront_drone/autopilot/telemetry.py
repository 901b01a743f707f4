"""What a link hears, made into a pose on the map, or into the reason that there is none."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from firefront_core.errors import InputError
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.autopilot.control import Control, Heartbeat
from firefront_drone.autopilot.gnss import GnssCheck
from firefront_drone.autopilot.local_frame import LocalFrame
from firefront_drone.autopilot.parameters import Parameters
from firefront_drone.vehicle import Vehicle

MODE, POSITION, ATTITUDE, FIX, GNSS, DELAY = "mode", "position", "attitude", "fix", "GNSS", "delay"
# Each stream's timeout, and what its silence means.
STREAMS = {
    MODE: (3.0, "no heartbeat from the autopilot"),
    POSITION: (1.0, "no position from the autopilot"),
    ATTITUDE: (1.0, "no attitude from the autopilot; check its stream rates"),
    GNSS: (3.0, "no GNSS fix"),
    FIX: (3.0, "no global position from the autopilot"),
    DELAY: (3.0, "the autopilot does not answer"),
}
BATTERY, BATTERY_TIMEOUT_S = "battery", 10.0
UNANSWERED_S = 5.0  # after which an autopilot is taken not to know TIMESYNC
RECENT_S, CARRIED_M = 0.35, 3.0
PX4_TIMEOUT_S = 1.0  # the default of COM_OF_LOSS_T


class Link(Protocol):
    """To one autopilot. It tells its `Telemetry` what it hears."""

    def poll(self, now: float) -> None: ...

    def send(self, velocity: Floats) -> None:
        """East, north, up, and the rate of yaw to the left."""

    def tell(self, text: str, *, warning: bool) -> None:
        """To the operator's ground station."""

    def close(self) -> None: ...


class Telemetry:
    """`now` is when a message arrived, and `t` when it was measured. Both are mission time.

    z counts from the ground where the drone last stood. The autopilot's home is no such mark: it
    moves on arming and on command, and PX4 has none at first.
    """

    def __init__(self, scenario: Scenario, on_pose: Callable[[float, Pose], None]) -> None:
        if scenario.origin is None:
            raise InputError("origin: an autopilot needs the map's place on Earth; set it")
        self.link_fault, self.link_warnings = "", list[str]()
        self.lacking = set[str]()  # streams that the link cannot give, and that go unchecked
        self.above_sea_level = False  # whether the receiver's heights are, or above the ellipsoid
        self.control, self.parameters = Control(), Parameters()
        self.pose_timeout_s = scenario.options.pose_timeout_s
        self._to_map, self._on_pose = Projector(WGS84, map_crs(scenario.origin)), on_pose
        self._frame, self._relief = LocalFrame(), scenario.relief()
        self._gnss = GnssCheck(self._frame, scenario.options.gnss_tolerance_m)
        self._battery, self._has_zero = math.nan, False
        self._stood: list[float] | None = None  # where it last did
        self._heard: dict[str, float] = {}
        self._fixes: list[tuple[float, Point]] = []  # that wait for a newer pose
        self._first_pose_at, self._age_s, self._round_trip_s = math.inf, 0.0, 0.0
        self._sent_at = math.inf

    def on_map(self, lat_deg: float, lon_deg: float) -> Point | None:
        if not (0 < abs(lat_deg) + abs(lon_deg) < 450 and abs(lat_deg) <= 90):
            return None
        point = self._to_map(np.array([[lon_deg, lat_deg]]))[0]
        return point if np.isfinite(point).all() else None

    def hear_heartbeat(self, now: float, heartbeat: Heartbeat) -> None:
        """Engaging the drone, or disarming it, is the operator's word that its place is right."""
        was_guided = self.control.vehicle.guided
        self.control.hear(now, heartbeat)
        self._heard[MODE], engaged = now, self.control.vehicle.guided > was_guided
        if not heartbeat.armed or (engaged and not self.control.lost):
            self._gnss.accept_jumps()
        if not heartbeat.armed:
            self._stand(now)

    def hear_landed_state(self, now: float, state: int) -> None:
        self.control.hear_landed_state(state)
        self._stand(now)

    def hear_operator(self) -> None:
        """An order to fly."""
        self.control.lost = False

    def hear_attitude(self, now: float) -> None:
        self._heard[ATTITUDE] = now

    def hear_battery(self, now: float, share: float) -> None:
        self._battery, self._heard[BATTERY] = share, now

    def hear_round_trip(self, now: float, seconds: float) -> None:
        self._round_trip_s, self._heard[DELAY] = seconds, now

    def hear_fix(self, now: float, t: float, on_map: Point) -> None:
        """The autopilot's filter, which ties its local frame to the map."""
        self._fixes, self._heard[FIX] = [*self._fixes[-20:], (t, on_map)], now

    def hear_gnss(self, now: float, on_map: Point, height_m: float) -> None:
        """The receiver's own fix."""
        if math.isfinite(height_m) and self._has_zero and self._silent_s(now, POSITION) < RECENT_S:
            self._gnss.add(np.r_[on_map, height_m])
        self._heard[GNSS] = now

    def hear_pose(self, now: float, t: float, local: Pose, home_z: float | None = 0.0) -> None:
        """For a drone that is met in the air, the autopilot's home is the take-off point."""
        self._mind_the_gap(now)
        self._heard[POSITION], self._age_s = now, now - t
        self._first_pose_at = min(self._first_pose_at, now)
        if t <= self._frame.latest_t:
            return
        self._frame.add_pose(t, local.position)
        while self._fixes and self._fixes[0][0] <= t:
            self._frame.add_fix(*self._fixes.pop(0))
        if not self._has_zero and home_z is not None and not self.control.stands:
            self._frame.lift(-home_z - self._frame.lift_m)
            self._has_zero = self._knows_mode
        if not self.fault(now):
            position = self._frame.position
            self.control.hear_height(position[2] - self._ground_z(position))
            self._on_pose(t, replace(local, position=position))

    def fault(self, now: float) -> str:
        """Why there is no pose."""
        if self.link_fault:
            return self.link_fault
        unchecked = self.unchecked(now)
        for stream, (timeout_s, silence) in STREAMS.items():
            if stream not in unchecked and self._silent_s(now, stream) > timeout_s:
                return silence
        if max(self._age_s, self._round_trip_s) > self.pose_timeout_s:
            return "the link to the autopilot is too slow"
        if not self._frame.tied:
            return "the local frame is not tied to the map; it needs poses at 2 Hz or more"
        if not self._has_zero:
            return "the height above the take-off point is not known yet"
        return "" if GNSS in unchecked else self._gnss.fault

    def unchecked(self, now: float) -> set[str]:
        silent = now - self._first_pose_at > UNANSWERED_S
        return (self.lacking | ({DELAY} if silent else set())) - set(self._heard)

    def warnings(self, now: float) -> list[str]:
        unchecked = sorted(self.unchecked(now))
        if now - self._first_pose_at > UNANSWERED_S:
            unchecked += ["landed state"] * self.control.guesses_landing
            unchecked += ["parameters"] * (not self.parameters.values)
        named = [f"not reported, so not checked: {', '.join(unchecked)}"]
        named *= bool(unchecked and POSITION in self._heard)
        return [*self.parameters.unsafe(), *filter(None, self.link_warnings), *named]

    def vehicle(self, now: float) -> Vehicle:
        battery = math.nan if self._silent_s(now, BATTERY) > BATTERY_TIMEOUT_S else self._battery
        vehicle = self.control.vehicle if self._knows_mode else Vehicle()
        return replace(vehicle, battery=battery, fault=self.fault(now) or self.control.fault)

    def limits(self) -> VehicleLimits:
        limits, ground_m = self.parameters.limits(), self._gnss.ground_m
        if self.above_sea_level and ground_m is not None:
            limits = replace(limits, elevation_m=float(ground_m))
        if not self._stood:
            return limits
        x, y, z = self._stood
        ceiling_m = limits.ceiling_m and limits.ceiling_m + z
        return replace(limits, center_x_m=x, center_y_m=y, ceiling_m=ceiling_m)

    def setpoint(self, now: float, wanted: Floats) -> Floats | None:
        """What may be sent."""
        self._mind_the_gap(now)
        self._sent_at = now
        if not self._knows_mode:
            return None
        fresh = self._silent_s(now, MODE) < STREAMS[MODE][0]
        return self.control.setpoint(now, wanted * (not self.fault(now)), mode_is_fresh=fresh)

    def memory(self) -> dict[str, Any]:
        """What a restart must not forget. A restart is itself a gap in the setpoints."""
        gnss, control = self._gnss, copy.copy(self.control)
        control.interrupted()
        return {
            "ground_m": gnss.ground_m,
            "slip": gnss.slip.tolist(),
            "lift_m": self._frame.lift_m if self._has_zero else None,
            "stood": self._stood,
            "lost": control.lost,
        }

    def recall(self, memory: dict[str, Any]) -> None:
        self._gnss.ground_m, self._gnss.slip = memory["ground_m"], np.array(memory["slip"])
        self._has_zero, self._stood = memory["lift_m"] is not None, memory["stood"]
        self._frame.lift(memory["lift_m"] or 0.0)
        self.control.lost = memory["lost"]

    @property
    def _knows_mode(self) -> bool:
        return MODE in self._heard or MODE in self.lacking

    def _silent_s(self, now: float, stream: str) -> float:
        return now - self._heard.get(stream, -math.inf)

    def _mind_the_gap(self, now: float) -> None:
        since = min(self._sent_at, self._heard.get(POSITION, now))
        if now - since > (self.parameters.limits().setpoint_timeout_s or PX4_TIMEOUT_S):
            self.control.interrupted()

    def _stand(self, now: float) -> None:
        """Only as the word arrives: an old one may be from before a take-off."""
        if self.control.stands and self._frame.tied and self._silent_s(now, POSITION) < RECENT_S:
            position = self._frame.position
            self._frame.lift(lift_m := self._ground_z(position) - position[2])
            self._gnss.stand(lift_m)
            self._has_zero = True
            if not self._stood or math.dist(position[:2], self._stood[:2]) > CARRIED_M:
                self._stood = self._frame.position.round(1).tolist()

    def _ground_z(self, position: Floats) -> float:
        return float(np.nan_to_num(self._relief.at(position[:2]))) if self._relief else 0.0
