"""The ground's own pattern of warmer and cooler patches, which stays where it is on the map."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream

CELL_M, CELLS = 0.5, 2048  # it repeats after a kilometre
GRAIN_M = 1.5


class Texture:
    """A Gaussian random field of unit variance."""

    def __init__(self, seed: int) -> None:
        noise = stream(seed, "texture").standard_normal((CELLS, CELLS), np.float32)
        rim = round(4 * GRAIN_M / CELL_M)  # wrapped, so that the tile has no seam
        tile = cv2.GaussianBlur(np.pad(noise, rim, "wrap"), (0, 0), GRAIN_M / CELL_M)
        self._tile = tile[rim:-rim, rim:-rim] / tile.std()

    def at(self, corner: Point, east_m: NDArray, north_m: NDArray) -> NDArray:
        """At places measured from a corner nearby, which single precision can hold."""
        x, y = (corner / CELL_M % CELLS).tolist()
        columns, rows = east_m / CELL_M + x, north_m / CELL_M + y
        return cv2.remap(self._tile, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
