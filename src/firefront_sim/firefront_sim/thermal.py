"""Radiometric images of the true fire, seen from straight above with east at the top."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scenario import Scenario
from firefront_sim.heat import Moment, Scene

WIDTH, HEIGHT = 640, 512
GROUND_C, NOISE_C = 28.0, 2.0
_ZOOM = 4  # pixels between the places where heat is worked out


class ThermalCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._scene, self._pixel_m = Scene(scenario), 2 * scenario.view_radius_m / WIDTH
        self._relief, self._altitude_m = scenario.relief(), scenario.drone.altitude_m

    def render(
        self,
        position: Floats,
        past: list[Moment],
        cooled: list[Points] | None,
        rng: np.random.Generator,
    ) -> NDArray[np.uint16]:
        """In hundredths of a kelvin."""
        ahead, left = (
            -self._pixel_m * (np.arange(0, size, _ZOOM) + (_ZOOM - size) / 2)
            for size in (HEIGHT, WIDTH)
        )
        if self._relief:
            rays = np.stack(np.broadcast_arrays(ahead[:, None], left, -self._altitude_m), axis=-1)
            places, _ = self._relief.cast(position, rays.reshape(-1, 3), 10 * self._altitude_m)
            low, high = places[:, :2].min(axis=0) - 1, places[:, :2].max(axis=0) + 1
            cell_m = (high - low).max() / (WIDTH / _ZOOM)
            xs, ys = (np.arange(low[k], high[k] + cell_m, cell_m) for k in (0, 1))
            cells = _ZOOM * ((places[:, :2] - low) / cell_m + 0.5) - 0.5
            cells = cv2.resize(
                cells.reshape(*rays.shape[:2], 2).astype(np.float32), (WIDTH, HEIGHT)
            )
            flat = self._scene.warmth(xs, ys, past, cooled, rng, _ZOOM)
            heat = cv2.remap(flat, cells[..., 0], cells[..., 1], cv2.INTER_LINEAR)
        else:
            xs, ys = position[0] + ahead, position[1] + left
            heat = self._scene.warmth(xs, ys, past, cooled, rng, _ZOOM).T
        heat = cv2.GaussianBlur(heat, (0, 0), 0.7)
        heat = heat + GROUND_C + NOISE_C * rng.standard_normal(heat.shape, np.float32)
        return np.clip(100 * (heat + 273.15), 0, 65535).astype(np.uint16)
