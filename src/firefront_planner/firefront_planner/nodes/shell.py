"""What the planner's node needs, for one drone or a fleet."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from firefront_msgs import msg
from firefront_msgs.srv import GetFire
from nav_msgs.msg import Path
from rclpy.exceptions import InvalidHandle

from firefront_core.belief import Belief
from firefront_core.command import Command, Plan
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller

HEARTBEAT_S = 0.1


class Decider:
    """Fetches the particles and decides on a thread of its own, so that the heartbeat goes on."""

    def __init__(
        self, node: MissionNode, decide: Callable[[Belief], Any], done: Callable[[Any], None]
    ) -> None:
        self._node, self._decide, self._done = node, decide, done
        self._decision: Future[Any] | None = None
        self._particles = ServiceCaller(node, topics.PARTICLES, self._on_particles)
        self._decided = node.create_guard_condition(self._on_decided)
        node.health.checks.append(
            lambda: None if node.count_publishers(topics.BELIEF.name) else "belief is missing"
        )

    def start(self) -> bool:
        return not self._decision and self._particles.ask()

    def _on_particles(self, response: GetFire.Response) -> None:
        self._decision = Future()
        belief = convert.to_belief(self._node.time_of(response.header.stamp), response)
        threading.Thread(target=self._run, args=(self._decision, belief), daemon=True).start()

    def _run(self, decision: Future, belief: Belief) -> None:
        try:
            decision.set_result(self._decide(belief))
        except Exception as error:
            decision.set_exception(error)
        with contextlib.suppress(InvalidHandle):  # the node stopped meanwhile
            self._decided.trigger()

    def _on_decided(self) -> None:
        assert self._decision
        result, self._decision = self._decision.result(), None
        self._done(result)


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
