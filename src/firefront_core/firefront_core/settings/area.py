"""The rectangle that the mission covers, and where it lies on Earth."""

from typing import Any

import numpy as np
from pydantic import Field

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.settings.schema import XY, Length, Number, Section

MARGIN_M = 1500.0


class Origin(Section):
    """The place of the map's (0, 0), in WGS 84."""

    lat_deg: Number = Field(ge=-85, le=85)
    lon_deg: Number = Field(ge=-180, le=180)


class Area(Section):
    size_m: tuple[Length, Length]
    corner_m: XY = (0.0, 0.0)  # south-west

    @property
    def low(self) -> Floats:
        return np.array(self.corner_m)

    @property
    def high(self) -> Floats:
        return self.low + self.size_m

    def contains(self, points: Any) -> bool:
        return bool(np.all((self.low <= points) & (points <= self.high)))


def area_around(rings: list[Points], *, centred: bool = False) -> Area:
    """Room for a fire to grow: from (0, 0) where the fire lies near it, and otherwise about it."""
    points = np.concatenate(rings)
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(MARGIN_M, (high - low).max() / 3)
    from_zero = not centred and np.all((low >= 0) & (low < 10 * margin))
    corner = np.zeros(2) if from_zero else np.floor(low - margin)
    size = np.clip(np.ceil(high + margin - corner), 2 * MARGIN_M, 500_000)
    return Area(corner_m=corner.tolist(), size_m=size.tolist())
