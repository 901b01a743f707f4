"""When the planner decides, and how long its commands live, for one drone or many."""

import math
from dataclasses import replace

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import min_period_s
from firefront_planner.fleet import Decisions, Fleet

SCAN_WAIT_S = 1.0  # for the scan that ends a step


class Schedule:
    """In lockstep, time waits for each decision, and a command ends just as the next begins.

    Otherwise decisions keep to the steps, with more when a scan comes or a drone joins or leaves,
    and a command outlives its step so that the drone flies on while the next is made.
    """

    def __init__(self, scenario: Scenario, *, lockstep: bool) -> None:
        self.fleet, self._scenario, self._lockstep = Fleet(scenario), scenario, lockstep
        self._each_scan = getattr(self.fleet.planner, "plans_each_scan", False)
        self._least_s, scan_s = min_period_s(scenario.step_s), scenario.ticks.scan_s
        # Scans so frequent that some are passed over are not each worth a decision.
        self._every_s = scan_s if self._each_scan and scan_s >= self._least_s else scenario.step_s
        self._due_t, self._belief_t, self._decided_t = 0.0, -math.inf, -math.inf
        self._fresh_scan, self._working = False, dict[int, bool]()

    def belief_is_at(self, t: float) -> None:
        self._belief_t, self._fresh_scan = t, self._each_scan

    def is_due(self, now: float, beacons: list[Beacon]) -> bool:
        """`beacons` are of the drones that are heard."""
        if not beacons:
            return False
        step_s, due_t = self._scenario.step_s, self._due_t - SAME_TIME_S
        if self._lockstep:
            return due_t <= min(now, self._belief_t) < self._scenario.end_t - SAME_TIME_S
        news = self._fresh_scan or _working(beacons) != self._working
        rested = now >= self._decided_t + 0.9 * self._least_s  # a camera's period is never exact
        waited_t = max(self._belief_t, now - min(SCAN_WAIT_S, step_s / 4))
        return (news and rested) or waited_t >= due_t

    def decide(self, belief: Belief, beacons: list[Beacon]) -> Decisions:
        self._decided_t, self._fresh_scan, self._working = belief.t, False, _working(beacons)
        deadline_s = math.inf if self._lockstep else self._scenario.options.deadline_s
        return self.fleet.decide(belief, beacons, self._every_s, deadline_s)

    def issue(self, now: float, decisions: Decisions, beacons: list[Beacon]) -> Decisions:
        """The decisions, to begin now and from where each drone is by now."""
        step_s, life_s = self._scenario.step_s, self._every_s
        self._due_t = now + life_s if self._lockstep else (round(now / step_s) + 1) * step_s
        if not self._lockstep:
            slack_s = 2 * SCAN_WAIT_S + self._scenario.options.deadline_s
            life_s = self._due_t - now + min(slack_s, step_s)
        starts = {each.drone: each.position[:2] for each in beacons}
        if decisions.keys() - starts:  # one that is lost meanwhile is news when it is back
            self._working = {}
        return {
            drone: (replace(command, t=now, start=starts[drone], duration_s=life_s), plan)
            for drone, (command, plan) in decisions.items()
            if drone in starts
        }


def _working(beacons: list[Beacon]) -> dict[int, bool]:
    return {each.drone: each.working for each in beacons}
