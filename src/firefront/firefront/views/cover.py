"""The heat and the picture of each place, as last seen in the hour before a moment."""

import base64
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront.views.journal import Journal
from firefront_core.ground.cells import COLD, FLAMING, Ground
from firefront_core.numerics.arrays import Points
from firefront_core.runs.rows import ScanRow, TileRow

RECENT_S = 3600.0
NEW_SHARE = 0.02  # a view that adds less to the later ones is not worth decoding


def grid_over(points: Points, side: int, finest_m: float) -> Ground:
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    cell_m = max(finest_m, size.max() / side)
    return Ground(low, cell_m, np.zeros((size[::-1] // cell_m + 1).astype(int), np.uint8))


def in_cells(points: Points, grid: Ground) -> NDArray:
    return np.rint((points - grid.corner) / grid.cell_m - 0.5).astype(np.int32)


def last_seen(scans: Journal, t: float, grid: Ground) -> Ground:
    """The grid, with each cell as its last look left it."""
    canvas = _Canvas(grid)
    for row in scans.rows(scans.between(t - RECENT_S, t)[::-1]):
        if not row.get("unreadable"):
            view = ScanRow(t=0, footprint=row["footprint"], points=[]).scan().footprint
            canvas.add(view.outline(), lambda row=row: _ground_of(row))  # type: ignore[misc]
    return replace(grid, cells=canvas.values)


def mosaic(tiles: Journal, t: float, side: int = 1400) -> Ground | None:
    """Its cells are grey levels, with 0 where there is no picture."""
    rows = [TileRow(**row) for row in tiles.rows(tiles.between(t - RECENT_S, t)[::-1])]
    if not rows:
        return None
    corners = np.concatenate([row.view for row in rows])
    canvas = _Canvas(grid := grid_over(corners, side, min(row.cell_m for row in rows)))
    for row in rows:
        canvas.add(np.array(row.view), lambda row=row: _levels_of(row))  # type: ignore[misc]
    return replace(grid, cells=canvas.values)


class _Canvas:
    """Takes the newest view first, so that each cell is painted once."""

    def __init__(self, grid: Ground) -> None:
        self._grid, self.values, self._covered = grid, grid.cells.copy(), grid.cells > 0

    def add(self, outline: Points, read: Callable[[], Ground]) -> None:
        corners, size = in_cells(outline, self._grid), self.values.shape[::-1]
        low, high = corners.min(axis=0).clip(0, size), (corners.max(axis=0) + 1).clip(0, size)
        if np.any(low >= high):
            return
        box, inside = np.s_[low[1] : high[1], low[0] : high[0]], np.zeros((high - low)[::-1], "u1")
        cv2.fillPoly(inside, [(corners - low).astype(np.int32)], 1)
        if np.sum(inside > self._covered[box]) <= NEW_SHARE * inside.sum():
            return
        self._covered[box] |= inside > 0
        ground, (xs, ys) = read(), self._grid.axes()
        places = np.stack(np.meshgrid(xs[box[1]], ys[box[0]]), axis=-1)
        # The maximum keeps a thin line of flames on a coarser grid.
        spread = np.ones((max(round(self._grid.cell_m / ground.cell_m), 1),) * 2, np.uint8)
        values = cv2.dilate(ground.cells, spread)[ground.index(places)]
        np.copyto(self.values[box], values, where=(inside > 0) & (self.values[box] == 0))


def _ground_of(row: dict[str, Any]) -> Ground:
    """Of a camera that gives points alone, those are flames on cold ground."""
    if (scan := ScanRow.model_validate(row).scan()).ground:
        return scan.ground
    ground = Ground.over(scan.footprint.outline(), 3.0)
    ground.cells[:] = COLD
    ground.cells[ground.index(scan.points)] = FLAMING
    return ground


def _levels_of(row: TileRow) -> Ground:
    jpeg = np.frombuffer(base64.b64decode(row.jpeg), np.uint8)
    levels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), np.uint8)
    return Ground(np.array(row.corner), row.cell_m, np.maximum(levels, 1))
