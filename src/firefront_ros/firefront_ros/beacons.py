"""The latest word from each pilot."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from firefront_msgs import msg

from firefront_core.beacon import Beacon
from firefront_ros import convert, topics
from firefront_ros.health import Input
from firefront_ros.mission_node import MissionNode

SILENT_S = 1.5


class Beacons:
    """In lockstep none is lost or grows old, and those of one tick are heard together."""

    def __init__(
        self, node: MissionNode, on_heard: Callable[[list[Beacon]], None] = lambda _: None
    ) -> None:
        self.t = -math.inf  # of the last heard
        self._node, self._on_heard, self._rounds = node, on_heard, node.rounds()
        self._input = Input(node, "beacon", math.inf)
        self._heard: dict[int, tuple[float, Beacon]] = {}
        each_own = [node.of_drone(topics.EVERY_BEACON, drone) for drone in node.drones]
        for topic in each_own if node.lockstep else [topics.BEACONS]:
            node.of_fleet(topic).subscribe(node, self._receive)

    def latest(self) -> list[Beacon]:
        since = -math.inf if self._node.lockstep else time.monotonic() - SILENT_S
        return [
            replace(beacon, silent=True, working=False) if at < since else beacon
            for _, (at, beacon) in sorted(self._heard.items())
        ]

    def missing(self) -> str | None:
        """A health check."""
        heard = {each.drone for each in self.latest() if not each.silent} | {self._node.drone}
        lost = [str(k) for k in self._node.drones if k not in heard]
        return f"no word from drone {', '.join(lost)}" if lost else None

    def _receive(self, message: msg.Beacon) -> None:
        t, at = self._input.admit(message.header), message.position
        if (
            t is not None
            and message.drone in self._node.drones
            and math.isfinite(at.x + at.y + at.z)
        ):
            for round_t, beacons in self._rounds.add(
                message.drone, t, convert.to_beacon(t, message)
            ):
                self.t = round_t
                self._heard |= {each.drone: (time.monotonic(), each) for each in beacons}
                self._on_heard(beacons)
