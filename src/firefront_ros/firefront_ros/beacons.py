"""The latest word from each pilot of a fleet."""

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
    def __init__(
        self, node: MissionNode, on_beacon: Callable[[Beacon], None] | None = None
    ) -> None:
        self._node, self._on_beacon = node, on_beacon
        self._input = Input(node, "beacon", math.inf)
        self._heard: dict[int, tuple[float, Beacon]] = {}
        node.of_fleet(topics.BEACONS).subscribe(node, self._receive)

    def latest(self) -> list[Beacon]:
        since = time.monotonic() - SILENT_S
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
            beacon = convert.to_beacon(t, message)
            self._heard[beacon.drone] = time.monotonic(), beacon
            if self._on_beacon:
                self._on_beacon(beacon)
