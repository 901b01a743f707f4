"""The terrain's height, slope and gaps."""

import numpy as np
import scipy  # which loads each part at its first use
import shapely

from firefront_core.numerics.arrays import Bools, Floats, Point, Points
from firefront_core.numerics.outlines import at_most
from firefront_core.settings.landscape import NO_HEIGHT, Terrain

HIDDEN_M = 2.0  # a ray that meets the ground so far from its aim has met a ridge


class Relief:
    """z is 0 on the ground at `home`. Arrays are [y, x], and have NaN where there is no data."""

    def __init__(self, terrain: Terrain, home: Point) -> None:
        heights = terrain.heights[::-1]
        self.area = terrain.area
        self.cell_m = np.divide(terrain.area.size_m, heights.shape[::-1])
        # A rim of the outermost cells again, so that all of the area lies between centres.
        self.z = np.pad(np.where(heights == NO_HEIGHT, np.nan, heights), 1, "edge")
        self.corner = terrain.area.low - self.cell_m / 2  # the centre of z[0, 0]
        self.home_m = float(self.at(home))
        self.z -= np.nan_to_num(self.home_m)

    def at(self, points: Floats) -> Floats:
        places = ((points - self.corner) / self.cell_m).reshape(-1, 2).T[::-1]
        heights = scipy.ndimage.map_coordinates(self.z, places, order=1, cval=np.nan)
        return heights.reshape(np.shape(points)[:-1])

    def slope(self, points: Points) -> Points:
        """The rise for each metre east and north, across two cells. 0 without data."""
        steps = np.diag(self.cell_m)
        rises = self.at(points[:, None] + steps) - self.at(points[:, None] - steps)
        return np.where(np.isnan(rises), 0, rises) / (2 * self.cell_m)

    def shows(self, origin: Floats, places: Floats, most_m: float) -> Bools:
        """Whether places on the ground are in sight, with no ridge in the way."""
        met, hit = self.cast(origin, places - origin, most_m)
        return hit & (np.linalg.norm(met - places, axis=1) < HIDDEN_M)

    def known(self) -> shapely.Geometry:
        """Where `at` gives a height."""
        gaps = np.pad(np.isnan(self.z), 1)
        whole = shapely.box(*self.area.low, *self.area.high)
        if not gaps.any():
            return whole
        xs, ys = (
            self.corner[k] + self.cell_m[k] * np.arange(-1, n - 1)
            for k, n in enumerate(gaps.shape[::-1])
        )
        unknown, cell_m = at_most(-0.5, -1.0 * gaps, xs, ys), self.cell_m.max()
        return whole - unknown.buffer(2 * cell_m, join_style="mitre").simplify(cell_m)

    def shaded(self) -> Floats:
        """From 0 to 1 for each cell, under a sun in the north-west."""
        north, east = (
            np.gradient(self.z[1:-1, 1:-1], *self.cell_m[::-1])
            if min(self.z.shape) > 3
            else np.zeros((2, 1, 1))
        )
        light = (0.5 * east - 0.5 * north + 0.707) / np.sqrt(1 + east**2 + north**2)
        return np.nan_to_num(light).clip(0, 1)

    def cast(self, origin: Floats, rays: Floats, most_m: float) -> tuple[Floats, Bools]:
        """Where rays meet the ground, and which do. The others end `most_m` away, or at a gap."""
        from firefront_core.ground.casting import ranges  # only a camera needs Numba

        rays = rays / np.linalg.norm(rays, axis=-1, keepdims=True)
        start = np.r_[origin[:2] - self.corner, origin[2]]
        metres, hit = ranges(self.z, self.cell_m, start, np.ascontiguousarray(rays), most_m)
        return origin + metres[:, None] * rays, hit
