"""The simulated drone, which keeps simulated time too, except in a fleet out of lockstep.

In lockstep a tick passes only once the pilot has answered the last pose, the camera has taken the
scan that was due, and the recorder has the last step on disk. So results do not depend on speed.
A pilot answers only once it has every drone's beacon of that tick, which keeps a fleet together.
"""

import json
import math
import time

import numpy as np
from builtin_interfaces.msg import Time
from firefront_msgs.msg import Detections, Scan
from geometry_msgs.msg import PoseStamped, TwistStamped
from pydantic import Field
from rosgraph_msgs.msg import Clock

from firefront_core.files.textfile import write_atomically
from firefront_core.settings.schema import Number, Section
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare
from firefront_sim.drone import PointMass

REPEAT_S = 0.05
BUSY_REPEAT_S = 0.2  # while time waits for other nodes, which each repeat would only slow
CMD_VEL_TIMEOUT_S = 0.5


class Pace(Section):
    speed: Number = Field(
        1.0, ge=0, le=1e6, description="Times real time; 0 is as fast as it goes."
    )


class DroneNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("drone")
        self._speed = declare(self, Pace).speed
        self._drone, self._ticks, self._tick = (
            PointMass(self.scenario, self.drone or 1),
            self.scenario.ticks,
            0,
        )
        self._velocity, self._velocity_t, self._velocity_wall = np.zeros(4), -math.inf, -math.inf
        self._scanned_t, self._recorded_t = 0.0, -math.inf
        self._t, self._due_wall, self._last_wall = 0.0, time.monotonic(), time.monotonic()
        self._state_path = self.restart_file("drone")
        if (saved := self.own_file("drone", ".json")) and saved.exists():  # time must not go back
            self._t, x, y, *z = json.loads(saved.read_text())
            self._drone.position, self._drone.z = np.array([x, y]), (*z, self._drone.z)[0]
            self._tick = round(self._t / self._ticks.period_s)
        self._pose = topics.POSE.publisher(self)
        keeps_time = self.drone <= 1 if self.lockstep else self.simulated_time and not self.in_fleet
        self._clock_out = topics.CLOCK.publisher(self) if keeps_time else None
        late = self.lockstep and not self.scenario.camera.ideal
        self._every_pose = topics.EVERY_POSE.publisher(self) if late else None
        self._publish_once()
        topics.CMD_VEL.subscribe(self, self._on_cmd_vel)
        if self.lockstep:
            scans = topics.SCANS if self.scenario.follows_edge else topics.DETECTIONS
            scans.subscribe(self, self._on_scan)
            self.of_fleet(topics.RECORDED).subscribe(self, self._on_recorded)
            self._pacer = self.every(REPEAT_S, self._on_pacer)
        elif self.in_fleet and self.simulated_time:
            topics.CLOCK.subscribe(self, self._on_clock)
        else:
            self.every(REPEAT_S, self._run_free)

    def _on_cmd_vel(self, message: TwistStamped) -> None:
        linear = message.twist.linear
        velocity = np.array([linear.x, linear.y, linear.z, message.twist.angular.z])
        self._velocity = velocity if np.isfinite(velocity).all() else np.zeros(4)
        self._velocity_t, self._velocity_wall = self.time_of(message.header.stamp), time.monotonic()
        if self.lockstep:
            self._try_tick()

    def _on_scan(self, message: Scan | Detections) -> None:
        self._scanned_t = self.time_of(message.header.stamp)
        self._try_tick()

    def _on_recorded(self, stamp: Time) -> None:
        self._recorded_t = self.time_of(stamp)
        self._try_tick()

    def _on_pacer(self) -> None:
        self._wake_in(BUSY_REPEAT_S)
        if not self._try_tick():
            self._publish()  # poses are best effort, and a node may only just have started

    def _try_tick(self) -> bool:
        ticks, tick, t = self._ticks, self._tick, self._t
        if (
            self._velocity_t != t
            or (tick % ticks.per_scan == 0 and self._scanned_t < t)
            or (tick % ticks.per_step == 0 and self._recorded_t < t)
            or tick == ticks.per_step * self.scenario.steps
        ):
            return False
        wall = time.monotonic()
        if wall < self._due_wall:
            self._wake_in(min(self._due_wall - wall, REPEAT_S))
            return False
        if self._speed:
            if tick >= ticks.per_step:  # the first step makes up for the wait for other nodes
                self._due_wall = max(self._due_wall, wall - REPEAT_S)
            self._due_wall += ticks.period_s / self._speed
        self._drone.fly(self._velocity, ticks.period_s)
        self._tick += 1
        self._t = ticks.time(self._tick)
        self._save()
        self._publish_once()
        self._publish()
        self._wake_in(BUSY_REPEAT_S)
        return True

    def _wake_in(self, seconds: float) -> None:
        self._pacer.timer_period_ns = int(seconds * 1e9) + 1
        self._pacer.reset()

    def _run_free(self) -> None:
        wall = time.monotonic()
        seconds, self._last_wall = (wall - self._last_wall) * (self._speed or 1), wall
        self._move(self._t + seconds if self.simulated_time else self.now(), seconds)

    def _on_clock(self, message: Clock) -> None:
        if (t := self.time_of(message.clock)) > self._t:
            self._move(t, t - self._t)

    def _move(self, t: float, seconds: float) -> None:
        if time.monotonic() - self._velocity_wall < CMD_VEL_TIMEOUT_S:
            self._drone.fly(self._velocity, seconds)
        else:
            self._drone.velocity = np.zeros(3)
        self._t = t
        self._save()
        self._publish()

    def _save(self) -> None:
        if self._state_path:
            write_atomically(
                self._state_path,
                json.dumps([self._t, *self._drone.position, self._drone.z]),
                sync=False,
            )

    def _publish(self) -> None:
        message = self._pose_message()
        if self._clock_out:
            self._clock_out.publish(Clock(clock=message.header.stamp))
        self._pose.publish(message)

    def _publish_once(self) -> None:
        if self._every_pose:
            self._every_pose.publish(self._pose_message())

    def _pose_message(self) -> PoseStamped:
        message = convert.pose(self.header(self._t), self._drone.position, self._drone.z)
        message.pose.orientation = convert.quaternion(self._drone.pose.orientation)
        return message
