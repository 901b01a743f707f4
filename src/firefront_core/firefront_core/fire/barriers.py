"""What stops a front: barrier lines, and ground whose spread rate is zero."""

import math

import numpy as np

from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.crossing import first_crossing
from firefront_core.numerics.kernels import kernel
from firefront_core.numerics.segments import segments_of
from firefront_core.scenario import Scenario

STAND_OFF_M = 0.5


class Barriers:
    def __init__(self, scenario: Scenario) -> None:
        self._segments = segments_of(scenario.barriers_m)
        self._burns = Grid(scenario.spread_mps.mean, scenario.area).cells > 0
        self._burns |= not self._burns.any()  # with no spread anywhere, nothing stands out
        self._bounds = np.r_[scenario.area.low, scenario.area.size_m]
        self.exist = len(self._segments) > 0 or not self._burns.all()

    def free_share(self, start: Floats, move: Floats) -> Floats:
        """How much of each move is made before something stops it."""
        if not self.exist:
            return np.ones(start.shape[:-1])
        starts, moves = (np.ascontiguousarray(points.reshape(-1, 2)) for points in (start, move))
        shares = _free_share(starts, moves, self._segments, self._burns, self._bounds)
        return shares.reshape(start.shape[:-1])


@kernel
def _free_share(
    start: Points, move: Points, segments: Floats, burns: Bools, bounds: Floats
) -> Floats:
    rows, columns = burns.shape
    stride = min(bounds[2] / columns, bounds[3] / rows, 12.0) / 3
    shares = np.ones(len(start))
    for i in range(len(start)):
        x, y, dx, dy = start[i, 0], start[i, 1], move[i, 0], move[i, 1]
        length = math.hypot(dx, dy) + 1e-12
        ahead = 1 + STAND_OFF_M / length
        crossing = first_crossing(segments, x, y, x + ahead * dx, y + ahead * dy)
        shares[i] = min(max(ahead * crossing - STAND_OFF_M / length, 0.0), 1.0)
        samples = math.ceil(length / stride) if rows * columns > 1 else 0
        for sample in range(1, samples + 1):
            column = (x + dx * sample / samples - bounds[0]) / bounds[2] * columns
            row = (y + dy * sample / samples - bounds[1]) / bounds[3] * rows
            if not burns[int(min(max(row, 0), rows - 1)), int(min(max(column, 0), columns - 1))]:
                shares[i] = min(shares[i], (sample - 1) / samples)
                break
    return shares
