"""What a planner decides, and the leg of flight that the pilot is given."""

import math
from dataclasses import dataclass, field

import numpy as np

from firefront_core.numerics.arrays import Point, Points


@dataclass(frozen=True, eq=False)
class Plan:
    """Speed and heading (counter-clockwise from east) for the next step.

    `path` holds the positions that the planner expects after this step and the later ones.
    With a `route`, the pilot flies through those waypoints instead, as fast as it may. With
    `looks`, one for each waypoint, it turns the camera to those places as it goes.
    """

    speed_mps: float
    heading_rad: float
    path: Points = field(default_factory=lambda: np.empty((0, 2)))
    rollouts: int = 0
    route: Points = field(default_factory=lambda: np.empty((0, 2)))
    looks: Points = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Command:
    t: float
    start: Point
    speed_mps: float
    heading_rad: float
    duration_s: float
    plan_s: float = 0.0
    rollouts: int = 0
    route: Points = field(default_factory=lambda: np.empty((0, 2)))  # replaces the straight leg
    looks: Points = field(default_factory=lambda: np.empty((0, 2)))
    homeward: bool = False  # a recall, in place of all the above

    @property
    def velocity(self) -> Point:
        return self.speed_mps * np.array([math.cos(self.heading_rad), math.sin(self.heading_rad)])

    @property
    def end_t(self) -> float:
        return self.t + self.duration_s
