"""One scan, read in the light of those before it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.cells import BURNED, COLD, FINEST_M, Ground
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.geometry import counter_clockwise
from firefront_core.numerics.mesh import Mesh
from firefront_core.scan import Scan
from firefront_estimator.edge.grids import near


@dataclass(frozen=True, eq=False)
class Look:
    """Layers lie on the cells of `ground`. Points alone leave all but `fresh` empty."""

    t: float
    ground: Ground
    has_heat: bool
    noise_m: float
    points: Points  # those that the ground does not rule out
    fresh: Floats  # 0 if unseen now or seen a moment ago, up to 1
    age_s: Floats  # since first seen hot
    burned: Bools  # seen hot, now or ever
    cold: Bools  # now, and never seen hot
    clear: Bools  # cold, and known to be unburned
    outline: Bools  # hot, and at the edge of the fire rather than of the view or of smoke
    central: Bools  # so far within the view that thin smoke there would show its thick middle
    placement_m: float = 0.0  # an error that all of its points share

    @property
    def slack_m(self) -> float:
        """How far the picture may put the edge from where it is."""
        return max(2 * self.noise_m, self.ground.cell_m * self.has_heat)

    def beside(self, mask: Bools, points: Points) -> Bools:
        """Which points are within the slack of these cells."""
        return near(mask, self.slack_m, self.ground)[self.ground.index(points)]


def in_view(scan: Scan, ground: Ground) -> Bools:
    return burned_cells(Mesh.of([counter_clockwise(scan.footprint.outline())]), *ground.axes())


def on_the_grid(scan: Scan) -> Ground:
    """The scan's ground, on cells that other scans share. To points alone, all in view is cold."""
    given = scan.ground
    if given is None:
        ground = Ground.over(scan.footprint.outline(), 2 * FINEST_M)
        return replace(ground, cells=in_view(scan, ground) * np.uint8(COLD), memory_s=0.0)
    doublings = math.log2(given.cell_m / FINEST_M)
    if doublings >= 0 and not (doublings % 1 or (given.corner % given.cell_m).any()):
        return given
    centres = given.centres()
    ground = Ground.over(centres[[0, -1], [0, -1]])
    cells, hot = given.cells[given.index(ground.centres())], given.cells >= BURNED
    np.maximum.at(cells, ground.index(centres[hot]), given.cells[hot])  # however small
    return replace(ground, cells=cells, memory_s=given.memory_s)
