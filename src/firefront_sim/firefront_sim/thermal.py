"""Radiometric images of the true fire, seen from straight above with east at the top."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.arrays import Floats, Point, Points
from firefront_core.scenario import Scenario
from firefront_sim.edge_camera import STILL_M, Smoke

WIDTH, HEIGHT = 640, 512
GROUND_C, NOISE_C = 28.0, 2.0
FLAME_C, FLAME_S = 650.0, 20.0  # above the ground's, and how fast that fades
EMBERS_C, EMBERS_S = 90.0, 400.0
RIM_C, RIM_M = 300.0, 2.5  # an edge that has stopped smoulders until it cools
SMOKE_PASSES = 0.08
_SUBPIXEL_BITS = 4


class ThermalCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._smoke = Smoke(scenario)
        self._pixel_m = 2 * scenario.view_radius_m / WIDTH
        self._centre = (np.array([WIDTH, HEIGHT]) - 1) / 2

    def render(
        self,
        position: Point,
        fire: tuple[float, list[Points]],
        before: tuple[float, list[Points]],
        cooled: list[Points] | None,
        rng: np.random.Generator,
    ) -> NDArray[np.uint16]:
        """In hundredths of a kelvin. The fire `before` tells how long ago each place burned."""
        depth = self._depth(position, fire[1])
        advance = np.maximum(depth - self._depth(position, before[1]), 1e-3)
        age_s = np.maximum(depth, 0) * max(fire[0] - before[0], 1.0) / advance
        heat = FLAME_C * np.exp(-age_s / FLAME_S) + EMBERS_C * np.exp(-age_s / EMBERS_S)
        rim = depth < max(RIM_M, 1.5 * self._pixel_m)
        if cooled:
            rim &= depth - self._depth(position, cooled) > STILL_M
        heat = np.maximum(heat, RIM_C * rim) * (depth > 0)

        pixels = (
            np.stack(np.meshgrid(np.arange(0, WIDTH, 8), np.arange(0, HEIGHT, 8)), axis=-1) + 3.5
        )
        ground = position - self._pixel_m * (pixels - self._centre)[..., ::-1]
        clearness = self._smoke.clearness(ground, fire[0]).clip(-9, 9)
        heat *= np.where(cv2.resize(clearness, (WIDTH, HEIGHT)) < 0, SMOKE_PASSES, 1)
        heat = cv2.GaussianBlur(heat, (0, 0), 0.7) + rng.normal(GROUND_C, NOISE_C, heat.shape)
        return np.clip(100 * (heat + 273.15), 0, 65535).astype(np.uint16)

    def _depth(self, position: Point, rings: list[Points]) -> Floats:
        """How far inside the fire each pixel lies, in m; negative outside."""
        inside = np.zeros((HEIGHT, WIDTH), np.uint8)
        for ring in rings:
            pixels = (position - ring)[:, ::-1] / self._pixel_m + self._centre
            corners = np.rint(pixels.clip(-1e6, 1e6) * 2**_SUBPIXEL_BITS).astype(np.int32)
            cv2.fillPoly(inside, [corners], 1, shift=_SUBPIXEL_BITS)
        within, without = (cv2.distanceTransform(m, cv2.DIST_L2, 5) for m in (inside, 1 - inside))
        return np.clip(within - without, -1e4, 1e4) * self._pixel_m
