"""Routes kept within the airspace: places are moved into it, and legs go round what is not."""

import itertools
from functools import cached_property

import numpy as np
import scipy
import shapely

from firefront_core.numerics.arrays import Floats, Point, Points

SPARE_M = 5.0  # beyond the pilot's own margin, or it would brake along every fence
MAX_CORNERS = 300


class Detours:
    """Within the part of the airspace that is nearest to `position`."""

    def __init__(self, airspace: shapely.Geometry, margin_m: float, position: Point) -> None:
        spare_m = SPARE_M
        while True:
            inner = airspace.buffer(-margin_m - spare_m, quad_segs=2)
            inner = airspace.representative_point().buffer(0.1) if inner.is_empty else inner
            parts = shapely.get_parts(inner.simplify(spare_m / 2))
            self._room = parts[shapely.distance(parts, shapely.Point(position)).argmin()]
            if shapely.get_num_coordinates(self._room) <= MAX_CORNERS:
                break
            spare_m *= 2
        self._loose = self._room.buffer(0.1, join_style="mitre")
        shapely.prepare(self._loose)

    def prepare(self) -> None:
        """Does now the work that the first detour would."""
        self._ways  # noqa: B018

    def nearest(self, points: Points) -> Points:
        outside, moved = ~shapely.contains_xy(self._loose, *points.T), points.copy()
        ways = shapely.shortest_line(self._room, shapely.points(points[outside]))
        moved[outside] = shapely.get_coordinates(ways)[::2]
        return moved

    def route(self, points: Points) -> Points:
        """Through the allowed places nearest to these."""
        points = self.nearest(points)
        clear = self._clear(points[:-1], points[1:])
        legs = [
            [end] if free else self._round(start, end)
            for (start, end), free in zip(itertools.pairwise(points), clear, strict=True)
        ]
        return np.concatenate([points[:1], *legs])

    def _clear(self, starts: Floats, ends: Floats) -> np.ndarray:
        legs = np.stack(np.broadcast_arrays(starts, ends + 1e-6), axis=-2)
        return shapely.covers(self._loose, shapely.linestrings(legs))

    def _lengths(self, starts: Floats, ends: Floats) -> Floats:
        return np.where(self._clear(starts, ends), np.linalg.norm(ends - starts, axis=-1), np.inf)

    @cached_property
    def _ways(self) -> tuple[Points, Floats, np.ndarray]:
        """The corners, and the length and the last corner of the shortest way between any two."""
        corners = np.unique(shapely.get_coordinates(self._room), axis=0)
        graph = self._lengths(corners[:, None], corners)
        lengths, before = scipy.sparse.csgraph.shortest_path(graph, return_predecessors=True)
        return corners, lengths, before

    def _round(self, start: Point, end: Point) -> Points:
        corners, lengths, before = self._ways
        total = self._lengths(start, corners)[:, None] + lengths + self._lengths(corners, end)
        first, corner = np.unravel_index(total.argmin(), total.shape)
        way = [end]
        while corner >= 0:
            way.append(corners[corner])
            corner = before[first, corner]
        return np.array(way[::-1])
