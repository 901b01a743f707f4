"""The planner of a fleet: a `route` for each drone whose beacon it hears."""

import math
from dataclasses import replace

from firefront_msgs import msg

from firefront_core.belief import Belief
from firefront_core.settings.options import PlannerOptions
from firefront_planner.fleet import Decisions, Fleet
from firefront_planner.nodes.shell import HEARTBEAT_S, Decider, Orders
from firefront_planner.planners import plans_each_scan, warm_up
from firefront_ros import topics
from firefront_ros.beacons import Beacons
from firefront_ros.mission_node import MissionNode

LEAST_S = 1.0  # between decisions, however many scans come


class FleetPlannerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("planner", PlannerOptions)
        self._fleet = Fleet(self.scenario)
        warm_up(self.scenario)
        self._orders = {drone: Orders(self, drone) for drone in self.drones}
        self._beacons, self._decider = Beacons(self), Decider(self, self._decide, self._on_decided)
        self._heard = self._beacons.latest()
        self._roles: dict[int, bool] = {}
        self._asked_t, self._news = -math.inf, False
        topics.BELIEF.subscribe(self, self._on_belief)
        self.health.checks.append(self._beacons.missing)
        self.every(HEARTBEAT_S, self._on_heartbeat)

    def _on_belief(self, _: msg.Belief) -> None:
        self._news = plans_each_scan(self._fleet.planner)

    def _on_heartbeat(self) -> None:
        """A drone that is not heard gets no heartbeat, and holds: the others cannot see it."""
        self._heard = [each for each in self._beacons.latest() if not each.silent]
        for each in self._heard:
            self._orders[each.drone].repeat()
        roles, now = {each.drone: each.working for each in self._heard}, self.now()
        wait_s = LEAST_S if self._news or roles != self._roles else self.scenario.step_s
        if roles and now >= self._asked_t + wait_s and self._decider.start():
            self._asked_t, self._roles, self._news = now, roles, False

    def _decide(self, belief: Belief) -> Decisions:
        holds_s = 2 * self.scenario.step_s + self.scenario.options.deadline_s
        return self._fleet.decide(belief, self._heard, holds_s, self.scenario.options.deadline_s)

    def _on_decided(self, decisions: Decisions) -> None:
        for each in self._heard:
            if each.drone in decisions:
                command, plan = decisions[each.drone]
                command = replace(command, t=self.now(), start=each.position[:2])
                self._orders[each.drone].publish(command, plan, each.position[2])
