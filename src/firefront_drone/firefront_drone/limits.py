"""How fast a drone may close on each thing near it, and a velocity that obeys them all."""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats, Point, Points


class Limits(NamedTuple):
    toward: Points  # unit vectors
    allowed: Floats  # the speed along each; negative where it must back away

    def and_(self, other: "Limits") -> "Limits":
        return Limits(np.r_[self.toward, other.toward], np.r_[self.allowed, other.allowed])

    def applied(self, velocity: Point) -> Point:
        near = self.allowed < math.hypot(*velocity)
        if not near.any():
            return velocity
        toward, allowed = self.toward[near], self.allowed[near]
        for _ in range(12):
            excess = toward @ velocity - allowed
            if excess.max() <= 1e-9:
                return velocity
            velocity = velocity - excess.max() * toward[excess.argmax()]
        # In a wedge no velocity may suit every side, so just back away from the nearest.
        return min(allowed.min(), 0) * toward[allowed.argmin()]


def stopping_speed(room_m: Floats, lag_s: float, braking_mps2: float) -> Floats:
    """Solves v * lag + v² / (2 * braking) = room, in a form that holds for negative room."""
    return 2 * room_m / (lag_s + np.sqrt(lag_s**2 + 2 * room_m.clip(0) / braking_mps2))
