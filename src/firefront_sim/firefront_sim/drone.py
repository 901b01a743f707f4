"""A point mass that takes up the velocity that it is given with a lag, inside the area."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose


class PointMass:
    def __init__(self, scenario: Scenario, drone: int = 1) -> None:
        self._relief, waits = scenario.relief(), scenario.starts_at_home and drone > 1
        self.position = scenario.places_round(scenario.drone_start)[0 if waits else drone - 1]
        self.z = self._ground_m + scenario.drone.altitude_m * (not waits)
        self.yaw_rad, self.velocity = 0.0, np.zeros(3)
        self._lag_s = scenario.options.vehicle_lag_s
        self._bounds = scenario.area.low, scenario.area.high

    def fly(self, setpoint: Floats, seconds: float) -> None:
        """East, north, up, and the rate of yaw. dv/dt = (setpoint - v) / lag, solved exactly."""
        gained = (setpoint[:3] - self.velocity) * -math.expm1(-seconds / self._lag_s)
        moved = seconds * setpoint[:3] - self._lag_s * gained
        self.velocity = self.velocity + gained
        self.position = np.clip(self.position + moved[:2], *self._bounds)
        self.z += float(moved[2])
        self.yaw_rad += seconds * float(setpoint[3])
        if moved[2] < 0 and self.z <= self._ground_m:
            self.z, self.velocity = self._ground_m, np.zeros(3)

    @property
    def _ground_m(self) -> float:
        return float(self._relief.at(self.position)) if self._relief else 0.0

    @property
    def pose(self) -> Pose:
        return Pose.level(np.r_[self.position, self.z], self.yaw_rad)
