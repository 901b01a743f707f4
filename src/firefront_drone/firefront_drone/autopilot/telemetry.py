"""What a link hears, made into a pose on the map, or into the reason that there is none."""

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
from firefront_drone.autopilot.gnss import GnssCheck
from firefront_drone.autopilot.local_frame import LocalFrame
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
JUST_HEARD_S = 0.1


class Link(Protocol):
    """To one autopilot. It tells its `Telemetry` what it hears."""

    def poll(self, now: float) -> None: ...

    def send(self, velocity: Floats) -> None:
        """East, north, up, and the rate of yaw to the left."""

    def tell(self, text: str, *, warning: bool) -> None:
        """To the operator's ground station."""

    def close(self) -> None: ...


class Telemetry:
    """`now` is when a message arrived, and `t` when it was measured. Both are mission time."""

    def __init__(self, scenario: Scenario, on_pose: Callable[[float, Pose], None]) -> None:
        if scenario.origin is None:
            raise InputError("origin: an autopilot needs the map's place on Earth; set it")
        self.link_fault = self.link_warning = ""
        self.lacking = set[str]()  # streams that the link cannot give, and that go unchecked
        self.pose_timeout_s = scenario.options.pose_timeout_s
        self._to_map, self._on_pose = Projector(WGS84, map_crs(scenario.origin)), on_pose
        self._frame = LocalFrame()
        self._gnss = GnssCheck(self._frame, scenario.options.gnss_tolerance_m)
        self._vehicle, self._battery = Vehicle(), math.nan
        self._heard: dict[str, float] = {}
        self._fixes: list[tuple[float, Point]] = []  # that wait for a newer pose
        self._first_pose_at, self._age_s, self._round_trip_s = math.inf, 0.0, 0.0

    def on_map(self, lat_deg: float, lon_deg: float) -> Point | None:
        if not (0 < abs(lat_deg) + abs(lon_deg) < 450 and abs(lat_deg) <= 90):
            return None
        point = self._to_map(np.array([[lon_deg, lat_deg]]))[0]
        return point if np.isfinite(point).all() else None

    def hear_mode(self, now: float, vehicle: Vehicle) -> None:
        """Engaging the drone, or disarming it, is the operator's word that its place is right."""
        if not vehicle.armed or (MODE in self._heard and vehicle.guided > self._vehicle.guided):
            self._gnss.accept_jumps()
        self._vehicle, self._heard[MODE] = vehicle, now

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
        if math.isfinite(height_m) and now - self._heard.get(POSITION, -math.inf) < 0.35:
            self._gnss.add(np.r_[on_map, height_m], armed=self._state().armed)
        self._heard[GNSS] = now

    def hear_pose(self, now: float, t: float, local: Pose) -> None:
        self._heard[POSITION], self._age_s = now, now - t
        self._first_pose_at = min(self._first_pose_at, now)
        if t <= self._frame.latest_t:
            return
        position = self._frame.add_pose(t, local.position)
        while self._fixes and self._fixes[0][0] <= t:
            self._frame.add_fix(*self._fixes.pop(0))
        if not self.fault(now):
            self._on_pose(t, replace(local, position=position))

    def fault(self, now: float) -> str:
        if self.link_fault:
            return self.link_fault
        unchecked = self.unchecked(now)
        for stream, (timeout_s, silence) in STREAMS.items():
            if stream not in unchecked and now - self._heard.get(stream, -math.inf) > timeout_s:
                return silence
        if max(self._age_s, self._round_trip_s) > self.pose_timeout_s:
            return "the link to the autopilot is too slow"
        if not self._frame.tied:
            return "the local frame is not tied to the map; it needs poses at 2 Hz or more"
        return "" if GNSS in unchecked else self._gnss.fault

    def unchecked(self, now: float) -> set[str]:
        silent = now - self._first_pose_at > UNANSWERED_S
        return (self.lacking | ({DELAY} if silent else set())) - set(self._heard)

    def warning(self, now: float) -> str:
        unchecked = ", ".join(sorted(self.unchecked(now))) if POSITION in self._heard else ""
        return self.link_warning or (unchecked and f"not reported, so not checked: {unchecked}")

    def vehicle(self, now: float) -> Vehicle:
        silent = now - self._heard.get(BATTERY, -math.inf) > BATTERY_TIMEOUT_S
        battery = math.nan if silent else self._battery
        return replace(self._state(), battery=battery, fault=self.fault(now))

    def setpoint(self, now: float, wanted: Floats) -> Floats | None:
        """What may be sent. ArduPilot drops a take-off for any velocity, even zero."""
        vehicle = self.vehicle(now)
        if MODE not in self._heard and MODE not in self.lacking:
            return None
        if vehicle.guided and vehicle.landed:
            known_disarmed = not vehicle.armed and now - self._heard[MODE] < JUST_HEARD_S
            return np.zeros(4) if known_disarmed else None
        return wanted if vehicle.engaged and not vehicle.fault else np.zeros(4)

    def _state(self) -> Vehicle:
        unknown = MODE in self.lacking and MODE not in self._heard
        return Vehicle(armed=True, guided=True) if unknown else self._vehicle

    def memory(self) -> dict[str, Any]:
        """What a restart must not forget."""
        gnss = self._gnss
        return {"ground_m": gnss.ground_m, "lift_m": self._frame.lift_m, "slip": gnss.slip.tolist()}

    def recall(self, memory: dict[str, Any]) -> None:
        self._gnss.ground_m, self._gnss.slip = memory["ground_m"], np.array(memory["slip"])
        self._frame.lift(memory["lift_m"])
