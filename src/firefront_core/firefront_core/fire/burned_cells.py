"""The chance that ground has burned, from the particles."""

import numpy as np

from firefront_core.belief import Belief
from firefront_core.numerics.arrays import Bools, Floats, Points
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
    inside = np.zeros((len(ys), len(xs)), bool)
    _fill(mesh.points, mesh.points[mesh.following], xs, ys, inside)
    return inside


@kernel
def _fill(starts: Points, ends: Points, xs: Floats, ys: Floats, inside: Bools) -> None:
    width, crossings = len(xs) + 1, []
    for i in range(len(starts)):
        x0, y0, x1, y1 = starts[i, 0], starts[i, 1], ends[i, 0], ends[i, 1]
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
