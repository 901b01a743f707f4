"""A fleet's true fire and, out of lockstep, its clock: both must outlive any one drone's nodes."""

import time

from firefront_msgs.msg import Belief
from pydantic import Field
from rosgraph_msgs.msg import Clock

from firefront_core.numerics.timeline import steps_done, whole_ns
from firefront_core.settings.schema import Number, Section
from firefront_ros import topics
from firefront_ros.beacons import Beacons
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare
from firefront_ros.topic_pairs import MapPublisher
from firefront_sim.world import World

TICK_S = 0.05
STANDSTILL = 1e-3  # until every drone is heard; poses must still have new stamps


class Duties(Section):
    speed: Number = Field(0.0, ge=0, description="Of /clock, times real time; 0 publishes none.")
    burns: bool = Field(False, description="The cameras are simulated, so there is a true fire.")


class WorldNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("world")
        duties = declare(self, Duties)
        self._speed, self._world = duties.speed, World(self.scenario) if duties.burns else None
        self._t, self._step, self._wall = 0.0, -1, time.monotonic()
        self._truth = MapPublisher(self, topics.TRUE_MAP, topics.TRUTH)
        self._clock_out = topics.CLOCK.publisher(self) if self._speed else None
        self._beacons = Beacons(self) if self._speed and self._world else None
        topics.BELIEF.subscribe(self, self._on_belief)
        self.every(TICK_S, self._tick)

    def _on_belief(self, message: Belief) -> None:
        """A restart must not turn time back."""
        self._t = max(self._t, self.time_of(message.header.stamp))

    def _tick(self) -> None:
        scenario, wall = self.scenario, time.monotonic()
        seconds, self._wall = min(wall - self._wall, 4 * TICK_S), wall
        if self._clock_out:
            waits = self._t < scenario.ticks.scan_s and self._beacons and self._beacons.missing()
            self._t += seconds * (STANDSTILL if waits else self._speed)
            self._clock_out.publish(Clock(clock=self.header(self._t).stamp))
        done = steps_done(self._t if self._clock_out else self.now(), scenario.step_s)
        while self._world and self._step < done:
            self._step += 1
            t = whole_ns(self._step * scenario.step_s)
            self._truth.publish(self.header(t), self._world.truth(t))
