"""A field over the area: one number, or rows from north to south."""

import numpy as np
from numpy.typing import ArrayLike

from firefront_core.numerics.arrays import Floats
from firefront_core.settings.area import Area


class Grid:
    def __init__(self, values: ArrayLike, area: Area) -> None:
        self.cells = np.ascontiguousarray(np.atleast_2d(np.asarray(values, float))[::-1])
        self.area = area

    def at(self, points: Floats) -> Floats:
        """The value of the cell that holds each point; beyond the area, of the nearest cell."""
        counts = np.array(self.cells.shape[::-1])
        index = np.clip((points - self.area.low) / self.area.size_m * counts, 0, counts - 1)
        return self.cells[index[..., 1].astype(int), index[..., 0].astype(int)]
