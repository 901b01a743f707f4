"""What a picture says of the ground, cell by cell."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firefront_core.arrays import Floats, Point, Points

UNSEEN, COLD, BURNED, FLAMING = range(4)  # in rising order of heat
Cells = NDArray[np.uint8]

FINEST_M = 1.5  # finer than a drone knows where it is
USUAL_SIDE, MAX_SIDE = 256, 1024  # cells: what our cameras send, and what anyone's may
MAX_BYTES = 6000  # packed; with its points, a scan then stays within 10 kB
# Measured on two savanna burns: sunlit ground varies by up to COLD_C over ambient, nothing but fire
# brings it over BURNED_C, and 95% of burned ground stays over COLD_C for MEMORY_S.
COLD_C, BURNED_C, MEMORY_S = 20.0, 40.0, 75.0


@dataclass(frozen=True, eq=False)
class Ground:
    """`cells` has rows from south to north. Fire reached no COLD cell in the last `memory_s`."""

    corner: Point  # south-west
    cell_m: float
    cells: Cells
    memory_s: float = MEMORY_S

    @classmethod
    def over(cls, points: Points, finest_m: float = FINEST_M) -> "Ground":
        """Unseen cells that cover the points."""
        low, high = points.min(axis=0), points.max(axis=0)
        cell_m = max(finest_m, math.ceil(2 * (high - low).max() / (USUAL_SIDE - 2)) / 2)
        corner = np.floor(low / cell_m) * cell_m
        columns, rows = ((high - corner) // cell_m).astype(int) + 1
        return cls(corner, cell_m, np.zeros((rows, columns), np.uint8))

    def axes(self) -> tuple[Floats, Floats]:
        """The x and the y of the cells' centres."""
        rows, columns = self.cells.shape
        west, south = self.corner + self.cell_m / 2
        return west + self.cell_m * np.arange(columns), south + self.cell_m * np.arange(rows)

    def centres(self) -> Floats:
        return np.stack(np.meshgrid(*self.axes()), axis=-1)

    def index(self, points: Points) -> tuple[NDArray, NDArray]:
        """The row and the column of each point's cell, or of the nearest."""
        columns, rows = ((points - self.corner) // self.cell_m).astype(int).T
        return rows.clip(0, len(self.cells) - 1), columns.clip(0, self.cells.shape[1] - 1)

    def showing(self, cells: Cells) -> "Ground":
        """With these cells, made coarser until they fit a radio link. Heat is never lost."""
        ground = replace(self, cells=cells.astype(np.uint8))
        while len(ground.packed) > MAX_BYTES:
            even = np.pad(ground.cells, [(0, size % 2) for size in ground.cells.shape])
            blocks = even.reshape(len(even) // 2, 2, -1, 2)
            hottest, coldest = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
            coarse = np.where(hottest > COLD, hottest, coldest)
            ground = replace(ground, cell_m=2 * ground.cell_m, cells=coarse)
        return ground

    @cached_property
    def packed(self) -> bytes:
        return zlib.compress(self.cells.tobytes())

    def defect(self) -> str | None:
        if not (self.cells.size and self.cells.max() <= FLAMING):
            return f"has ground cells that do not fit their size, or over {MAX_SIDE} a side"
        if not (0.01 <= self.cell_m <= 1e4 and 0 <= self.memory_s <= 1e6):
            return "has a cell_m or memory_s out of range"
        return None


def unpacked(data: bytes, columns: int, rows: int) -> Cells:
    """The cells of `Ground.packed`. None at all, which is a defect, if they do not fit."""
    try:
        if 0 < min(rows, columns) <= max(rows, columns) <= MAX_SIDE:
            raw = zlib.decompressobj().decompress(data, rows * columns + 1)
            return np.frombuffer(raw, np.uint8).reshape(rows, columns)
    except (zlib.error, ValueError):
        pass
    return np.empty((0, 0), np.uint8)


def judged(heat_c: NDArray, ambient_c: float, hot_c: float) -> Cells:
    """Lukewarm ground could be either burned or not, so it counts as unseen. So does NaN."""
    cells = np.zeros(heat_c.shape, np.uint8)
    cells[heat_c < ambient_c + COLD_C] = COLD
    cells[heat_c > ambient_c + BURNED_C] = BURNED
    cells[heat_c > hot_c] = FLAMING
    return cells
