"""Where the map lies on Earth: a transverse Mercator plane about the scenario's origin."""

import numpy as np
from pyproj import CRS, Transformer

from firefront_core.numerics.arrays import Points
from firefront_core.settings.area import Origin

WGS84 = CRS.from_epsg(4326)


def map_crs(origin: Origin) -> CRS:
    return CRS(proj="tmerc", lat_0=origin.lat_deg, lon_0=origin.lon_deg, datum="WGS84", units="m")


class Projector:
    """Carries points, as (east, north) or (longitude, latitude), from one system to another."""

    def __init__(self, source: CRS, target: CRS) -> None:
        self._transformer = Transformer.from_crs(source, target, always_xy=True)

    def __call__(self, points: Points) -> Points:
        return np.column_stack(self._transformer.transform(*points.T.tolist()))
