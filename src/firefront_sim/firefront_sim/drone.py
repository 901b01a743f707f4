"""A point mass that flies the velocity that it is given, inside the area."""

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose


class PointMass:
    def __init__(self, scenario: Scenario) -> None:
        self.position, relief = scenario.drone_start, scenario.relief()
        self.z = scenario.drone.altitude_m + (float(relief.at(self.position)) if relief else 0)
        self.yaw_rad = 0.0
        self._bounds = scenario.area.low, scenario.area.high

    def fly(self, velocity: Floats, seconds: float) -> None:
        """East, north, up, and the rate of yaw."""
        self.position = np.clip(self.position + seconds * velocity[:2], *self._bounds)
        self.z += seconds * float(velocity[2])
        self.yaw_rad += seconds * float(velocity[3])

    @property
    def pose(self) -> Pose:
        return Pose.level(np.r_[self.position, self.z], self.yaw_rad)
