"""Thermal images of the true fire."""

from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scenario import Scenario
from firefront_sim.eye import Eye
from firefront_sim.gain import gained
from firefront_sim.heat import Moment, Scene, through_smoke
from firefront_sim.texture import Texture

WIDTH, HEIGHT = 640, 512
GROUND_C = 28.0
IDEAL_NOISE_C = 2.0  # it stands in for the texture that an ideal camera's ground lacks
NOISE_C, TEXTURE_C, PATCHY_FUEL = 0.1, 1.1, 0.15
_ZOOM = 4  # pixels between the places where heat is worked out


class ThermalCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._scene, self._pixel_m = Scene(scenario), 2 * scenario.view_radius_m / WIDTH
        self._camera, self._seed = scenario.camera, scenario.options.seed

    def render(
        self,
        view: Floats | Eye,
        past: list[Moment],
        cooled: list[Points] | None,
        rng: np.random.Generator,
    ) -> NDArray:
        """In hundredths of a kelvin, or with a gain in eight bits.

        From a place alone, it looks down with east at the top, on ground without texture.
        """
        if isinstance(view, Eye):
            heat = self._through(view, past, cooled, rng)
        else:
            down, right = _samples(0)
            xs, ys = view[0] - self._pixel_m * down, view[1] - self._pixel_m * right
            heat = through_smoke(*self._scene.heat_and_smoke(xs, ys, past, cooled, rng, _ZOOM)).T
        heat = cv2.GaussianBlur(heat, (0, 0), 0.7)
        noise_c = IDEAL_NOISE_C if self._camera.ideal else NOISE_C
        heat = heat + GROUND_C + noise_c * rng.standard_normal(heat.shape, np.float32)
        if self._camera.gain != "celsius":
            return gained(heat, self._camera.gain)
        return np.clip(100 * (heat + 273.15), 0, 65535).astype(np.uint16)

    def _through(
        self, eye: Eye, past: list[Moment], cooled: list[Points] | None, rng: np.random.Generator
    ) -> NDArray:
        """°C above ambient at each pixel."""
        rim = 0 if self._camera.ideal else _ZOOM  # so that the outermost pixels are in place too
        down, right = _samples(rim)
        frame = np.stack(np.meshgrid(right, down), axis=-1) / (WIDTH / 2)
        places, real = eye.places(frame.reshape(-1, 2))
        low, high = places.min(axis=0) - 1, places.max(axis=0) + 1
        cell_m = float((high - low).max() / (WIDTH / _ZOOM))
        xs, ys = (np.arange(low[k], high[k] + cell_m, cell_m) for k in (0, 1))
        cells = np.c_[_ZOOM * ((places - low) / cell_m + 0.5) - 0.5, real].astype(np.float32)
        cells = cv2.resize(cells.reshape(*frame.shape[:2], 3), (WIDTH + 2 * rim, HEIGHT + 2 * rim))
        x, y, is_ground = cv2.split(cells[rim : rim + HEIGHT, rim : rim + WIDTH])
        layers = self._scene.heat_and_smoke(xs, ys, past, cooled, rng, _ZOOM)
        if self._camera.ideal:
            return cv2.remap(through_smoke(*layers), x, y, cv2.INTER_LINEAR) * is_ground
        heat, smoke = (cv2.remap(layer, x, y, cv2.INTER_LINEAR) for layer in layers)
        texture = self._texture.at(low, *(((k + 0.5) / _ZOOM - 0.5) * cell_m for k in (x, y)))
        return through_smoke(heat + texture * (TEXTURE_C + PATCHY_FUEL * heat), smoke) * is_ground

    @cached_property
    def _texture(self) -> Texture:
        return Texture(self._seed)


def _samples(rim: int) -> list[NDArray]:
    """The pixels below the middle and right of it where heat is worked out."""
    return [np.arange(-rim, size + rim, _ZOOM) + (_ZOOM - size) / 2 for size in (HEIGHT, WIDTH)]
