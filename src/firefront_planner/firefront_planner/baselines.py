"""Planners to compare against."""

import math

import numpy as np

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.geometry import resample_ring
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scenario import Scenario
from firefront_planner.paper.moves import Moves


class StaticPlanner:
    """Hovers."""

    def __init__(self, scenario: Scenario) -> None:
        pass

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        return Plan(0.0, 0.0)


class RandomPlanner:
    """Takes any of the controls, with equal chance."""

    def __init__(self, scenario: Scenario) -> None:
        self._moves, self._seed = Moves(scenario), scenario.options.seed

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        move = stream(self._seed, "planner", to_ns(belief.t)).integers(len(self._moves))
        return self._moves.plan(position, [int(move)])


class OrbitPlanner:
    """Circles the largest estimated front counter-clockwise at top speed, on any heading."""

    laps = True

    def __init__(self, scenario: Scenario) -> None:
        self._speed = max(scenario.drone.speeds_mps)
        self._reach = self._speed * scenario.step_s

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if not belief.fronts:
            return Plan(0.0, 0.0)
        ring = resample_ring(belief.fronts[0].xy.mean(axis=0), 2000)
        distance = np.linalg.norm(ring - position, axis=1)
        ahead = np.roll(np.arange(len(ring)), -int(distance.argmin()))[: len(ring) // 3]
        beyond = ahead[distance[ahead] >= self._reach]
        east, north = ring[beyond[0] if len(beyond) else ahead[-1]] - position
        heading = math.atan2(north, east)
        end = position + self._reach * np.array([math.cos(heading), math.sin(heading)])
        return Plan(self._speed, heading, end[None])
