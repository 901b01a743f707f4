"""Asks for the particles when a decision is due, and publishes each drone's `route`."""

import contextlib

from firefront_msgs import msg
from nav_msgs.msg import Path

from firefront_core.beacon import Beacon
from firefront_core.command import Command, Plan
from firefront_core.runs.folder import RunFolder
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import PlannerOptions
from firefront_planner.fleet import Decisions
from firefront_planner.nodes.decider import Decider
from firefront_planner.planners import warm_up
from firefront_planner.schedule import Schedule
from firefront_ros import convert, topics
from firefront_ros.beacons import Beacons
from firefront_ros.live_scenario import LiveScenario
from firefront_ros.mission_node import MissionNode
from firefront_ros.pose_input import PoseInput

HEARTBEAT_S = 0.1


class PlannerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("planner", PlannerOptions)
        self._schedule = Schedule(self.scenario, lockstep=self.lockstep)
        warm_up(self.scenario)
        self._orders = {drone: Orders(self, drone) for drone in self.drones}
        self._decider = Decider(self, self._schedule.decide, self._on_decided)
        self._beacons: Beacons | None = None
        if self.in_fleet or self.lockstep:
            self._beacons = Beacons(self, lambda _: self._ask_if_due())
            self.health.checks.append(self._beacons.missing)
        else:  # a lone drone needs no pilot of ours, so its pose stands in for a beacon
            self._poses = PoseInput(self, self._on_pose)
        self._live = LiveScenario(self, lambda: None, onboard=False)
        self._warnings: list[str] = []
        self.health.checks.append(lambda: "; ".join(self._warnings))
        topics.BELIEF.subscribe(self, self._on_belief)
        self.every(HEARTBEAT_S, self._on_heartbeat)

    def _heard(self) -> list[Beacon]:
        if self._beacons:
            return [each for each in self._beacons.latest() if not each.silent]
        return [] if self._poses.stale else [self._lone]

    def _now(self) -> float:
        """In lockstep the beacons tell, since /clock may be behind them."""
        return self._beacons.t if self._beacons and self.lockstep else self.now()

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._lone = Beacon(1, t, pose.position)
        self._ask_if_due()

    def _on_belief(self, message: msg.Belief) -> None:
        self._schedule.belief_is_at(self.time_of(message.header.stamp))
        self._ask_if_due()

    def _on_heartbeat(self) -> None:
        """One of a fleet that is not heard gets none, and holds: the others cannot see it."""
        for drone in [each.drone for each in self._heard()] if self.in_fleet else self.drones:
            self._orders[drone].repeat()
        self._ask_if_due()

    def _ask_if_due(self) -> None:
        if not self._decider.busy and self._schedule.is_due(self._now(), heard := self._heard()):
            self._schedule.fleet.fit(self._live.scenario)
            self._decider.start(heard)

    def _on_decided(self, decisions: Decisions) -> None:
        self._warn(self._schedule.fleet.warnings())
        heard = self._heard()
        issued = self._schedule.issue(self._now(), decisions, heard)
        for each in heard:
            if each.drone in issued:
                self._orders[each.drone].publish(*issued[each.drone], each.position[2])

    def _warn(self, warnings: list[str]) -> None:
        if warnings != self._warnings and self.run_path:
            with contextlib.suppress(OSError):  # a full disk must not stop the flight
                for line in RunFolder(self.run_path).add_planner_warnings(warnings):
                    if self.lockstep:  # in which the health report logs nothing
                        self.get_logger().warning(line)
        self._warnings = warnings


class Orders:
    """The topics to one drone."""

    def __init__(self, node: MissionNode, drone: int = 1) -> None:
        self._node = node
        self._route: msg.Route | None = None
        order = topics.ROUTE, topics.COMMAND, topics.COMMANDS, topics.PLAN  # see topic_pairs.py
        self._routes, self._commands, self._history, self._plans = (
            node.of_drone(topic, drone).publisher(node) for topic in order
        )

    def publish(self, command: Command, plan: Plan, z: float) -> None:
        node, header = self._node, self._node.header(command.t)
        self._route = convert.from_route(header, command)
        self._route.command.start.z = float(z)
        node.health.values |= {"plan_s": f"{command.plan_s:.3f}", "rollouts": str(command.rollouts)}
        self.repeat()
        self._history.publish(self._route.command)
        altitude = node.scenario.drone.altitude_m
        poses = [convert.pose(header, xy, altitude) for xy in (command.start, *plan.path)]
        self._plans.publish(Path(header=header, poses=poses))

    def repeat(self) -> None:
        if self._route:
            self._routes.publish(self._route)
            self._commands.publish(self._route.command)
