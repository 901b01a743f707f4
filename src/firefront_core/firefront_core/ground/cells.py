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
USUAL_PERCENT = 90  # the chance that a cell is what it is said to be, where the camera does not say
SPOT_M2 = 60.0  # a smaller patch of heat is a speck: an ember, an engine or a glint
GLOW_M = 5.0  # so far ahead of flames, unburned ground is too warm to pass for cold


@dataclass(frozen=True, eq=False)
class Ground:
    """`cells` has rows from south to north. Fire reached no COLD cell in the last `memory_s`.

    `percent` is the chance that each cell is what `cells` says.
    """

    corner: Point  # south-west
    cell_m: float
    cells: Cells
    memory_s: float = MEMORY_S
    percent: Cells | None = None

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

    @classmethod
    def unpacked(
        cls, corner: Point, cell_m: float, size: tuple[int, int], memory_s: float, data: bytes
    ) -> "Ground":
        """From `packed`. Cells that do not fit the columns and rows of `size` are a defect."""
        cells, rest = _inflated(data, *size)
        return cls(corner, cell_m, cells, memory_s, _inflated(rest, *size)[0] if rest else None)

    @property
    def too_soon_s(self) -> float:
        """Ground that looks cold within this time of being hot was never hot."""
        return self.memory_s / 4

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

    def showing(self, cells: Cells, percent: Cells | None = None) -> "Ground":
        """With these cells, made coarser until they fit a radio link."""
        ground = replace(self, cells=cells.astype(np.uint8), percent=percent)
        while len(ground.packed) > MAX_BYTES:
            ground = ground.coarser()
        return ground

    def coarser(self) -> "Ground":
        """With cells twice the size. Heat is never lost, and only what was all cold stays so."""
        parts = _quarters(self.cells)
        chosen = np.where(parts.max(axis=0) > COLD, parts.argmax(axis=0), parts.argmin(axis=0))
        cells, percent = (
            None if layer is None else np.choose(chosen, _quarters(layer))
            for layer in (self.cells, self.percent)
        )
        return Ground(self.corner, 2 * self.cell_m, np.asarray(cells), self.memory_s, percent)

    @cached_property
    def packed(self) -> bytes:
        """A zlib stream for each layer. A reader of the first stops at its end."""
        layers = (each for each in (self.cells, self.percent) if each is not None)
        return b"".join(zlib.compress(each.tobytes()) for each in layers)

    def defect(self) -> str | None:
        if not (self.cells.size and self.cells.max() <= FLAMING):
            return f"has ground cells that do not fit their size, or over {MAX_SIDE} a side"
        if self.percent is not None and not (self.percent.size and self.percent.max() <= 100):
            return "has chances that do not fit its ground cells, or are over 100%"
        if not (0.01 <= self.cell_m <= 1e4 and 0 <= self.memory_s <= 1e6):
            return "has a cell_m or memory_s out of range"
        return None


def _quarters(layer: Cells) -> Cells:
    even = np.pad(layer, [(0, size % 2) for size in layer.shape])
    return np.array([even[row::2, column::2] for row in (0, 1) for column in (0, 1)])


def _inflated(data: bytes, columns: int, rows: int) -> tuple[Cells, bytes]:
    """A layer, which is empty if it does not fit, and the data after it."""
    try:
        if 0 < min(rows, columns) <= max(rows, columns) <= MAX_SIDE:
            stream = zlib.decompressobj()
            raw = stream.decompress(data, rows * columns + 1)
            return np.frombuffer(raw, np.uint8).reshape(rows, columns), stream.unused_data
    except (zlib.error, ValueError):
        pass
    return np.empty((0, 0), np.uint8), b""


def judged(heat_c: NDArray, ambient_c: float, hot_c: float) -> Cells:
    """Lukewarm ground could be either burned or not, so it counts as unseen. So does NaN."""
    cells = np.zeros(heat_c.shape, np.uint8)
    cells[heat_c < ambient_c + COLD_C] = COLD
    cells[heat_c > ambient_c + BURNED_C] = BURNED
    cells[heat_c > hot_c] = FLAMING
    return cells
