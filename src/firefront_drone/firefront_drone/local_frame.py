"""Ties an autopilot's local frame to the map, by comparing its GNSS fixes with its poses."""

import numpy as np

from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Point
from firefront_core.settings.area import Origin

AGREE_M = 10.0
FIXES_TO_TIE = 3
AVERAGED_FIXES = 50


class LocalFrame:
    def __init__(self, origin: Origin) -> None:
        self._to_map = Projector(WGS84, map_crs(origin))
        self._offset, self._agreeing = np.zeros(2), 0
        self._doubted: tuple[Point, int] | None = None  # what held before the last odd fix

    @property
    def offset(self) -> Point | None:
        """Add it to a local position. None until the latest few fixes agree."""
        return self._offset if self._agreeing >= FIXES_TO_TIE else None

    def add_fix(self, lat_deg: float, lon_deg: float, local: Point) -> None:
        offset = self._to_map(np.array([[lon_deg, lat_deg]]))[0] - local
        if not np.isfinite(offset).all():
            return
        if self._doubted and np.linalg.norm(offset - self._doubted[0]) < AGREE_M:
            self._offset, self._agreeing = self._doubted
        elif np.linalg.norm(offset - self._offset) > AGREE_M:  # a glitch, or the autopilot reset
            self._doubted = self._offset, self._agreeing
            self._offset, self._agreeing = offset, 1
            return
        self._doubted, self._agreeing = None, self._agreeing + 1
        self._offset = self._offset + (offset - self._offset) / min(self._agreeing, AVERAGED_FIXES)
