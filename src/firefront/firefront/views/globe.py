"""Map points as the page takes them: latitude and longitude."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.settings.area import Origin

Line = list[list[float]]


class Globe:
    """A map with no place on Earth is drawn at 0° N, 0° E."""

    def __init__(self, origin: Origin | None) -> None:
        self._origin = origin or Origin(lat_deg=0, lon_deg=0)
        self._project = Projector(map_crs(self._origin), WGS84)

    def line(self, points: ArrayLike) -> Line:
        lon, lat = self._project(np.reshape(points, (-1, 2))).T
        lon = (lon - self._origin.lon_deg + 180) % 360 - 180 + self._origin.lon_deg
        return np.c_[lat, lon].round(6).tolist()

    def lines(self, lines: Iterable[ArrayLike]) -> list[Line]:
        return [self.line(each) for each in lines]

    def point(self, point: ArrayLike) -> list[float]:
        return self.line(point)[0]
