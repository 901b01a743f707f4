"""Where pixels lie on terrain."""

import math

import cv2
import numpy as np

from firefront_camera.ground import GroundView, Lens
from firefront_core.ground.cells import Ground
from firefront_core.ground.relief import Relief
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import DetectorOptions

STRIDE = 4  # cells between those that are traced; terrain is smooth over so few


class HillView(GroundView):
    """Ground is seen where it is placed as well as level ground at `min_depression_deg`."""

    def __init__(
        self,
        lens: Lens,
        size: tuple[int, int],
        pose: Pose,
        options: DetectorOptions,
        relief: Relief,
    ) -> None:
        super().__init__(lens, size, pose, options)
        self._relief, sine = relief, math.sin(math.radians(options.min_depression_deg))
        self._origin = self._origin - [0, 0, options.ground_height_m]
        self._height = max(float(np.nan_to_num(self._origin[2] - relief.at(self._origin[:2]))), 0)
        self._most_m, self._most_doubt = self._height / sine, self._height / sine**2

    def locate(self, pixels: Points) -> tuple[Points, Bools]:
        if not len(pixels):
            return np.empty((0, 2)), np.empty(0, bool)
        rays = self._lens.rays(pixels, self._size) @ self._to_map.T
        places, hit = self._relief.cast(self._origin, rays, self._most_m)
        return places[:, :2], hit & (self._leverage_m(places[:, :2]) < self._most_doubt)

    def sample(self, image: Floats, ground: Ground) -> Floats:
        """NaN where a cell is behind a ridge, out of the frame, or cannot be placed."""
        (rows, columns), (xs, ys) = ground.cells.shape, ground.axes()
        xs, ys = (
            axis[0]
            + ground.cell_m * (STRIDE * np.arange(-1, len(axis) / STRIDE + 1) + (STRIDE - 1) / 2)
            for axis in (xs, ys)
        )
        centres = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        places = np.c_[centres, self._relief.at(centres)]
        rays = np.nan_to_num(places - self._origin)
        optical = rays @ self._to_map
        shown = (optical[:, 2] > 0) & (self._leverage_m(centres) < self._most_doubt)
        shown[shown] = self._relief.shows(self._origin, places[shown], self._most_m)
        # NaN spreads to the cells between, so that a shadow errs on the large side.
        uv = np.where(shown[:, None], self._lens.project(optical, self._size), np.nan)
        uv = cv2.resize(
            uv.reshape(len(ys), len(xs), 2).astype(np.float32), None, fx=STRIDE, fy=STRIDE
        )
        u, v = np.moveaxis(np.rint(uv[STRIDE:, STRIDE:][:rows, :columns]), -1, 0)
        inside = (u >= 0) & (u < self._size[0]) & (v >= 0) & (v < self._size[1])
        values = np.full(inside.shape, np.nan)
        values[inside] = image[v[inside].astype(int), u[inside].astype(int)]
        return values

    def _leverage_m(self, points: Points) -> Floats:
        rays, slope = (
            np.c_[points, self._relief.at(points)] - self._origin,
            self._relief.slope(points),
        )
        clearance = np.sum(slope * rays[:, :2], axis=1) - rays[:, 2]
        clearance /= np.sqrt(1 + np.sum(slope**2, axis=1))
        return np.sum(rays**2, axis=1) / np.maximum(clearance, 1e-9)
