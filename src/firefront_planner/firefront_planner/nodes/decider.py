"""Fetches the particles and decides on a thread of its own, so that the heartbeat goes on."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future

from firefront_msgs.srv import GetFire
from rclpy.exceptions import InvalidHandle

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_planner.fleet import Decisions
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller


class Decider:
    def __init__(
        self,
        node: MissionNode,
        decide: Callable[[Belief, list[Beacon]], Decisions],
        done: Callable[[Decisions], None],
    ) -> None:
        self._node, self._decide, self._done = node, decide, done
        self._decision: Future[Decisions] | None = None
        self._beacons: list[Beacon] = []
        self._particles = ServiceCaller(node, topics.PARTICLES, self._on_particles)
        self._decided = node.create_guard_condition(self._on_decided)
        node.health.checks.append(
            lambda: None if node.count_publishers(topics.BELIEF.name) else "belief is missing"
        )

    @property
    def busy(self) -> bool:
        return self._decision is not None

    def start(self, beacons: list[Beacon]) -> None:
        """Call it for as long as a decision is due: a request that was lost is made again."""
        self._beacons = beacons
        self._particles.ask()

    def _on_particles(self, response: GetFire.Response) -> None:
        self._decision = Future()
        belief = convert.to_belief(self._node.time_of(response.header.stamp), response)
        threading.Thread(target=self._run, args=(self._decision, belief), daemon=True).start()

    def _run(self, decision: Future, belief: Belief) -> None:
        try:
            decision.set_result(self._decide(belief, self._beacons))
        except Exception as error:
            decision.set_exception(error)
        with contextlib.suppress(InvalidHandle):  # the node stopped meanwhile
            self._decided.trigger()

    def _on_decided(self) -> None:
        assert self._decision
        result, self._decision = self._decision.result(), None
        self._done(result)
