"""A simulated fleet's clock and true fire, which must outlive any one drone's nodes."""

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
LEAD_SCANS, CRAWL = 2.0, 0.1  # so far ahead of the estimator, time slows to this share of real time
STANDSTILL = 1e-3  # until all is ready; poses must still have new stamps


class Duties(Section):
    speed: Number = Field(0.0, ge=0, description="Of /clock, times real time; 0 publishes none.")
    burns: bool = Field(False, description="The cameras are simulated, so there is a true fire.")


class WorldNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("world")
        duties = declare(self, Duties)
        self._speed, self._world = duties.speed, World(self.scenario) if duties.burns else None
        self._t, self._belief_t, self._step, self._wall = 0.0, 0.0, -1, time.monotonic()
        self._truth = MapPublisher(self, topics.TRUE_MAP, topics.TRUTH)
        self._clock_out = topics.CLOCK.publisher(self) if self._speed else None
        self._beacons = Beacons(self)
        topics.BELIEF.subscribe(self, self._on_belief)
        self.every(TICK_S, self._tick)

    def _on_belief(self, message: Belief) -> None:
        self._belief_t = self.time_of(message.header.stamp)
        self._t = max(self._t, self._belief_t)  # a restart must not turn time back

    def _tick(self) -> None:
        scenario, wall = self.scenario, time.monotonic()
        seconds, self._wall = min(wall - self._wall, 4 * TICK_S), wall
        if self._clock_out and not self._over:
            self._t += seconds * self._pace()
            self._clock_out.publish(Clock(clock=self.header(self._t).stamp))
        done = steps_done(self._t if self._clock_out else self.now(), scenario.step_s)
        while self._world and self._step < done:
            self._step += 1
            t = whole_ns(self._step * scenario.step_s)
            self._truth.publish(self.header(t), self._world.truth(t))

    @property
    def _over(self) -> bool:
        """A simulation's time stops soon after its last step, though its nodes may stay."""
        scenario = self.scenario
        return bool(self._world) and self._belief_t > (scenario.steps + 1) * scenario.step_s

    def _pace(self) -> float:
        if not self._world:
            return self._speed
        flying = any(each.state == "flying" for each in self._beacons.latest())
        starting = self._t < self.scenario.ticks.scan_s and (self._beacons.missing() or not flying)
        ahead = self._t > self._belief_t + LEAD_SCANS * self.scenario.ticks.scan_s + self._speed / 2
        return STANDSTILL if starting else CRAWL if ahead else self._speed
