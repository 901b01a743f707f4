"""Takes back new heat that is cold a moment later, which no burned ground can be."""

from dataclasses import replace

import numpy as np
import shapely

from firefront_core.ground.cells import BURNED
from firefront_core.ground.masks import near, sampled
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.nearness import locate
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter


class Retraction:
    """A patch goes whole, so what a bad frame showed beyond the next one's view goes too."""

    def __init__(self) -> None:
        self.cells = np.empty((0, 5))  # of new heat: its time, its patch, x, y, and the cell's side
        self.refuted = 0  # frames

    def add(self, cells: Floats) -> None:
        self.cells = np.r_[self.cells, cells]

    def applied(self, edge: Perimeter, cold: Bools, look: Look) -> Perimeter:
        ground, hot = look.ground, look.ground.cells >= BURNED
        cells = self.cells = self.cells[look.scan.t - self.cells[:, 0] < ground.too_soon_s]
        if not (len(cells) and look.scan.ground):
            return edge
        patch = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)[1]
        cold = cold & ~near(hot, 2 * look.slack_m, ground)
        against, borne_out = (
            np.bincount(patch, sampled(m, cells[:, 2:4], ground)) for m in (cold, hot)
        )
        least = np.maximum(borne_out / p.RING_SHARE, p.RING_SHARE * np.bincount(patch))
        false = (against > least)[patch]
        if not false.any():
            return edge
        self.cells, (_, _, x, y, side) = cells[~false], cells[false].T
        self.refuted += bool(side @ side > 2 * p.SPOT_M2)
        gone = shapely.union_all(shapely.box(x - side, y - side, x + side, y + side))
        new = edge.laid_round(edge.mesh.shape() - gone)
        cut = locate(edge.mesh, new.points)[1] < -look.slack_m
        return replace(
            new,
            anchor=np.where(cut[:, None], new.points, new.anchor),
            var_m2=np.where(cut, p.BLIND_M**2, new.var_m2),
        )
