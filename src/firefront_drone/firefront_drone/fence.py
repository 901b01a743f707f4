"""Limits on velocity that keep the drone in its airspace, with room to brake."""

import math

import numpy as np
import shapely

from firefront_core.numerics.arrays import Point
from firefront_core.numerics.segments import border_segments, to_nearest
from firefront_core.scenario import Scenario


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

    def limit(self, position: Point, velocity: Point, lag_s: float, braking_mps2: float) -> Point:
        """`velocity`, less what would carry the drone into the margin. Within it, a push out."""
        ways = to_nearest(self._segments, position)
        distances = np.hypot(*ways.T)
        room = distances - self.margin_m
        # Solves v * lag + v^2 / (2 * braking) = room, in a form that holds for infinite braking.
        allowed = 2 * room / (lag_s + np.sqrt(lag_s**2 + 2 * room.clip(0) / braking_mps2))
        near = allowed < math.hypot(*velocity)
        if not near.any():
            return velocity
        toward, allowed = ways[near] / (distances[near, None] + 1e-12), allowed[near]
        for _ in range(12):
            excess = toward @ velocity - allowed
            if excess.max() <= 1e-9:
                return velocity
            velocity = velocity - excess.max() * toward[excess.argmax()]
        # In a wedge no velocity may suit every side, so just back away from the nearest.
        return min(allowed.min(), 0) * toward[allowed.argmin()]
