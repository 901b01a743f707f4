"""A point mass that flies the velocity that it is given, inside the area."""

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose


class PointMass:
    def __init__(self, scenario: Scenario, drone: int = 1) -> None:
        self._relief, waits = scenario.relief(), scenario.starts_at_home and drone > 1
        self.position = scenario.places_round(scenario.drone_start)[0 if waits else drone - 1]
        self.z = self._ground_m + scenario.drone.altitude_m * (not waits)
        self.yaw_rad = 0.0
        self._bounds = scenario.area.low, scenario.area.high

    def fly(self, velocity: Floats, seconds: float) -> None:
        """East, north, up, and the rate of yaw."""
        self.position = np.clip(self.position + seconds * velocity[:2], *self._bounds)
        self.z += seconds * float(velocity[2])
        self.yaw_rad += seconds * float(velocity[3])
        if velocity[2] < 0:
            self.z = max(self.z, self._ground_m)

    @property
    def _ground_m(self) -> float:
        return float(self._relief.at(self.position)) if self._relief else 0.0

    @property
    def pose(self) -> Pose:
        return Pose.level(np.r_[self.position, self.z], self.yaw_rad)
