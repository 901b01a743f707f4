"""A point mass that flies the velocity that it is given, inside the area."""

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.scenario import Scenario


class PointMass:
    def __init__(self, scenario: Scenario) -> None:
        self.position, relief = scenario.drone_start, scenario.relief()
        self.z = scenario.drone.altitude_m + (float(relief.at(self.position)) if relief else 0)
        self._bounds = scenario.area.low, scenario.area.high

    def fly(self, velocity: Floats, seconds: float) -> None:
        """East, north and up."""
        self.position = np.clip(self.position + seconds * velocity[:2], *self._bounds)
        self.z += seconds * float(velocity[2])
