"""What a picture says of the ground, cell by cell."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Bools, Floats, Point, Points
from firefront_core.numerics.outlines import at_most

UNSEEN, COLD, BURNED, FLAMING = range(4)  # in rising order of heat
Cells = NDArray[np.uint8]

FINEST_M = 1.5  # finer than a drone knows where it is
USUAL_SIDE, MAX_SIDE = 360, 1024  # cells: what our cameras send, and what anyone's may
MAX_BYTES = 6000  # packed; with its points, a scan then stays within 10 kB
# Measured on two savanna burns: sunlit ground varies by up to COLD_C over ambient, nothing but fire
# brings it over BURNED_C, and 95% of burned ground stays over COLD_C for MEMORY_S.
COLD_C, BURNED_C, MEMORY_S = 20.0, 40.0, 75.0
GLOW_M = 5.0  # so far ahead of flames, unburned ground is too warm to pass for cold


@dataclass(frozen=True, eq=False)
class Ground:
    """`cells` has rows from south to north. Fire reached no COLD cell in the last `memory_s`."""

    corner: Point  # south-west
    cell_m: float
    cells: Cells
    memory_s: float = MEMORY_S

    @classmethod
    def over(cls, points: Points, finest_m: float = FINEST_M) -> "Ground":
        """Unseen cells that cover the points. Sizes double, so that views share their cells."""
        low, high = points.min(axis=0), points.max(axis=0)
        cell_m = finest_m * 2 ** math.ceil(
            math.log2(max((high - low).max() / finest_m / USUAL_SIDE, 1))
        )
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

    def index(self, points: Floats) -> tuple[NDArray, NDArray]:
        """The row and the column of each point's cell, or of the nearest."""
        cell, (rows, columns) = (points - self.corner) / self.cell_m, self.cells.shape
        return cell[..., 1].clip(0, rows - 1).astype(int), cell[..., 0].clip(0, columns - 1).astype(
            int
        )

    def covers(self, points: Floats) -> Bools:
        cell, (rows, columns) = (points - self.corner) / self.cell_m, self.cells.shape
        x, y = cell[..., 0], cell[..., 1]
        return (x >= 0) & (x < columns) & (y >= 0) & (y < rows)

    def outline(self, mask: Bools) -> shapely.Geometry:
        """Round some of the cells."""
        if not mask.any():
            return shapely.Polygon()
        rows, columns = (np.flatnonzero(mask.any(axis=axis))[[0, -1]] for axis in (1, 0))
        values = np.pad(mask[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1], 1).astype(float)
        xs, ys = (
            self.corner[k] + self.cell_m * (np.arange(first - 1, last + 2) + 0.5)
            for k, (first, last) in enumerate((columns, rows))
        )
        return at_most(-0.5, -values, xs, ys).simplify(self.cell_m / 3)

    def showing(self, cells: Cells) -> "Ground":
        """With these cells, made coarser until they fit a radio link."""
        ground = replace(self, cells=cells.astype(np.uint8))
        while len(ground.packed) > MAX_BYTES:
            ground = ground.coarser()
        return ground

    def coarser(self) -> "Ground":
        """With cells twice the size. Heat is never lost, and only what was all cold stays so."""
        even = np.pad(self.cells, [(0, size % 2) for size in self.cells.shape])
        parts = [even[row::2, column::2] for row in (0, 1) for column in (0, 1)]
        hottest, coldest = np.max(parts, axis=0), np.min(parts, axis=0)
        return replace(
            self, cell_m=2 * self.cell_m, cells=np.where(hottest > COLD, hottest, coldest)
        )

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
