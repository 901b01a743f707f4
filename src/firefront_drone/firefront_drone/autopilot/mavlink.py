"""The link to ArduPilot or PX4 over MAVLink itself. It never arms or changes mode."""

import math
from collections import Counter
from typing import Any

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mav
from scipy.spatial.transform import Rotation

from firefront_core.numerics.arrays import Floats
from firefront_core.sensing.poses import Pose
from firefront_drone.autopilot.boot_clock import BootClock
from firefront_drone.autopilot.port import Port
from firefront_drone.autopilot.telemetry import Telemetry
from firefront_drone.vehicle import Vehicle

# Each message's rate in Hz, and its group for an autopilot that is too old to be asked for one.
RATES = {
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: (10, mav.MAV_DATA_STREAM_POSITION),
    mav.MAVLINK_MSG_ID_ATTITUDE: (10, mav.MAV_DATA_STREAM_EXTRA1),
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: (5, mav.MAV_DATA_STREAM_EXTENDED_STATUS),
    mav.MAVLINK_MSG_ID_SYS_STATUS: (1, None),  # in the group before
}
GIMBAL, INTERVAL = (
    mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS,
    mav.MAV_CMD_SET_MESSAGE_INTERVAL,
)
ASK_S, HEARTBEAT_S = 2.0, 1.0
TIMESYNC_S = 0.23  # out of step with every stream
ROLL_CALL_S = 1.5  # in which every vehicle on the link sends a heartbeat
MULTIROTORS = {
    mav.MAV_TYPE_QUADROTOR,
    mav.MAV_TYPE_COAXIAL,
    mav.MAV_TYPE_HEXAROTOR,
    mav.MAV_TYPE_OCTOROTOR,
    mav.MAV_TYPE_TRICOPTER,
    mav.MAV_TYPE_DECAROTOR,
    mav.MAV_TYPE_DODECAROTOR,
    43,  # MAV_TYPE_GENERIC_MULTIROTOR
}
ARDUCOPTER_GUIDED, PX4_OFFBOARD = 4, 6
VELOCITY_AND_YAW_RATE = 0b0101_1100_0111  # the bits of what is to be ignored
MAX_TEXT = 50
YAW_LOCKED, YAW_FROM_NOSE, YAW_FROM_NORTH = 16, 32, 64  # GIMBAL_DEVICE_FLAGS
GIMBAL_FRESH_S = 0.3
_SWAP_AXES, _ROLL_OVER = Rotation.from_quat([1, 1, 0, 0]), Rotation.from_quat([1, 0, 0, 0])


class MavlinkLink:
    """Speaks as the vehicle's onboard computer, so a ground station keeps its own failsafe."""

    def __init__(self, address: str, telemetry: Telemetry, system_id: int | None = None) -> None:
        self.system_id = system_id
        self._port, self._telemetry, self._clock = Port(address), telemetry, BootClock()
        self._mav = mav.MAVLink(self._port, system_id or 1, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True
        self._components: dict[int, int] = {}  # the autopilot of each vehicle heard
        self._first_heard_at, self._now, self._unfit = math.inf, 0.0, ""
        self._sent_at: dict[str, float] = {}
        self._asked: dict[int, float] = {}  # when each TIMESYNC was sent
        self._counts = Counter[int]()
        self._orientation, self._heading = np.array([0.0, 0, 0, 1]), 0.0
        self._gimbal: tuple[float, Floats] | None = None

    @property
    def _target(self) -> tuple[int, int] | None:
        component = self._components.get(self.system_id or 0)
        return None if component is None or not self.system_id else (self.system_id, component)

    def poll(self, now: float) -> None:
        self._now = now
        for message in self._mav.parse_buffer(self._port.read(now)) or []:
            kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
            if (
                kind == "HEARTBEAT"
                and message.autopilot != mav.MAV_AUTOPILOT_INVALID
                and message.type != mav.MAV_TYPE_GCS
            ):
                self._components.setdefault(*source)
                self._first_heard_at = min(self._first_heard_at, now)
            if source == self._target:
                self._counts[message.get_msgId()] += 1
                self._hear(now, kind, message)
            if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS" and source[0] == self.system_id:
                self._hear_gimbal(now, message)
        self._telemetry.link_fault = self._port.fault or self._choose_vehicle(now) or self._unfit
        if self._due("heartbeat", HEARTBEAT_S):
            kind = mav.MAV_TYPE_ONBOARD_CONTROLLER
            self._mav.heartbeat_send(kind, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE)
        if self._target and self._due("timesync", TIMESYNC_S):
            self._asked = dict([*self._asked.items()][-100:]) | {
                (token := abs(round(now * 1e9)) + 1): now
            }
            self._mav.timesync_send(0, token)
        if self._target and self._due("streams", ASK_S):
            self._ask_for_streams(*self._target)

    def send(self, velocity: Floats) -> None:
        if self._target and not self._unfit:
            east, north, up, left = velocity.tolist()
            self._mav.set_position_target_local_ned_send(
                0, *self._target, mav.MAV_FRAME_LOCAL_NED, VELOCITY_AND_YAW_RATE,
                0, 0, 0, north, east, -up, 0, 0, 0, 0, -left,
            )  # fmt: skip

    def tell(self, text: str, *, warning: bool) -> None:
        if self._target:
            severity = mav.MAV_SEVERITY_WARNING if warning else mav.MAV_SEVERITY_INFO
            self._mav.statustext_send(severity, text.encode("ascii", "replace")[:MAX_TEXT])

    def close(self) -> None:
        self._port.close()

    def _due(self, job: str, every_s: float) -> bool:
        if due := abs(self._now - self._sent_at.get(job, -math.inf)) >= every_s:
            self._sent_at[job] = self._now
        return due

    def _choose_vehicle(self, now: float) -> str:
        """Once, and for good. Returns why it cannot."""
        if self.system_id or now - self._first_heard_at < ROLL_CALL_S:
            return ""
        heard = sorted(self._components)
        several = f"vehicles {', '.join(map(str, heard))} share the link; set system_id"
        if len(heard) > 1 and heard[0] != 1:
            return several
        self.system_id = self._mav.srcSystem = heard[0]
        self._telemetry.link_warning = f"flying 1, but {several}" if len(heard) > 1 else ""
        return ""

    def _ask_for_streams(self, system: int, component: int) -> None:
        """Only for those that are slow, as after a reboot, or if a ground station has set them."""
        for message, (hz, group) in RATES.items():
            if self._counts[message] < 0.6 * hz * ASK_S:
                self._mav.command_long_send(
                    system, component, INTERVAL, 0, message, 1e6 / hz, 0, 0, 0, 0, 0
                )
                if group is not None:
                    self._mav.request_data_stream_send(system, component, group, hz, 1)
        if (
            self._due("gimbal", ASK_S if self._gimbal else 15 * ASK_S)
            and self._counts[GIMBAL] < 6 * ASK_S
        ):
            self._mav.command_long_send(system, component, INTERVAL, 0, GIMBAL, 1e5, 0, 0, 0, 0, 0)
        self._counts.clear()

    def _hear_gimbal(self, now: float, status: Any) -> None:
        """Its yaw counts from the vehicle's heading, unless its flags say from north."""
        if not 0.5 < np.linalg.norm(status.q) < 2 or status.failure_flags:
            return
        from_north = (
            status.flags & (YAW_FROM_NORTH | YAW_LOCKED) and not status.flags & YAW_FROM_NOSE
        )
        turn = Rotation.from_euler("z", 0 if from_north else self._heading)
        self._gimbal = now, _east_north_up(turn * Rotation.from_quat(np.roll(status.q, -1)))

    def _hear(self, now: float, kind: str, message: Any) -> None:
        telemetry = self._telemetry
        if kind == "HEARTBEAT":
            self._unfit = _why_unfit(message)
            telemetry.hear_mode(now, _vehicle(message))
        elif kind == "TIMESYNC" and message.tc1 and message.ts1 in self._asked:
            self._clock.answered(now, self._asked[message.ts1])
            telemetry.hear_round_trip(now, now - self._asked[message.ts1])
        elif kind == "ATTITUDE" and math.isfinite(message.roll + message.pitch + message.yaw):
            self._orientation = _east_north_up(
                Rotation.from_euler("ZYX", [message.yaw, message.pitch, message.roll])
            )
            self._heading = message.yaw
            telemetry.hear_attitude(now)
        elif kind == "SYS_STATUS":
            telemetry.hear_battery(now, message.battery_remaining / 100)
        elif kind in ("GPS_RAW_INT", "GLOBAL_POSITION_INT"):
            if (place := telemetry.on_map(message.lat / 1e7, message.lon / 1e7)) is None:
                return
            if kind == "GLOBAL_POSITION_INT":
                t = self._clock.time_of(now, message.time_boot_ms / 1e3)
                telemetry.hear_fix(now, t, place)
                position = np.r_[place, message.relative_alt / 1e3]
                fresh = self._gimbal and now - self._gimbal[0] < GIMBAL_FRESH_S
                gimbal = self._gimbal[1] if self._gimbal and fresh else None
                telemetry.hear_pose(now, t, Pose(position, self._orientation, gimbal))
            elif message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX:
                telemetry.hear_gnss(now, place, message.alt / 1e3)


def _why_unfit(heartbeat: Any) -> str:
    if heartbeat.autopilot not in (mav.MAV_AUTOPILOT_ARDUPILOTMEGA, mav.MAV_AUTOPILOT_PX4):
        return "the autopilot is neither ArduPilot nor PX4"
    return "" if heartbeat.type in MULTIROTORS else "the vehicle is not a multirotor"


def _vehicle(heartbeat: Any) -> Vehicle:
    """The heartbeat's own guided flag is set in AUTO and RTL too."""
    armed = bool(heartbeat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
    mode = mavutil.mode_string_v10(heartbeat)
    if heartbeat.autopilot == mav.MAV_AUTOPILOT_PX4:
        return Vehicle(armed, heartbeat.custom_mode >> 16 & 0xFF == PX4_OFFBOARD, mode=mode)
    landed = not armed or heartbeat.system_status == mav.MAV_STATE_STANDBY
    return Vehicle(armed, heartbeat.custom_mode == ARDUCOPTER_GUIDED, landed, mode)


def _east_north_up(north_east_down: Rotation) -> Floats:
    """The quaternion of a forward-left-up body, from the turn of a forward-right-down one."""
    return (_SWAP_AXES * north_east_down * _ROLL_OVER).as_quat()
