"""The link to ArduPilot or PX4 over MAVLink itself. It never arms or changes mode."""

import math
import struct
from typing import Any

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mav
from scipy.spatial.transform import Rotation

from firefront_core.numerics.arrays import Floats, Point
from firefront_core.sensing.poses import Pose
from firefront_drone.autopilot.boot_clock import BootClock
from firefront_drone.autopilot.control import Heartbeat
from firefront_drone.autopilot.gimbals import Gimbals
from firefront_drone.autopilot.parameters import ARDUPILOT_NAMES, PX4_NAMES
from firefront_drone.autopilot.port import Port
from firefront_drone.autopilot.streams import Streams
from firefront_drone.autopilot.telemetry import UNANSWERED_S, Telemetry

HEARTBEAT_S, ASK_S, READ_AGAIN_S = 1.0, 2.0, 10.0
ASKS = 5  # for a parameter that the autopilot may not have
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
PX4_OFFBOARD = 6
VELOCITY_AND_YAW_RATE = 0b0101_1100_0111  # the bits of what is to be ignored
MAX_TEXT = 50
_SWAP_AXES, _ROLL_OVER = Rotation.from_quat([1, 1, 0, 0]), Rotation.from_quat([1, 0, 0, 0])


class MavlinkLink:
    """Speaks as the vehicle's onboard computer, so a ground station keeps its own failsafe."""

    def __init__(
        self,
        address: str,
        telemetry: Telemetry,
        system_id: int | None = None,
        gimbal_id: int | None = None,
    ) -> None:
        self.system_id = system_id
        self._port, self._telemetry, self._clock = Port(address), telemetry, BootClock()
        self._mav = mav.MAVLink(self._port, system_id or 1, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True
        self._components: dict[int, int] = {}  # the autopilot of each vehicle heard
        self._first_heard_at, self._now, self._unfit = math.inf, 0.0, ""
        self._sent_at: dict[str, float] = {}
        self._asked: dict[int, float] = {}  # when each TIMESYNC was sent
        self._streams, self._body = Streams(self._mav), Rotation.identity()
        self._gimbals = Gimbals(gimbal_id, telemetry.parameters.values)
        self._signs, self._answered_at, self._asks, self._shared = False, -math.inf, 0, ""
        telemetry.above_sea_level = True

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
                self._hear(now, kind, message, source)
            if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS" and source[0] == self.system_id:
                self._gimbals.hear(now, message, self._body, from_autopilot=source == self._target)
        fault = self._port.fault or self._choose_vehicle(now) or self._unfit or self._why_deaf(now)
        self._telemetry.link_fault = fault
        self._telemetry.link_warnings = [self._shared, self._gimbals.warning]
        if self._due("heartbeat", HEARTBEAT_S):
            kind = mav.MAV_TYPE_ONBOARD_CONTROLLER
            self._mav.heartbeat_send(kind, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE)
        if self._target and self._due("timesync", TIMESYNC_S):
            self._asked = dict([*self._asked.items()][-100:]) | {
                (token := abs(round(now * 1e9)) + 1): now
            }
            self._mav.timesync_send(0, token)
        if self._target:
            self._read_parameters(self._target)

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
        self._shared = f"flying 1, but {several}" if len(heard) > 1 else ""
        return ""

    def _read_parameters(self, target: tuple[int, int]) -> None:
        """On the ground again and again, so that a change is seen. Later, only those missing."""
        control, known = self._telemetry.control, self._telemetry.parameters.values
        if not (control.heartbeat and self._due("parameters", ASK_S)):
            return
        anew = control.stands and self._due("all parameters", READ_AGAIN_S)
        self._asks += self._now - self._answered_at < ASK_S  # a cut link uses up none
        for name in PX4_NAMES if control.heartbeat.px4 else ARDUPILOT_NAMES:
            if anew if name in known else self._asks <= ASKS:
                self._mav.param_request_read_send(*target, name.encode(), -1)

    def _hear(self, now: float, kind: str, message: Any, target: tuple[int, int]) -> None:
        telemetry = self._telemetry
        self._streams.count(message.get_msgId())
        if kind == "HEARTBEAT":
            self._unfit, self._signs = _why_unfit(message), _is_signed(message)
            telemetry.hear_heartbeat(now, _heartbeat(message))
            self._streams.heartbeat(now, target)
        elif kind == "EXTENDED_SYS_STATE":
            telemetry.hear_landed_state(now, message.landed_state)
        elif kind == "TIMESYNC" and message.tc1 and message.ts1 in self._asked:
            self._clock.answered(now, self._asked[message.ts1])
            telemetry.hear_round_trip(now, now - self._asked[message.ts1])
            self._answered_at = now
        elif kind == "COMMAND_ACK" and message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams.asked_singly |= message.result == mav.MAV_RESULT_ACCEPTED
        elif kind == "PARAM_VALUE":
            telemetry.parameters.hear(message.param_id, _value(message, px4=self._is_px4))
        elif kind == "ATTITUDE" and math.isfinite(message.roll + message.pitch + message.yaw):
            self._body = Rotation.from_euler("ZYX", [message.yaw, message.pitch, message.roll])
            telemetry.hear_attitude(now)
        elif kind == "SYS_STATUS":
            telemetry.hear_battery(now, message.battery_remaining / 100)
        elif kind in ("GPS_RAW_INT", "GLOBAL_POSITION_INT"):
            if (place := telemetry.on_map(message.lat / 1e7, message.lon / 1e7)) is None:
                return
            if kind == "GLOBAL_POSITION_INT":
                self._hear_position(now, place, message)
            elif message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX:
                telemetry.hear_gnss(now, place, message.alt / 1e3)

    def _hear_position(self, now: float, place: Point, message: Any) -> None:
        """Until PX4 has a home, its `relative_alt` is above the sea too."""
        t, gimbal = (
            self._clock.time_of(now, message.time_boot_ms / 1e3),
            self._gimbals.attitude(now),
        )
        turned = None if gimbal is None else _east_north_up(gimbal)
        pose = Pose(np.r_[place, message.alt / 1e3], _east_north_up(self._body), turned)
        homeless = self._is_px4 and abs(message.alt - message.relative_alt) <= 1
        home_z = None if homeless else (message.alt - message.relative_alt) / 1e3
        self._telemetry.hear_fix(now, t, place)
        self._telemetry.hear_pose(now, t, pose, home_z)

    @property
    def _is_px4(self) -> bool:
        heartbeat = self._telemetry.control.heartbeat
        return bool(heartbeat and heartbeat.px4)

    def _why_deaf(self, now: float) -> str:
        unanswered = self._answered_at < self._first_heard_at < now - UNANSWERED_S
        deaf = self._signs and unanswered
        return (
            "the autopilot signs its messages and ignores ours; turn signing off on this port"
            * deaf
        )


def _why_unfit(heartbeat: Any) -> str:
    if heartbeat.autopilot not in (mav.MAV_AUTOPILOT_ARDUPILOTMEGA, mav.MAV_AUTOPILOT_PX4):
        return "the autopilot is neither ArduPilot nor PX4"
    return "" if heartbeat.type in MULTIROTORS else "the vehicle is not a multirotor"


def _heartbeat(message: Any) -> Heartbeat:
    """By the mode's name, since the heartbeat's own guided flag is set in AUTO and RTL too."""
    px4 = message.autopilot == mav.MAV_AUTOPILOT_PX4
    offboard = px4 and message.custom_mode >> 16 & 0xFF == PX4_OFFBOARD
    armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
    mode = "OFFBOARD" if offboard else mavutil.mode_string_v10(message)
    return Heartbeat(px4, armed, mode, message.system_status)


def _is_signed(message: Any) -> bool:
    return bool(message.get_header().incompat_flags & mav.MAVLINK_IFLAG_SIGNED)


def _value(message: Any, *, px4: bool) -> float:
    """PX4 sends an integer's own bytes in place of the float."""
    if px4 and message.param_type == mav.MAV_PARAM_TYPE_INT32:
        return struct.unpack("<i", struct.pack("<f", message.param_value))[0]
    return message.param_value


def _east_north_up(north_east_down: Rotation) -> Floats:
    """The quaternion of a forward-left-up body, from the turn of a forward-right-down one."""
    return (_SWAP_AXES * north_east_down * _ROLL_OVER).as_quat()
