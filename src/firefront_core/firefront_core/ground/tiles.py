"""A grid without bounds, kept in tiles."""

import copy
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats, Points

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
        copied = copy.copy(self)
        copied._greatest = dict(self._greatest)
        copied._tiles = dict(self._tiles)  # a tile is replaced, never changed
        return copied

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

    def above(self, least: float) -> tuple[Points, Floats]:
        """The centre and the side of each cell whose value is greater."""
        places, sides = [np.empty((0, 2))], [np.empty(0)]
        for (cell_m, row, column), tile in self._tiles.items():
            cells = np.argwhere(tile > least)[:, ::-1] + SIDE * np.array([column, row])
            places.append(cell_m * (cells + 0.5))
            sides.append(np.full(len(cells), cell_m))
        return np.concatenate(places), np.concatenate(sides)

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
