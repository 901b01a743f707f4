"""The chance that ground has burned, from the particles."""

import numpy as np

from firefront_core.arrays import Bools, Floats, Points
from firefront_core.belief import Belief
from firefront_core.kernels import kernel

PARTICLES = 200


def burn_probability(belief: Belief, cells: Floats) -> Floats:
    """The share of particles that enclose each of `cells`, a regular (rows, columns, 2) grid."""
    xs, ys = cells[0, :, 0].copy(), cells[:, 0, 1].copy()
    count = len(belief.fronts[0].xy)
    chosen = np.linspace(0, count - 1, min(count, PARTICLES)).astype(int)
    total = np.zeros(cells.shape[:2])
    for particle in chosen:
        inside = np.zeros(total.shape, bool)
        for front in belief.fronts:
            fill_ring(np.ascontiguousarray(front.xy[particle]), xs, ys, inside)
        total += inside
    return total / len(chosen)


@kernel
def fill_ring(ring: Points, xs: Floats, ys: Floats, inside: Bools) -> None:
    """Marks the cells that the ring winds round, so a front that laps itself leaves no hole."""
    width, crossings = len(xs) + 1, []
    for i in range(len(ring)):
        x0, y0, x1, y1 = ring[i - 1, 0], ring[i - 1, 1], ring[i, 0], ring[i, 1]
        for row in range(np.searchsorted(ys, min(y0, y1)), np.searchsorted(ys, max(y0, y1))):
            column = np.searchsorted(xs, x0 + (ys[row] - y0) / (y1 - y0) * (x1 - x0))
            crossings.append(2 * (row * width + column) + (y1 < y0))  # sorts along each row
    crossings.sort()
    winding = 0  # back to zero at the end of every row
    for k in range(len(crossings) - 1):
        winding += 1 if crossings[k] % 2 else -1
        if winding > 0:
            row, column = divmod(crossings[k] // 2, width)
            inside[row, column : crossings[k + 1] // 2 % width] = True
