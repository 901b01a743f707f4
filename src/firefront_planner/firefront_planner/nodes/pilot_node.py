"""Streams `cmd_vel`. It does no heavy work, so that nothing delays the stream."""

import math

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import PoseStamped, TwistStamped

from firefront_core.arrays import Point
from firefront_core.command import Command
from firefront_core.options import PilotOptions
from firefront_core.timeline import SAME_TIME_S
from firefront_planner.pilot import Pilot
from firefront_ros import convert, topics
from firefront_ros.base import MissionNode

STREAM_S = 0.05


class PilotNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("pilot", PilotOptions)
        self._pilot = Pilot(self.scenario)
        self._command: Command | None = None
        self._position: Point | None = None
        self._pose_t = self._answered_t = -math.inf
        self._velocity = np.zeros(2)
        self._cmd_vel = topics.CMD_VEL.publisher(self)
        topics.POSE.subscribe(self, self._on_pose)
        topics.COMMAND.subscribe(self, self._on_command)
        self.every(STREAM_S, self._stream)

    def _on_pose(self, message: PoseStamped) -> None:
        self._pose_t = self.time_of(message.header.stamp)
        self._position = convert.position(message.pose.position)
        self._answer()

    def _on_command(self, message: msg.Command) -> None:
        self._command = convert.to_command(self.time_of(message.header.stamp), message)
        self._answer()

    def _answer(self) -> None:
        """In lockstep, each pose gets one velocity with its own stamp, which lets time go on."""
        t, command = self._pose_t, self._command
        if self.lockstep and command and self._answered_t < t < command.end_t - SAME_TIME_S:
            assert self._position is not None
            self._velocity, self._answered_t = self._pilot.velocity(t, self._position, command), t
            self._publish(t)

    def _stream(self) -> None:
        if not self.lockstep:
            if self._command and self._position is not None:
                self._velocity = self._pilot.velocity(self.now(), self._position, self._command)
            self._publish(self.now())
        elif self._answered_t >= 0:
            self._publish(self._answered_t)

    def _publish(self, t: float) -> None:
        message = TwistStamped(header=self.header(t))
        message.twist.linear.x, message.twist.linear.y = self._velocity.tolist()
        self._cmd_vel.publish(message)

    def close(self) -> None:
        self._velocity = np.zeros(2)
        self._publish(-1.0 if self.lockstep else self.now())
