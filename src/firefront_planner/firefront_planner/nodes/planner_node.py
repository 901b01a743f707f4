"""Asks for the particles each step or scan, and publishes the next `route` and `command`."""

import contextlib
import math
import threading
from concurrent.futures import Future
from dataclasses import replace

from firefront_msgs import msg
from firefront_msgs.srv import GetFire
from nav_msgs.msg import Path
from rclpy.exceptions import InvalidHandle

from firefront_core.belief import Belief
from firefront_core.command import Command, Plan
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.timeline import steps_done
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import PlannerOptions
from firefront_planner.planners import (
    decide,
    make_planner,
    plans_each_scan,
    seconds_between_plans,
    warm_up,
)
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller

HEARTBEAT_S = 0.1
SCAN_WAIT_S = 1.0


class PlannerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("planner", PlannerOptions)
        self._planner = make_planner(self.scenario)
        warm_up(self.scenario)
        self._holds_s = seconds_between_plans(self._planner, self.scenario)
        self._each_scan, self._planned_for_t = plans_each_scan(self._planner), -math.inf
        self._position: Point | None = None
        self._pose_t, self._belief_t, self._due_t = -math.inf, -math.inf, 0.0
        self._route: msg.Route | None = None
        self._decision: Future[tuple[Command, Plan]] | None = None
        self._route_out = topics.ROUTE.publisher(self)  # first: see twins.py
        self._command_out = topics.COMMAND.publisher(self)
        self._history_out = topics.COMMANDS.publisher(self)
        self._plan_out = topics.PLAN.publisher(self)
        self._particles = ServiceCaller(self, topics.PARTICLES, self._on_particles)
        self._decided = self.create_guard_condition(self._on_decided)
        self._poses = self.follow_pose(self._on_pose)
        topics.BELIEF.subscribe(self, self._on_belief)
        self.health.checks.append(
            lambda: None if self.count_publishers(topics.BELIEF.name) else "belief is missing"
        )
        self.every(HEARTBEAT_S, self._on_heartbeat)

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._pose_t, self._position = t, pose.position[:2]
        self._ask_if_due()

    def _on_belief(self, message: msg.Belief) -> None:
        self._belief_t = self.time_of(message.header.stamp)
        self._ask_if_due()

    def _on_heartbeat(self) -> None:
        self._repeat()
        self._ask_if_due()

    def _repeat(self) -> None:
        if self._route:
            self._route_out.publish(self._route)
            self._command_out.publish(self._route.command)

    def _ask_if_due(self) -> None:
        if self.lockstep:
            t = min(self._pose_t, self._belief_t)
        else:  # the scan that ends a step is worth a short wait
            t = max(self._belief_t, self.now() - min(SCAN_WAIT_S, self.scenario.step_s / 4))
        news = self._each_scan and not self.lockstep and self._belief_t > self._planned_for_t
        due = news or t >= self._due_t - 1e-6
        if self._decision or self._position is None or self._poses.stale or not due:
            return
        if self.lockstep and steps_done(t, self.scenario.step_s) >= self.scenario.steps:
            self._publish(Command(t, self._position, 0.0, 0.0, self.scenario.step_s), Plan(0, 0))
        elif self._particles.ask():
            self._planned_for_t = self._belief_t

    def _on_particles(self, response: GetFire.Response) -> None:
        self._decision = Future()
        belief = convert.to_belief(self.time_of(response.header.stamp), response)
        # On its own thread, so that the heartbeat goes on and a long search cannot delay a stop.
        arguments = self._decision, belief, self._position
        threading.Thread(target=self._decide, args=arguments, daemon=True).start()

    def _decide(self, decision: Future, belief: Belief, position: Point) -> None:
        deadline_s = math.inf if self.lockstep else self.scenario.options.deadline_s
        try:
            result = decide(self._planner, belief, position, self._holds_s, deadline_s)
            decision.set_result(result)
        except Exception as error:
            decision.set_exception(error)
        with contextlib.suppress(InvalidHandle):  # the node stopped meanwhile
            self._decided.trigger()

    def _on_decided(self) -> None:
        assert self._decision
        (command, plan), self._decision = self._decision.result(), None
        if self.lockstep:
            self._publish(command, plan)
            return
        # Legs keep to the steps, and hold a little longer so that the drone flies on meanwhile.
        now, step_s = self.now(), self.scenario.step_s
        due_t = (round(now / step_s) + 1) * step_s
        holds_s = due_t - now + min(2 * SCAN_WAIT_S + self.scenario.options.deadline_s, step_s)
        assert self._position is not None
        self._publish(replace(command, t=now, start=self._position, duration_s=holds_s), plan)
        self._due_t = due_t
        self._ask_if_due()

    def _publish(self, command: Command, plan: Plan) -> None:
        header, altitude = self.header(command.t), self.scenario.drone.altitude_m
        self._route, self._due_t = convert.from_route(header, command), command.end_t
        self.health.values |= {"plan_s": f"{command.plan_s:.3f}", "rollouts": str(command.rollouts)}
        self._repeat()
        self._history_out.publish(self._route.command)
        poses = [convert.pose(header, xy, altitude) for xy in (command.start, *plan.path)]
        self._plan_out.publish(Path(header=header, poses=poses))
