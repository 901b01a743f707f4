"""Sets of the cells in one view."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats


def near(mask: Bools, metres: float, ground: Ground) -> Bools:
    side = 2 * math.ceil(metres / ground.cell_m) + 1
    return cv2.dilate(mask.view(np.uint8), np.ones((side, side), np.uint8)).view(bool)


def metres_to(mask: Bools, ground: Ground) -> Floats:
    cells = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)
    return ground.cell_m * np.minimum(cells, 1e6)


def border(mask: Bools) -> Bools:
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    return mask & ~cv2.erode(mask.view(np.uint8), cross).view(bool)


def sampled(layer: NDArray, places: Floats, ground: Ground) -> NDArray:
    """The layer at each place, and zero beyond the ground."""
    return layer[ground.index(places)] * ground.covers(places)


class Patches:
    """The connected parts of a mask. Arrays have a row for each, after one for the rest."""

    def __init__(self, mask: Bools, ground: Ground) -> None:
        self._count, labels = cv2.connectedComponents(mask.view(np.uint8))
        self._mask, self._cells = mask, np.flatnonzero(mask)
        self._labels = labels.take(self._cells).astype(np.intp)
        self.areas_m2 = self.sums(mask) * ground.cell_m**2

    def firsts(self) -> Bools:
        """One cell of each."""
        mask = np.zeros_like(self._mask)
        mask.flat[self._cells[np.unique(self._labels, return_index=True)[1]]] = True
        return mask

    def sums(self, layer: NDArray) -> Floats:
        return np.bincount(self._labels, layer.take(self._cells), self._count).astype(float)

    def touch(self, mask: Bools) -> Bools:
        return self.sums(mask) > 0

    def listed(self, chosen: Bools, where: Bools, ground: Ground) -> Floats:
        """A row for each of these cells in the chosen patches: the patch's number, x and y."""
        rows = chosen[self._labels] & where.take(self._cells)
        cells = np.transpose(np.divmod(self._cells[rows], self._mask.shape[1])[::-1])
        return np.c_[self._labels[rows], ground.corner + ground.cell_m * (cells + 0.5)]

    def cells(self, chosen: Bools) -> Bools:
        mask = self._mask.copy()
        mask.put(self._cells, chosen[self._labels])
        return mask
