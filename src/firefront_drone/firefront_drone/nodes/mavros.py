"""The link to an autopilot through MAVROS's topics."""

import importlib
import importlib.util
import math
import re
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from firefront_core.numerics.arrays import Floats, Point
from firefront_core.sensing.poses import pose_of
from firefront_drone.autopilot.control import ACTIVE, CRITICAL, STANDBY, Heartbeat
from firefront_drone.autopilot.parameters import ARDUPILOT_NAMES, PX4_NAMES
from firefront_drone.autopilot.telemetry import ATTITUDE, DELAY, GNSS, MODE, Telemetry
from firefront_ros import topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller

# MAVROS advertises each of these. A program in its place that does not is flown with a warning.
ADVERTISED = {
    MODE: topics.MAVROS_STATE,
    ATTITUDE: topics.MAVROS_IMU.name,
    GNSS: topics.MAVROS_RAW_FIX.name,
    DELAY: topics.MAVROS_TIMESYNC,
}
LOOK_S, READ_S, ROLL_CALL_S = 0.2, 5.0, 2.5
NAMES = [*PX4_NAMES, *ARDUPILOT_NAMES]
# Of a vehicle that is armed. Any other, down to UNINIT, is on the ground.
STATUSES = {"ACTIVE": ACTIVE} | dict.fromkeys(
    ["CRITICAL", "EMERGENCY", "FLIGHT_TERMINATION"], CRITICAL
)
# MAVROS does not say which autopilot it has. PX4's main mode is in the third byte of a number.
PX4_MODES = re.compile(
    r"MANUAL|ALTCTL|POSCTL|OFFBOARD|STABILIZED|RATTITUDE|AUTO\..*|CMODE\(\d{5,}\)"
)


class MavrosLink:
    def __init__(self, node: MissionNode, telemetry: Telemetry) -> None:
        self._node, self._telemetry = node, telemetry
        self._advertised, self._frame, self._counts = set[str](), "", dict[str, str]()
        self._poses = node.watch(topics.MAVROS_POSE.name, telemetry.pose_timeout_s)
        self._fixes = node.watch(topics.MAVROS_FIX.name, 3.0)
        self._setpoints, self._texts = topics.MAVROS_CMD_VEL.publisher(node), None
        topics.MAVROS_POSE.subscribe(node, self._on_pose)
        topics.MAVROS_FIX.subscribe(node, self._on_fix)
        topics.MAVROS_RAW_FIX.subscribe(node, self._on_raw_fix)
        topics.MAVROS_IMU.subscribe(node, lambda _: telemetry.hear_attitude(node.now()))
        topics.MAVROS_BATTERY.subscribe(node, self._on_battery)
        self._batteries, self._first_battery_at, self._px4 = set[int](), math.inf, False
        reader = ServiceCaller(node, {topics.MAVROS_PARAMETERS: GetParameters}, self._on_parameters)
        node.every(LOOK_S, lambda: reader.ask(not_within_s=READ_S, names=NAMES))
        if importlib.util.find_spec("mavros_msgs"):
            self._types, qos = importlib.import_module("mavros_msgs.msg"), qos_profile_sensor_data
            node.create_subscription(self._types.State, topics.MAVROS_STATE, self._on_state, qos)
            node.create_subscription(
                self._types.TimesyncStatus, topics.MAVROS_TIMESYNC, self._on_timesync, qos
            )
            node.create_subscription(
                self._types.ExtendedState,
                topics.MAVROS_EXTENDED_STATE,
                self._on_landed,
                qos,
            )
            self._texts = node.create_publisher(self._types.StatusText, topics.MAVROS_TEXT, 10)
        else:  # as under pip, beside a MAVROS that is installed elsewhere
            topics.DIAGNOSTICS.subscribe(node, self._on_diagnostics)
        node.every(LOOK_S, self._look_for_topics)

    def poll(self, now: float) -> None:
        """Messages come by themselves."""

    def send(self, velocity: Floats) -> None:
        message = TwistStamped(header=self._node.header(self._node.now()))
        message.header.frame_id, linear = self._frame, message.twist.linear
        linear.x, linear.y, linear.z, message.twist.angular.z = velocity.tolist()
        self._setpoints.publish(message)

    def tell(self, text: str, *, warning: bool) -> None:
        if self._texts:
            kind = self._types.StatusText
            self._texts.publish(
                kind(severity=kind.WARNING if warning else kind.INFO, text=text[:49])
            )

    def close(self) -> None:
        """The node's own end closes the topics."""

    def _look_for_topics(self) -> None:
        node = self._node
        self._advertised |= {
            name for name, topic in ADVERTISED.items() if node.count_publishers(topic)
        }
        self._telemetry.lacking = set(ADVERTISED) - self._advertised

    def _on_pose(self, message: PoseStamped) -> None:
        if message.header.frame_id == topics.FRAME != self._frame:
            self._node.get_logger().warning(
                "MAVROS calls its local frame 'map', which is not Firefront's; set its "
                "local_position frame_id to odom before showing both in RViz"
            )
        self._frame = message.header.frame_id
        if (pose := pose_of(message.pose)) is None:
            self._poses.drop("is not finite")
        elif (t := self._poses.admit_newest(message.header, any_frame=True)) is not None:
            self._telemetry.hear_pose(self._node.now(), t, pose)

    def _place(self, fix: NavSatFix) -> Point | None:
        has_fix = fix.status.status >= NavSatStatus.STATUS_FIX
        return self._telemetry.on_map(fix.latitude, fix.longitude) if has_fix else None

    def _on_fix(self, fix: NavSatFix) -> None:
        if (place := self._place(fix)) is None:
            self._fixes.drop("has no fix")
        elif (t := self._fixes.admit_newest(fix.header, any_frame=True)) is not None:
            self._telemetry.hear_fix(self._node.now(), t, place)

    def _on_raw_fix(self, fix: NavSatFix) -> None:
        if (place := self._place(fix)) is not None:
            self._telemetry.hear_gnss(self._node.now(), place, fix.altitude)

    def _on_battery(self, battery: BatteryState) -> None:
        """All share one topic. The first is the flight's, as it is in SYS_STATUS."""
        now, number = self._node.now(), int("0" + re.sub(r"\D", "", battery.location))
        self._batteries.add(number)
        self._first_battery_at = min(self._first_battery_at, now)
        all_heard = now - self._first_battery_at > ROLL_CALL_S
        if number == 0 or (all_heard and number == min(self._batteries)):
            self._telemetry.hear_battery(now, battery.percentage)

    def _on_parameters(self, answer: GetParameters.Response) -> None:
        for name, value in zip(NAMES, answer.values, strict=False):
            if value.type in (ParameterType.PARAMETER_INTEGER, ParameterType.PARAMETER_DOUBLE):
                self._telemetry.parameters.hear(name, value.integer_value + value.double_value)

    def _on_state(self, state: Any) -> None:
        if state.connected:
            self._hear_mode(state.mode, state.armed, state.system_status)

    def _on_landed(self, state: Any) -> None:
        self._telemetry.hear_landed_state(self._node.now(), state.landed_state)

    def _on_timesync(self, status: Any) -> None:
        self._telemetry.hear_round_trip(self._node.now(), status.round_trip_time_ms / 1e3)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """These say a second later what the topics do. Neither arming nor landing is among them."""
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if self._has_risen(values, "Heartbeats since startup"):
                state = STATUSES.get(values["System status"].upper(), STANDBY)
                self._hear_mode(values["Mode"], state != STANDBY, state)
            elif self._has_risen(values, "Timesyncs since startup"):
                round_trip_s = float(values["Last RTT (ms)"]) / 1e3
                self._telemetry.hear_round_trip(self._node.now(), round_trip_s)

    def _has_risen(self, values: dict[str, str], key: str) -> bool:
        if key not in values:
            return False
        before, self._counts[key] = self._counts.get(key, "0"), values[key]
        return values[key] not in (before, "0")

    def _hear_mode(self, mode: str, armed: bool, status: int) -> None:
        self._px4 |= bool(PX4_MODES.fullmatch(mode))
        self._telemetry.hear_heartbeat(self._node.now(), Heartbeat(self._px4, armed, mode, status))
