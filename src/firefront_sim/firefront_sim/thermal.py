"""Radiometric images of the true fire, seen from straight above with east at the top."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Point, Points
from firefront_core.scenario import Scenario
from firefront_sim.heat import Moment, Scene

WIDTH, HEIGHT = 640, 512
GROUND_C, NOISE_C = 28.0, 2.0
_ZOOM = 4  # pixels between the places where heat is worked out


class ThermalCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._scene, self._pixel_m = Scene(scenario), 2 * scenario.view_radius_m / WIDTH

    def render(
        self,
        position: Point,
        past: list[Moment],
        cooled: list[Points] | None,
        rng: np.random.Generator,
    ) -> NDArray[np.uint16]:
        """In hundredths of a kelvin."""
        xs, ys = (
            middle - self._pixel_m * (np.arange(0, size, _ZOOM) + (_ZOOM - size) / 2)
            for middle, size in zip(position, (HEIGHT, WIDTH), strict=True)
        )
        heat = cv2.GaussianBlur(self._scene.warmth(xs, ys, past, cooled, rng, _ZOOM).T, (0, 0), 0.7)
        heat = heat + GROUND_C + NOISE_C * rng.standard_normal(heat.shape, np.float32)
        return np.clip(100 * (heat + 273.15), 0, 65535).astype(np.uint16)
