"""What a picture shows beside the fire's edge: small hot things, and its piece of the mosaic."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import without_stuck_pixels
from firefront_camera.ground import GroundView
from firefront_camera.pictures import Heat
from firefront_core.ground.cells import GLOW_M, SPOT_M2, Ground
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scan import Tile

# Sunlit ground has been seen 19 K over ambient, and things 30 K over it on a cold day.
SPOT_C, SPOT_K = 50.0, 30.0
MAX_SPOTS = 200  # of a frame, hottest first
TILE_SIDE, TILE_S, TILE_MOVED = 256, 20.0, 0.25


def spots_in(frame: Heat, ambient_c: float, view: GroundView) -> Floats:
    """Rows of x, y, area and peak temperature. The fringe of a front is left out."""
    least_c = max(SPOT_C, ambient_c + SPOT_K)
    frame = without_stuck_pixels(frame, least_c)
    if not (hot := frame > least_c).any():
        return np.empty((0, 4))
    found: Any = cv2.connectedComponentsWithStats(hot.view(np.uint8))
    count, labels, boxes, centres = found
    (places, real), right, down = (view.locate(centres[1:] + k) for k in ([0, 0], [1, 0], [0, 1]))
    pixel_m2 = np.abs(np.linalg.det(np.stack([right[0] - places, down[0] - places], axis=1)))
    areas_m2, peaks_c = boxes[1:, cv2.CC_STAT_AREA] * pixel_m2, np.zeros(count, np.float32)
    np.maximum.at(peaks_c, labels[hot], frame[hot])
    if (large := areas_m2 > SPOT_M2).any():
        apart = np.r_[True, ~large][labels].view(np.uint8)
        columns, rows = centres[1:].round().astype(int).T
        gaps = cv2.distanceTransform(apart, cv2.DIST_L2, 3)[rows, columns]
        real &= ~large & (gaps * np.sqrt(pixel_m2) > GLOW_M)
    spots = np.c_[places, areas_m2, peaks_c[1:]][real]
    return spots[np.argsort(-spots[:, 3], kind="stable")[:MAX_SPOTS]].round(2)


class Tiler:
    """Lays a picture on the map whenever the view has moved on, or some time has passed."""

    def __init__(self) -> None:
        self._t, self._corners = -math.inf, np.zeros((4, 2))

    def tile(
        self, t: float, values: NDArray, ambient_c: float, view: GroundView, outline: Points
    ) -> Tile | None:
        corners, low, size = view.corners(), outline.min(axis=0), np.ptp(outline, axis=0)
        moved_m = np.linalg.norm(corners - self._corners, axis=1).mean()
        if t < self._t + TILE_S and moved_m < TILE_MOVED * size.min():
            return None
        self._t, self._corners, cell_m = t, corners, round(size.max() / TILE_SIDE + 5e-4, 3)
        cells = np.zeros(np.ceil(size[::-1] / cell_m).astype(int), np.uint8)
        laid = view.sample(values, Ground(low, cell_m, cells))
        if values.dtype != np.uint8:  # one scale for every frame, that shows both ground and flames
            laid = (60 + 33 * np.arcsinh(np.nan_to_num(laid - ambient_c) / 3)).clip(0, 255)
        levels = np.nan_to_num(laid).astype(np.uint8)  # behind a ridge there is none
        jpeg = cv2.imencode(".jpg", levels, [cv2.IMWRITE_JPEG_QUALITY, 70])[1]
        return Tile(low, cell_m, jpeg.tobytes())
