"""Earlier frames laid on the ground, and what has changed since, whatever the gain did."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.ground.cells import Ground

Layer = NDArray[np.float32]  # a value a cell; NaN where there is none

KEPT, SPACING_S = 100, 3.0  # looks, and the time between them: five minutes in all
CHANGE_S = 30.0  # flames move on in this time, while the sun's heat stays
POSE_ERROR_M = 15.0  # the most by which the poses of two looks misplace them against each other
PARALLAX_M = 3.0  # what is left of that once they are registered
LEAST_CELLS = 20  # for a statistic to mean something
_BIN = 4  # levels; compression blurs finer steps


@dataclass(frozen=True, eq=False)
class Look:
    t: float
    ground: Ground
    levels: Layer
    fire_k: Layer  # the fire's heat over ambient; 0 on other ground
    fire_t: Layer  # when fire was last seen there, by this look or an earlier one

    def on(self, ground: Ground, layer: Layer) -> Layer:
        """One of this look's layers, on other cells."""
        own = self.ground
        offset = (ground.corner + ground.cell_m / 2 - own.corner) / own.cell_m - 0.5
        matrix = np.column_stack([np.eye(2) * ground.cell_m / own.cell_m, offset])
        flags, size = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP, ground.cells.shape[::-1]
        return np.asarray(cv2.warpAffine(layer, matrix, size, flags=flags, borderValue=(np.nan,)))


class Looks:
    def __init__(self) -> None:
        self._looks = deque[Look](maxlen=KEPT)
        self._bounds = deque[NDArray](maxlen=KEPT)

    def add(self, look: Look) -> None:
        if len(self._looks) > 1 and self._looks[-1].t - self._looks[-2].t < SPACING_S:
            del self._looks[-1], self._bounds[-1]
        self._looks.append(look)
        self._bounds.append(_bounds(look.ground))

    def state(self) -> dict[str, NDArray]:
        state = {
            "places": np.array([[k.t, *k.ground.corner, k.ground.cell_m] for k in self._looks])
        }
        for number, look in enumerate(self._looks):
            state[f"look{number}"] = np.array([look.levels, look.fire_k, look.fire_t])
        return state

    def restore(self, state: Mapping[str, NDArray]) -> None:
        for number, (t, x, y, cell_m) in enumerate(state["places"].tolist()):
            layers = state[f"look{number}"]
            ground = Ground(np.array([x, y]), cell_m, np.zeros(layers.shape[1:], np.uint8))
            self.add(Look(t, ground, *layers))

    def before(self, t: float, ground: Ground) -> list[Look]:
        """The latest look, and the one that best shows change on this ground; or none."""
        if not self._looks:
            return []
        theirs, own = np.array(self._bounds), _bounds(ground)
        sides = np.minimum(theirs[:, 1], own[1]) - np.maximum(theirs[:, 0], own[0])
        ages = np.maximum([(t - look.t) / CHANGE_S for look in self._looks], 1e-6)
        worth = sides.clip(0).prod(axis=1) ** 2 * np.minimum(ages, 2 / ages).clip(max=1)
        return [self._looks[-1], self._looks[int(worth.argmax())]]


def _bounds(ground: Ground) -> NDArray:
    return ground.corner + ground.cell_m * np.array([(0, 0), ground.cells.shape[::-1]])


def square(radius_m: float, cell_m: float) -> NDArray:
    """A kernel that reaches so far from its middle cell, and at least to the next."""
    return np.ones((2 * max(round(radius_m / cell_m), 1) + 1,) * 2, np.uint8)


def rise(now: Layer, then: Layer, cell_m: float) -> Layer:
    """By how many levels each cell outshines the ground that was brighter than it then.

    Any gain keeps the order of levels, so this is at most 0 where nothing has changed. A shift
    could fake it, so it must hold both as the poses lay the looks and as their texture does.
    """
    as_posed = _rise(now, then, cell_m)
    if not (as_posed > 0).any():
        return as_posed
    wider = np.pad(then, round(POSE_ERROR_M / cell_m), constant_values=np.nan)
    column, row = cv2.minMaxLoc(cv2.matchTemplate(_texture(wider), _texture(now), cv2.TM_CCORR))[3]
    registered = wider[row : row + now.shape[0], column : column + now.shape[1]]
    return np.minimum(as_posed, _rise(now, registered, cell_m))


def _rise(now: Layer, then: Layer, cell_m: float) -> Layer:
    both, near, bins = np.isfinite(now + then), square(PARALLAX_M, cell_m), 256 // _BIN
    # Ground out of view may have been as bright as any.
    old, new = (np.fmin(each, 255).astype(np.uint8) // _BIN for each in (then, now))
    pairs = cv2.calcHist(
        [old, cv2.dilate(new, near)], [0, 1], both.view(np.uint8), [bins] * 2, [0, bins] * 2
    )
    ranks = pairs[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)  # row k: of the cells then at k or over
    medians = _BIN * ((ranks < ranks[:, -1:] / 2).sum(axis=1) + 0.5)
    expected = np.full(256, 255, np.float32)
    expected[: bins - 1] = np.where(ranks[:, -1] < LEAST_CELLS, 255, medians)[1:]
    return np.where(both, now - cv2.LUT(cv2.dilate(old, near), expected), np.nan)


def _texture(levels: Layer) -> Layer:
    """Whether each cell is over or under its neighbours, which no gain alters much."""
    mean = cv2.blur(np.fmax(levels, 0), (5, 5))
    return (levels > mean).astype(np.float32) - (levels < mean)
