"""Places for several drones round one point."""

import numpy as np
import shapely

from firefront_core.numerics.arrays import Point, Points

REACH = 12  # rows of the grid to either side


def spaced_round(point: Point, count: int, apart_m: float, allowed: shapely.Geometry) -> Points:
    """The point, then the nearest allowed places on a grid of triangles. There may be too few."""
    across, up = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1].reshape(2, -1)
    ways = apart_m * np.c_[across + up / 2, up * np.sqrt(3) / 2]
    places = point + ways[np.argsort(np.hypot(*ways.T).round(3), kind="stable")]
    fits = shapely.contains_xy(allowed, *places.T)
    fits[0] = True
    return places[fits][:count]
