"""Speaks `pose` and `cmd_vel` for an autopilot behind MAVROS. It never arms or changes mode."""

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus

from firefront_core.errors import InputError
from firefront_core.sensing.poses import PoseHistory, pose_of
from firefront_drone.local_frame import LocalFrame
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode

STREAM_S = 0.05
CMD_VEL_TIMEOUT_S = 0.4
FIX_TIMEOUT_S = 3.0


class AutopilotNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("autopilot")
        if self.scenario.origin is None:
            raise InputError(
                "origin: MAVROS needs the map's place on Earth; set it in the scenario"
            )
        self._frame, self._history = LocalFrame(self.scenario.origin), PoseHistory()
        self._twist = Twist()
        self._fix: tuple[float, NavSatFix] | None = None  # waiting for a pose that is newer
        self._poses = self.watch(topics.MAVROS_POSE.name, self.scenario.options.pose_timeout_s)
        self._fixes = self.watch(topics.MAVROS_FIX.name, FIX_TIMEOUT_S)
        self._commands = self.watch(topics.CMD_VEL.name, CMD_VEL_TIMEOUT_S)
        self.health.checks.append(self._untied)
        self._pose_out = topics.POSE.publisher(self)
        self._setpoints = topics.MAVROS_CMD_VEL.publisher(self)
        topics.MAVROS_POSE.subscribe(self, self._on_pose)
        topics.MAVROS_FIX.subscribe(self, self._on_fix)
        topics.CMD_VEL.subscribe(self, self._on_cmd_vel)
        # MAVROS repeats nothing, and PX4 wants setpoints flowing before it will enter OFFBOARD.
        self._stream = self.every(1.2 * STREAM_S, self._send)

    def _untied(self) -> str | None:
        return (
            "the local frame is not tied to the map: no steady GNSS fix"
            if self._frame.offset is None
            else None
        )

    def _on_fix(self, fix: NavSatFix) -> None:
        if (
            fix.status.status < NavSatStatus.STATUS_FIX
            or not 0 < abs(fix.latitude) + abs(fix.longitude) < 450
        ):
            self._fixes.drop("has no fix")
        elif (t := self._fixes.admit_newest(fix.header, any_frame=True)) is not None:
            self._use_fix()
            self._fix = self._fix if self._fix and t - self._fix[0] < 1 else (t, fix)

    def _use_fix(self) -> None:
        if self._fix and self._fix[0] <= self._history.latest_t:
            (t, fix), self._fix = self._fix, None
            if pose := self._history.at(t):
                self._frame.add_fix(fix.latitude, fix.longitude, pose.position[:2])

    def _on_pose(self, message: PoseStamped) -> None:
        if (pose := pose_of(message.pose)) is None:
            self._poses.drop("is not finite")
        elif (t := self._poses.admit_newest(message.header, any_frame=True)) is not None:
            self._history.add(t, pose)
            self._use_fix()
            if (offset := self._frame.offset) is not None:
                message.header.frame_id = topics.FRAME
                message.pose.position = convert.point(pose.position[:2] + offset, pose.position[2])
                self._pose_out.publish(message)

    def _on_cmd_vel(self, message: TwistStamped) -> None:
        linear = message.twist.linear
        if abs(linear.x) + abs(linear.y) + abs(linear.z) < 1000:
            self._commands.heard()
            self._twist = Twist(linear=linear)
            self._send()
            self._stream.reset()
        else:
            self._commands.drop("is not finite")

    def _send(self) -> None:
        twist = Twist() if self._commands.stale else self._twist
        self._setpoints.publish(TwistStamped(header=self.header(self.now()), twist=twist))

    def close(self) -> None:
        self._twist = Twist()
        self.say_last(self._send)
