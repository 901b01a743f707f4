"""A command for each drone of a fleet, from any planner."""

import math
import time
from dataclasses import replace

import numpy as np
import shapely

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_core.command import Command, Plan
from firefront_core.numerics.arrays import Point
from firefront_core.scenario import Scenario
from firefront_planner.batteries import BatteryRelief
from firefront_planner.planners import command_of, make_planner

HOLD = Plan(0.0, 0.0)
BUNCHED = 0.7  # of an even share of the lap: a drone so close behind another waits
Decisions = dict[int, tuple[Command, Plan]]


class Fleet:
    """A planner with `plan_fleet` shares the edge out itself. Any other is run for each drone."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.planner = scenario, make_planner(scenario)
        self._own, self._relief = {1: self.planner}, BatteryRelief(scenario)
        self._asked: list[int] = []  # whose planners made the last decision

    def fit(self, scenario: Scenario) -> None:
        """To new fences or limits. A planner is made from its scenario, so each is made anew."""
        if scenario is not self._scenario and scenario != self._scenario:
            self.planner, self._asked = make_planner(scenario), []
            self._own = {1: self.planner}
        self._scenario = scenario

    def decide(
        self, belief: Belief, beacons: list[Beacon], holds_s: float, deadline_s: float = math.inf
    ) -> Decisions:
        started, leaving = time.perf_counter(), self._relief.recalled(belief, beacons)
        # With none at work the planner goes on, so that it can say what is left unseen.
        working = [each for each in beacons if each.working and each.drone not in leaving]
        positions = {each.drone: each.position[:2] for each in working or beacons}
        self._asked = [1] if hasattr(self.planner, "plan_fleet") else list(positions)
        plans = self._plans(belief, positions, deadline_s) if positions else {}
        plan_s, decisions = time.perf_counter() - started, {}
        for each in beacons:
            plan = plans.get(each.drone, HOLD)
            command = command_of(self.planner, plan, belief.t, each.position[:2], holds_s, plan_s)
            decisions[each.drone] = replace(command, homeward=each.drone in leaving), plan
        return decisions

    def warnings(self) -> list[str]:
        """What the planners say that they cannot do at present, each once."""
        asked = (self._own[drone] for drone in self._asked)
        warning = [each for each in asked if hasattr(each, "warnings")]
        return list(dict.fromkeys(text for each in warning for text in each.warnings()))

    def _plans(
        self, belief: Belief, positions: dict[int, Point], deadline_s: float
    ) -> dict[int, Plan]:
        if hasattr(self.planner, "plan_fleet"):
            return self.planner.plan_fleet(belief, positions, deadline_s)
        plans, waiting = {}, _bunched(belief, positions) if hasattr(self.planner, "laps") else ()
        for drone, position in positions.items():
            if drone not in self._own:
                seed = (self._scenario.options.seed + drone) % 2**63
                self._own[drone] = make_planner(self._scenario.replace(options={"seed": seed}))
            if drone not in waiting:
                share = (
                    belief if hasattr(self.planner, "laps") else _share(belief, positions, drone)
                )
                plans[drone] = self._own[drone].plan(share, position, deadline_s / len(positions))
        return plans


def _bunched(belief: Belief, positions: dict[int, Point]) -> set[int]:
    """Those that are too close behind another, counter-clockwise round the largest front."""
    if len(positions) < 2 or not belief.fronts:
        return set()
    ring = shapely.LinearRing(belief.fronts[0].xy.mean(axis=0))
    along = ring.project(shapely.points(list(positions.values())), normalized=True)
    order = np.argsort(along, kind="stable")
    gaps = np.diff(along[order], append=along[order[0]] + 1)
    return set(np.array(list(positions))[order][gaps < BUNCHED / len(positions)].tolist())


def _share(belief: Belief, positions: dict[int, Point], drone: int) -> Belief:
    """With no doubt left about the vertices that another drone is nearer to."""
    if len(positions) < 2:
        return belief
    places, own, fronts = np.array(list(positions.values())), list(positions).index(drone), []
    for front in belief.fronts:
        mean = front.xy.mean(axis=0)
        ours = np.linalg.norm(mean[:, None] - places, axis=2).argmin(axis=1) == own
        fronts.append(replace(front, xy=np.where(ours[:, None], front.xy, mean)))
    return replace(belief, fronts=fronts)
