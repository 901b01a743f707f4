"""Sets of cells of a `Ground`."""

import math

import cv2
import numpy as np

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats


def near(mask: Bools, metres: float, ground: Ground) -> Bools:
    side = 2 * math.ceil(metres / ground.cell_m) + 1
    return cv2.dilate(mask.view(np.uint8), np.ones((side, side), np.uint8)).view(bool)


def metres_to(mask: Bools, ground: Ground) -> Floats:
    cells = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3)
    return ground.cell_m * np.minimum(cells, 1e6)


def border(mask: Bools) -> Bools:
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    return mask & ~cv2.erode(mask.view(np.uint8), cross).view(bool)


def patches(mask: Bools, seeds: Bools, neighbours: int = 8) -> Bools:
    """The connected parts of `mask` that hold a seed."""
    if not (mask & seeds).any():
        return np.zeros_like(mask)
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=neighbours)
    return (np.bincount(labels[mask & seeds], minlength=count) > 0).take(
        np.asarray(labels, np.int32)
    )
