"""Streams `cmd_vel`, and has the last word on safety. No heavy work may delay it."""

import math
from dataclasses import replace

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import TwistStamped
from pydantic import Field
from std_srvs.srv import Trigger

from firefront_core.command import Command
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import PilotOptions
from firefront_core.settings.schema import Section
from firefront_drone.pilot import Pilot
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare
from firefront_ros.twins import subscribe_to_either

STREAM_S = 0.05
PLANNER_TIMEOUT_S = 0.7


class Vertical(Section):
    holds_altitude: bool = Field(False, description="Command the vertical speed too.")


class PilotNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("pilot", PilotOptions)
        self._holds_altitude = declare(self, Vertical).holds_altitude
        self._pilot = Pilot(self.scenario, point_mass=self.lockstep)
        self._command: Command | None = None
        self._pose: Pose | None = None
        self._pose_t, self._sent_t, self._velocity = -math.inf, -math.inf, np.zeros(3)
        # On disk, so that a pilot which restarts does not fly off by itself.
        self._pause_mark = self.run_path / "paused" if self.run_path else None
        self._paused = bool(self._pause_mark and self._pause_mark.exists())
        self._cmd_vel = topics.CMD_VEL.publisher(self)
        self._poses = self.follow_pose(self._on_pose)
        self._commands = self.watch("command", PLANNER_TIMEOUT_S)
        subscribe_to_either(self, topics.ROUTE, topics.COMMAND, self._on_command)
        self.create_service(Trigger, topics.PAUSE, lambda _, reply: self._set_paused(True, reply))
        self.create_service(Trigger, topics.RESUME, lambda _, reply: self._set_paused(False, reply))
        self.health.checks.insert(0, self._why_holding)
        self.every(STREAM_S, self._stream)

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._pose_t, self._pose = t, pose
        self._answer()

    def _on_command(self, received: msg.Route | msg.Command) -> None:
        message = received.command if isinstance(received, msg.Route) else received
        t, waypoints = self.time_of(message.header.stamp), getattr(received, "waypoints", [])
        command = convert.to_command(t, message, waypoints)
        if message is received and self._command and self._command.t == t:
            command = replace(command, route=self._command.route)  # it is a route's twin
        numbers = [*command.start, command.speed_mps, command.heading_rad, command.duration_s]
        if not np.all(np.abs([*numbers, *command.route.flat]) < 1e8):
            self._commands.drop("is not finite")
        elif self._command and command.t < self._command.t:
            self._commands.drop("is out of order")
        elif self._commands.admit(message.header) is not None:
            self._command = command
            self._answer()

    def _set_paused(self, paused: bool, reply: Trigger.Response) -> Trigger.Response:
        self._paused, reply.success, reply.message = paused, True, "paused" if paused else "resumed"
        try:
            if self._pause_mark:
                self._pause_mark.touch() if paused else self._pause_mark.unlink(missing_ok=True)
        except OSError as error:
            reply.message += f", but a restart would forget it: {error.strerror}"
        return reply

    def _hold_reason(self, t: float) -> str | None:
        if self._paused:
            return "paused; call resume"
        if not self.lockstep and (fault := self.clock_fault()):
            return fault
        if self._pose is None or self._poses.stale:
            return "no fresh pose"
        if self._command is None or self._commands.stale:
            return "no word from the planner; it, the estimator or the link may be down"
        if t >= self._command.end_t - SAME_TIME_S:
            return "the command has expired"
        if self._pilot.lost(self._pose.position[:2]):
            return "the drone is far outside the geofence; check the origin, or fly it back by hand"
        return None

    def _why_holding(self) -> str | None:
        reason = self._hold_reason(self._sent_t if self.lockstep else self.now())
        return reason and f"holding: {reason}"

    def _answer(self) -> None:
        """In lockstep, each pose gets one velocity with its own stamp, which lets time go on."""
        t, command = self._pose_t, self._command
        if self.lockstep and command and self._sent_t < t < command.end_t - SAME_TIME_S:
            self._steer(t, self.scenario.ticks.period_s)

    def _stream(self) -> None:
        if not self.lockstep:
            now = self.now()
            self._steer(
                now, min(max(now - self._sent_t, 0.0), 10.0 if self.simulated_time else 0.2)
            )
        elif self._sent_t >= 0:
            self._publish(self._sent_t)

    def _steer(self, t: float, dt: float) -> None:
        self._velocity, self._sent_t = np.zeros(3), t
        if self._hold_reason(t):
            self._pilot.stop()
        elif self._pose and self._command:
            self._velocity[:2] = self._pilot.velocity(t, self._pose.position[:2], self._command, dt)
            self._velocity[2] = (
                self._pilot.climb(self._pose.position[2]) if self._holds_altitude else 0
            )
        self._publish(t)

    def _publish(self, t: float) -> None:
        message = TwistStamped(header=self.header(t))
        linear = message.twist.linear
        linear.x, linear.y, linear.z = self._velocity.tolist()
        self._cmd_vel.publish(message)

    def close(self) -> None:
        self._velocity = np.zeros(3)
        # In lockstep, a stamp that no pose has, so that the simulation does not tick on it.
        self.say_last(lambda: self._publish(-1.0 if self.lockstep else self.now()))
