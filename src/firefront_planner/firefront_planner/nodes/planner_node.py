"""Asks for the particles each step or scan, and publishes the next `route` and `command`."""

import math
from dataclasses import replace

import numpy as np
from firefront_msgs import msg

from firefront_core.belief import Belief
from firefront_core.command import Command, Plan
from firefront_core.numerics.timeline import steps_done
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import PlannerOptions
from firefront_planner.nodes.shell import HEARTBEAT_S, Decider, Orders
from firefront_planner.planners import (
    decide,
    make_planner,
    plans_each_scan,
    seconds_between_plans,
    warm_up,
)
from firefront_ros import topics
from firefront_ros.mission_node import MissionNode

SCAN_WAIT_S = 1.0


class PlannerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("planner", PlannerOptions)
        self._planner = make_planner(self.scenario)
        warm_up(self.scenario)
        self._holds_s = seconds_between_plans(self._planner, self.scenario)
        self._each_scan, self._planned_for_t = plans_each_scan(self._planner), -math.inf
        self._position = np.zeros(3)
        self._pose_t, self._belief_t, self._due_t = -math.inf, -math.inf, 0.0
        self._orders, self._decider = Orders(self), Decider(self, self._decide, self._on_decided)
        self._poses = self.follow_pose(self._on_pose)
        topics.BELIEF.subscribe(self, self._on_belief)
        self.every(HEARTBEAT_S, self._on_heartbeat)

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._pose_t, self._position = t, pose.position
        self._ask_if_due()

    def _on_belief(self, message: msg.Belief) -> None:
        self._belief_t = self.time_of(message.header.stamp)
        self._ask_if_due()

    def _on_heartbeat(self) -> None:
        self._orders.repeat()
        self._ask_if_due()

    def _ask_if_due(self) -> None:
        if self.lockstep:
            t = min(self._pose_t, self._belief_t)
        else:  # the scan that ends a step is worth a short wait
            t = max(self._belief_t, self.now() - min(SCAN_WAIT_S, self.scenario.step_s / 4))
        news = self._each_scan and not self.lockstep and self._belief_t > self._planned_for_t
        if self._poses.stale or not (news or t >= self._due_t - 1e-6):
            return
        if self.lockstep and steps_done(t, self.scenario.step_s) >= self.scenario.steps:
            self._publish(
                Command(t, self._position[:2], 0.0, 0.0, self.scenario.step_s), Plan(0, 0)
            )
        elif self._decider.start():
            self._planned_for_t = self._belief_t

    def _decide(self, belief: Belief) -> tuple[Command, Plan]:
        deadline_s = math.inf if self.lockstep else self.scenario.options.deadline_s
        return decide(self._planner, belief, self._position[:2], self._holds_s, deadline_s)

    def _on_decided(self, decision: tuple[Command, Plan]) -> None:
        command, plan = decision
        if self.lockstep:
            self._publish(command, plan)
            return
        # Legs keep to the steps, and hold a little longer so that the drone flies on meanwhile.
        now, step_s = self.now(), self.scenario.step_s
        due_t = (round(now / step_s) + 1) * step_s
        holds_s = due_t - now + min(2 * SCAN_WAIT_S + self.scenario.options.deadline_s, step_s)
        self._publish(replace(command, t=now, start=self._position[:2], duration_s=holds_s), plan)
        self._due_t = due_t
        self._ask_if_due()

    def _publish(self, command: Command, plan: Plan) -> None:
        self._due_t = command.end_t
        self._orders.publish(command, plan, self._position[2])
