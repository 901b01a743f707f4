"""An occupancy grid of heat, in which the frames outvote each other."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logit

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.cells import BURNED, COLD, FINEST_M, FLAMING, USUAL_PERCENT, Ground
from firefront_core.ground.masks import near
from firefront_core.ground.tiles import Tiles
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.geometry import counter_clockwise
from firefront_core.numerics.mesh import Mesh
from firefront_core.scan import Scan
from firefront_estimator.edge import parameters as p

STEPS = 40  # to a look, so that the odds fit a byte
_LOOKS = np.float32(logit(np.arange(101).clip(50, 95) / 100) / logit(USUAL_PERCENT / 100))


@dataclass(frozen=True, eq=False)
class Look:
    """One scan in the light of those before it. Layers lie on the cells of `ground`."""

    scan: Scan
    ground: Ground
    noise_m: float
    in_view: Bools
    odds: Floats  # the log odds that heat has been there, in ordinary looks
    cold: Bools  # now, and not known to have burned
    unseen_s: Floats  # before this scan
    flamed_s: Floats  # since the first flames, where they are sure; else 0

    @property
    def slack_m(self) -> float:
        """How far the picture may put the edge from where it is."""
        return max(2 * self.noise_m, self.ground.cell_m)

    @cached_property
    def within_view(self) -> Bools:
        """Away from the picture's border, where heat may be cut off."""
        return ~near(~np.pad(self.in_view, 1), self.slack_m, self.ground)[1:-1, 1:-1]


class HeatGrid:
    def __init__(self) -> None:
        self.layers = {"odds": Tiles(np.int8(0))}
        self.layers |= {name: Tiles(np.float32(-np.inf)) for name in ("seen_t", "flamed_t")}

    def add(self, scan: Scan, noise_m: float) -> Look:
        ground, t = _on_the_grid(scan), np.float32(scan.t)
        steps, seen_t, flamed_t = (each.read(ground) for each in self.layers.values())
        odds = steps / np.float32(STEPS)
        recent = np.exp(np.maximum((seen_t - t) / p.FADE_S, -20))
        weight = 1 if ground.percent is None else _LOOKS.take(ground.percent)
        hot = ground.cells >= BURNED
        cooled = (odds > p.SURE_LOOKS) & (t - seen_t > ground.too_soon_s)
        cold = (ground.cells == COLD) & ~near(hot, noise_m, ground) & ~cooled

        # Ground catches fire and cools, so a cold look bears only on the moments near it.
        against = np.float32(weight) * cold
        odds = np.where(odds > 0, odds - against * recent, odds * recent - against)
        odds = (odds + np.float32(weight) * hot).clip(-2, 3)
        sure = np.isfinite(flamed_t) & ((odds > p.SURE_LOOKS) | (scan.ground is None))
        flamed_s = np.where(sure, t - flamed_t, 0)
        flamed_t[(ground.cells == FLAMING) & (np.isinf(flamed_t) | (steps <= 0))] = t
        self.layers["flamed_t"].write(ground, flamed_t)
        if scan.ground is not None:  # points never fall on the same cell twice
            self.layers["odds"].write(ground, np.rint(STEPS * odds).astype(np.int8), hot | cold)
        self.layers["seen_t"].write(ground, t, hot | cold)
        for name in ("seen_t", "flamed_t"):
            self.layers[name].forget_below(scan.t - p.WANDER_S)
        return Look(scan, ground, noise_m, _in_view(scan, ground), odds, cold, t - seen_t, flamed_s)


def _in_view(scan: Scan, ground: Ground) -> Bools:
    return burned_cells(Mesh.of([counter_clockwise(scan.footprint.outline())]), *ground.axes())


def _on_the_grid(scan: Scan) -> Ground:
    """The scan's ground, on cells that other scans share. Points are flames on cold ground."""
    given = scan.ground
    if given is None:
        ground = Ground.over(scan.footprint.outline(), 2 * FINEST_M)
        cells = _in_view(scan, ground) * np.uint8(COLD)
        cells[ground.index(scan.points[ground.covers(scan.points)])] = FLAMING
        return replace(ground, cells=cells)
    doublings = math.log2(given.cell_m / FINEST_M)
    if doublings >= 0 and not (doublings % 1 or (given.corner % given.cell_m).any()):
        return given
    centres = given.centres()
    ground = Ground.over(centres[[0, -1], [0, -1]] + given.cell_m * np.array([[-0.499], [0.499]]))
    index, hot = given.index(ground.centres()), given.cells >= BURNED
    cells = given.cells[index]
    np.maximum.at(cells, ground.index(centres[hot]), given.cells[hot])  # however small
    percent = None if given.percent is None else given.percent[index]
    return replace(ground, cells=cells, percent=percent)
