"""A point mass that flies the velocity that it is given, inside the area."""

import numpy as np

from firefront_core.numerics.arrays import Point
from firefront_core.scenario import Scenario


class PointMass:
    def __init__(self, scenario: Scenario) -> None:
        self.position = scenario.drone_start
        self._bounds = scenario.area.low, scenario.area.high

    def fly(self, velocity: Point, seconds: float) -> None:
        self.position = np.clip(self.position + seconds * velocity, *self._bounds)
