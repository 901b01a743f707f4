"""Grids of ground: one without bounds, kept in tiles, and sets of the cells in one view."""

import copy
import itertools
import math
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats

SIDE = 64  # cells
Key = tuple[float, int, int]  # the size of a cell, and the tile's row and column
Block = tuple[slice, slice]


class Tiles:
    """Read and written under a `Ground`. Each size of cell has a grid of its own."""

    def __init__(self, blank: np.generic) -> None:
        self._blank = np.full((SIDE, SIDE), blank)
        self._tiles: dict[Key, NDArray] = {}
        self._greatest: dict[Key, float] = {}

    def __deepcopy__(self, _: Any) -> "Tiles":
        twin = copy.copy(self)
        twin._greatest, twin._tiles = (
            dict(self._greatest),
            dict(self._tiles),
        )  # a tile is replaced, never changed
        return twin

    def read(self, ground: Ground) -> NDArray:
        values = np.empty(ground.cells.shape, self._blank.dtype)
        for key, in_tile, in_ground in _overlaps(ground):
            values[in_ground] = self._tiles.get(key, self._blank)[in_tile]
        return values

    def write(self, ground: Ground, values: Any, where: Bools | None = None) -> None:
        values = np.broadcast_to(values, ground.cells.shape)
        for key, in_tile, in_ground in _overlaps(ground):
            tile = self._tiles.get(key, self._blank)
            changed = tile[in_tile] != values[in_ground] if where is None else where[in_ground]
            if changed.any():
                self._tiles[key] = tile.copy()
                np.copyto(self._tiles[key][in_tile], values[in_ground], where=changed)
                self._greatest[key] = float(self._tiles[key].max())

    def forget_below(self, least: float) -> None:
        for key in [key for key, greatest in self._greatest.items() if greatest < least]:
            del self._tiles[key], self._greatest[key]

    def state(self) -> tuple[NDArray, NDArray]:
        tiles = np.array(list(self._tiles.values()), self._blank.dtype)
        return np.reshape(list(self._tiles), (-1, 3)), tiles

    def restore(self, keys: NDArray, tiles: NDArray) -> None:
        self._tiles = dict(zip(map(tuple, keys.tolist()), tiles, strict=True))
        self._greatest = {key: float(tile.max()) for key, tile in self._tiles.items()}


def _overlaps(ground: Ground) -> Iterator[tuple[Key, Block, Block]]:
    west, south = (round(value / ground.cell_m) for value in ground.corner)
    rows, columns = ground.cells.shape
    for (row, *down), (column, *across) in itertools.product(
        _spans(south, rows), _spans(west, columns)
    ):
        yield (ground.cell_m, row, column), (down[0], across[0]), (down[1], across[1])


def _spans(start: int, size: int) -> Iterator[tuple[int, slice, slice]]:
    for tile in range(start // SIDE, (start + size - 1) // SIDE + 1):
        low, high = max(start, tile * SIDE), min(start + size, (tile + 1) * SIDE)
        yield tile, slice(low - tile * SIDE, high - tile * SIDE), slice(low - start, high - start)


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
