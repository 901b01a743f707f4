"""The finite set of controls: every speed with every heading, each held for one step."""

from collections.abc import Sequence

import numpy as np

from firefront_core.arrays import Point, Points
from firefront_core.command import Plan
from firefront_core.scenario import Scenario


class Moves:
    def __init__(self, scenario: Scenario) -> None:
        drone = scenario.drone
        self.speeds = np.repeat(drone.speeds_mps, len(drone.headings_deg))
        self.headings = np.tile(np.radians(drone.headings_deg), len(drone.speeds_mps))
        directions = np.column_stack([np.cos(self.headings), np.sin(self.headings)])
        self.offsets = scenario.step_s * self.speeds[:, None] * directions
        self._bounds = scenario.area.low, scenario.area.high

    def __len__(self) -> int:
        return len(self.offsets)

    def path(self, position: Point, sequence: Sequence[int]) -> Points:
        """The position after each move. The area's border stops the drone."""
        path = np.empty((len(sequence), 2))
        for step, move in enumerate(sequence):
            position = path[step] = np.clip(position + self.offsets[move], *self._bounds)
        return path

    def plan(self, position: Point, sequence: Sequence[int], rollouts: int = 0) -> Plan:
        first = sequence[0]
        return Plan(
            self.speeds[first], self.headings[first], self.path(position, sequence), rollouts
        )
