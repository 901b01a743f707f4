"""The link, its guards and the state machine, against a stand-in on loopback. Time is simulated."""

import math
from dataclasses import replace

import numpy as np

from copter import Copter, free_port
from firefront_core.command import Command
from firefront_drone.autopilot.mavlink import MavlinkLink
from firefront_drone.autopilot.telemetry import Telemetry
from firefront_drone.flight import Flight, State
from firefront_drone.replies import MOVES, tell
from flights import wait_for
from support import plain

DT = 0.1
FENCE = [[1200, 1250], [1850, 1300], [1800, 1750], [1250, 1800]]
BLOCK = [[1560, 1400], [1620, 1400], [1620, 1600], [1560, 1600]]


def field(drone=(), **options):
    drone = {"start_m": [1500, 1500], "altitude_m": 60, "speeds_mps": [10]} | dict(drone)
    return plain(origin={"lat_deg": 47.4, "lon_deg": 8.5}, drone=drone, options=options)


class Rig:
    """What the two nodes do, with a planner that sends the drone to `goal`."""

    def __init__(self, scenario=None, z=60.0, **copter):
        self.scenario, self.port = scenario or field(), free_port()
        self.flight, self.goal = Flight(self.scenario, vertical=True), np.array([2900.0, 1500])
        self.copter = Copter(self.port, self.scenario.origin, [1500, 1500, z], **copter)
        self.others, self.path, self.errors, self._pose_t = [], [], [], -math.inf
        self.link, self.looks = None, np.empty((0, 2))
        self._limits = None
        self.restart_link()

    def restart_link(self):
        memory = self.link and self.telemetry.memory()
        self.telemetry = Telemetry(self.scenario, self._on_pose)
        if memory:
            self.link.close()
            self.telemetry.recall(memory)
        address, options = f"udpin:127.0.0.1:{self.port}", self.scenario.options
        self.link = MavlinkLink(address, self.telemetry, options.system_id, options.gimbal_id)
        wait_for(lambda: self.link.poll(self.copter.t) or self.link._port._connection, "the port")

    def _on_pose(self, t, pose):
        self._pose_t, self.pose = t, pose
        self.errors.append(np.linalg.norm(pose.position - self.copter.position))
        self.flight.observe(t, pose)

    def run(self, seconds, until=None):
        for _ in range(round(seconds / DT)):
            for copter in (*self.others, self.copter):
                copter.step(DT)
            t, flight = self.copter.t, self.flight
            self.link.poll(t)
            flight.vehicle = self.telemetry.vehicle(t)
            if (limits := replace(self.telemetry.limits(), elevation_m=None)) != self._limits:
                self._limits = limits
                self.refence(self.scenario)
            command = Command(
                t, self.copter.position[:2], 0, 0, 9, route=self.goal[None], looks=self.looks
            )
            veto = "no fresh pose" * (t - self._pose_t > self.scenario.options.pose_timeout_s)
            velocity = self.telemetry.setpoint(t, flight.steer(t, DT, command, veto))
            if velocity is not None:
                self.link.send(velocity)
            self.path.append(self.copter.position)
            if until is flight.state:
                break
        assert until in (None, self.flight.state), (self.flight.state, self.flight.reason)
        return self

    def refence(self, scenario):
        self.scenario, limits = scenario, self.telemetry.limits()
        self.flight.fit(limits.applied_to(scenario), limits)

    def tell(self, order, what=""):
        answer = tell(self.flight, order, what)
        if order in MOVES:
            self.telemetry.hear_operator()
        return answer

    def close(self):
        for part in (self.link, self.copter, *self.others):
            part.close()

    def holds(self, words):
        self.run(DT)
        zero = not np.any(self.copter.setpoint)
        return zero and self.flight.state is State.HOLDING and words in self.flight.reason
