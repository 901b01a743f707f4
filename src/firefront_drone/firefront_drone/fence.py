"""Limits on velocity that keep the drone in its airspace, with room to brake."""

import numpy as np
import shapely

from firefront_core.numerics.arrays import Point
from firefront_core.numerics.segments import border_segments, to_nearest
from firefront_core.scenario import Scenario
from firefront_drone.limits import Limits, stopping_speed


class Fence:
    def __init__(self, scenario: Scenario, margin_m: float) -> None:
        self.margin_m = margin_m
        # A hair wider than the area, so that a start on its border is inside.
        self._allowed = scenario.airspace(beyond_area_m=1e-6)
        self._segments = border_segments(self._allowed)
        shapely.prepare(self._allowed)

    def clearance(self, position: Point) -> float:
        return float(np.hypot(*to_nearest(self._segments, position).T).min())

    def way_back(self, position: Point) -> Point:
        """The vector to the nearest allowed place; zero inside."""
        if shapely.intersects_xy(self._allowed, *position):
            return np.zeros(2)
        ways = to_nearest(self._segments, position)
        return ways[np.hypot(*ways.T).argmin()]

    def limits(self, position: Point, lag_s: float, braking_mps2: float) -> Limits:
        """That keep the drone out of the margin. Within it, they push it out."""
        ways = to_nearest(self._segments, position)
        distances = np.hypot(*ways.T)
        allowed = stopping_speed(distances - self.margin_m, lag_s, braking_mps2)
        return Limits(ways / (distances[:, None] + 1e-12), allowed)
