"""Radiometric images of the true fire."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scenario import Scenario
from firefront_sim.eye import Eye
from firefront_sim.heat import Moment, Scene

WIDTH, HEIGHT = 640, 512
GROUND_C, NOISE_C = 28.0, 2.0
_ZOOM = 4  # pixels between the places where heat is worked out


class ThermalCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._scene, self._pixel_m = Scene(scenario), 2 * scenario.view_radius_m / WIDTH

    def render(
        self,
        view: Floats | Eye,
        past: list[Moment],
        cooled: list[Points] | None,
        rng: np.random.Generator,
    ) -> NDArray[np.uint16]:
        """In hundredths of a kelvin. From a place alone, it looks down with east at the top."""
        down, right = (np.arange(0, size, _ZOOM) + (_ZOOM - size) / 2 for size in (HEIGHT, WIDTH))
        if isinstance(view, Eye):
            frame = np.stack(np.meshgrid(right, down), axis=-1) / (WIDTH / 2)
            places, real = view.places(frame.reshape(-1, 2))
            low, high = places.min(axis=0) - 1, places.max(axis=0) + 1
            cell_m = (high - low).max() / (WIDTH / _ZOOM)
            xs, ys = (np.arange(low[k], high[k] + cell_m, cell_m) for k in (0, 1))
            cells = np.c_[_ZOOM * ((places - low) / cell_m + 0.5) - 0.5, real].astype(np.float32)
            cells = cv2.resize(cells.reshape(*frame.shape[:2], 3), (WIDTH, HEIGHT))
            flat = self._scene.warmth(xs, ys, past, cooled, rng, _ZOOM)
            heat = cv2.remap(flat, cells[..., 0], cells[..., 1], cv2.INTER_LINEAR) * cells[..., 2]
        else:
            xs, ys = view[0] - self._pixel_m * down, view[1] - self._pixel_m * right
            heat = self._scene.warmth(xs, ys, past, cooled, rng, _ZOOM).T
        heat = cv2.GaussianBlur(heat, (0, 0), 0.7)
        heat = heat + GROUND_C + NOISE_C * rng.standard_normal(heat.shape, np.float32)
        return np.clip(100 * (heat + 273.15), 0, 65535).astype(np.uint16)
