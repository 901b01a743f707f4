"""The chance that ground has burned, from the particles."""

import math

import numpy as np
from numpy.typing import NDArray

from firefront_core.belief import Belief
from firefront_core.numerics.arrays import Bools, Floats, Ints, Points
from firefront_core.numerics.kernels import kernel
from firefront_core.numerics.mesh import Mesh

PARTICLES = 200


def burn_probability(belief: Belief, cells: Floats) -> Floats:
    """The share of particles that enclose each of `cells`, a regular (rows, columns, 2) grid."""
    xs, ys = cells[0, :, 0].copy(), cells[:, 0, 1].copy()
    count = min((len(front.xy) for front in belief.fronts), default=1)
    chosen = np.linspace(0, count - 1, min(count, PARTICLES)).astype(int)
    meshes = (Mesh.of([each.xy[p] for each in belief.fronts + belief.islands]) for p in chosen)
    return sum((burned_cells(mesh, xs, ys) for mesh in meshes), np.zeros(cells.shape[:2])) / len(
        chosen
    )


def burned_cells(mesh: Mesh, xs: Floats, ys: Floats) -> Bools:
    """As [y, x]: the cells that the rings wind round. A front that laps itself leaves no hole."""
    return first_burned([mesh.rings()], xs, ys) == 0


def first_burned(frames: list[list[Points]], xs: Floats, ys: Floats) -> NDArray[np.uint8]:
    """As [y, x]: the first frame whose rings wind round each cell, or the number of frames."""
    first = np.full((len(ys), len(xs)), len(frames), np.uint8)
    corner, cell = np.array([xs[0], ys[0]]), np.diff(np.r_[xs, ys, 0])[[0, len(xs)]]
    cell[[len(xs) < 2, len(ys) < 2]] = 1
    for number, rings in reversed(list(enumerate(frames))):
        if rings:
            ends = np.cumsum([len(ring) for ring in rings])
            _fill((np.concatenate(rings) - corner) / cell, ends, first, number)
    return first


@kernel
def _fill(points: Points, ends: Ints, cells: NDArray[np.uint8], value: int) -> None:
    """Points are in cells, and each ring stops before one of `ends`."""
    (height, width), crossings, start = cells.shape, [], 0
    for end in ends:
        for i in range(start, end):
            j = i + 1 if i + 1 < end else start
            x0, y0, x1, y1 = points[i, 0], points[i, 1], points[j, 0], points[j, 1]
            for row in range(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), height)):
                column = min(max(math.ceil(x0 + (row - y0) / (y1 - y0) * (x1 - x0)), 0), width)
                crossings.append((row, 2 * column + (y1 < y0)))
        start = end
    # Each row has few crossings, so they are dealt to their rows and sorted by insertion.
    bounds = np.zeros(height + 1, np.int64)
    for row, _ in crossings:
        bounds[row + 1] += 1
    bounds = np.cumsum(bounds)
    free, keys = bounds.copy(), np.empty(len(crossings), np.int64)
    for row, key in crossings:
        k = free[row]
        while k > bounds[row] and keys[k - 1] > key:
            keys[k], k = keys[k - 1], k - 1
        keys[k] = key
        free[row] += 1
    for row in range(height):
        winding = 0
        for k in range(bounds[row], bounds[row + 1] - 1):
            winding += 1 if keys[k] % 2 else -1
            if winding > 0:
                cells[row, keys[k] // 2 : keys[k + 1] // 2] = value
