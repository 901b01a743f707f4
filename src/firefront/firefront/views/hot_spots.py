"""The list for mop-up: each small hot thing once, from all the frames that saw it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from firefront.views.cover import RECENT_S, grid_over, in_cells
from firefront.views.journal import Journal
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.runs.folder import HEAT, RunFolder
from firefront_estimator.edge.parameters import SPECK_M, SPOT_M2

WANDER_M = 1.5  # of a receiver without corrections
WITHIN_95, GATE = 2.45, 3.5  # deviations, in two dimensions
PASS_S, MAX_SPOTS = 10.0, 2000
X, Y, AREA, PEAK, T, DEVIATION, FRAME = range(7)


@dataclass(frozen=True)
class HotSpot:
    x: float
    y: float
    area_m2: float
    from_edge_m: float | None  # negative inside the perimeter; None without one
    peak_c: float | None = None
    seen_t: float | None = None
    within_m: float | None = None  # of its true place, 19 times in 20
    looks: int | None = None

    @property
    def is_apart(self) -> bool:
        """From the mapped fire."""
        return self.from_edge_m is None or self.from_edge_m > SPECK_M


class Sightings:
    def __init__(self, folder: RunFolder) -> None:
        self._journal, self._read = Journal(folder.path / HEAT), set[int]()
        self._views, self._rows = list[tuple[float, Floats]](), np.empty((0, 7))

    def hot_spots(
        self, t: float, burned: shapely.Geometry, patches: list[dict[str, float]]
    ) -> list[HotSpot]:
        """Those apart from the fire first, largest first; then the others, from the edge inward.

        Flames move on, so heat at the fire counts only if the last pass over it saw it.
        `patches` are the filter's, which are all there is of pictures without temperatures.
        """
        self._refresh()
        rows = self._rows[self._rows[:, T] <= t]
        if not (len(rows) or patches):
            return []
        shapely.prepare(near := burned.simplify(1).buffer(SPECK_M, quad_segs=2))
        at_the_fire = shapely.contains_xy(near, rows[:, X], rows[:, Y])
        at_the_fire[at_the_fire] = ~self._is_current(rows[at_the_fire], t)
        spots = [_spot(each, burned) for each in _grouped(rows[~at_the_fire])]
        for patch in patches:
            x, y, area_m2 = patch["x"], patch["y"], patch["area_m2"]
            known_m2 = [s.area_m2 for s in spots if math.hypot(s.x - x, s.y - y) < SPECK_M]
            if not known_m2 or area_m2 > SPOT_M2 + 2 * sum(known_m2):  # whole cells overstate it
                spots.append(HotSpot(x, y, area_m2, _from_edge_m(x, y, burned)))
        spots.sort(key=lambda s: (0, -s.area_m2) if s.is_apart else (1, -(s.from_edge_m or 0)))
        return spots[:MAX_SPOTS]

    def _refresh(self) -> None:
        self._journal.refresh()
        new, tables = [each for each in self._journal.entries if each.offset not in self._read], []
        for entry, row in zip(new, self._journal.rows(new), strict=True):
            self._read.add(entry.offset)
            self._views.append((entry.t, np.array(row["view"])))
            frame = [entry.t, math.hypot(WANDER_M, row["placement_m"]), entry.offset]
            tables += [np.array([spot + frame for spot in row["spots"]])] if row["spots"] else []
        self._rows = np.concatenate([self._rows, *tables]) if tables else self._rows

    def _is_current(self, rows: Floats, t: float) -> Bools:
        if not len(rows):
            return np.empty(0, bool)
        grid = grid_over(rows[:, [X, Y]], 600, 2.0)
        seen_t = np.full(grid.cells.shape, np.inf)
        for time, view in sorted(self._views, key=lambda pair: pair[0]):
            if t - RECENT_S < time <= t:
                cv2.fillPoly(seen_t, [in_cells(view, grid)], time)
        return rows[:, T] > seen_t[grid.index(rows[:, [X, Y]])] - PASS_S


def _grouped(rows: Floats) -> list[Floats]:
    """A frame's sightings are paired one to one with the known spots within the errors of both."""
    groups, last = list[list[Floats]](), np.empty((0, 7))
    for frame in np.split(rows, np.flatnonzero(np.diff(rows[:, FRAME])) + 1):
        # A spot that the frame's border cuts is off by up to its radius.
        gates_m = np.sqrt(np.maximum.outer(frame[:, AREA], last[:, AREA]) / math.pi)
        gates_m += GATE * np.hypot.outer(frame[:, DEVIATION], last[:, DEVIATION])
        costs = np.minimum(cdist(frame[:, [X, Y]], last[:, [X, Y]]) / gates_m, 1) ** 2
        new = np.ones(len(frame), bool)
        for k, spot in zip(*linear_sum_assignment(costs), strict=True):
            if costs[k, spot] < 1:
                groups[spot].append(frame[k])
                last[spot], new[k] = frame[k], False
        groups += [[row] for row in frame[new]]
        last = np.r_[last, frame[new]]
    return [np.array(group) for group in groups]


def _spot(rows: Floats, burned: shapely.Geometry) -> HotSpot:
    weights = (rows[:, AREA] + 0.01) / rows[:, DEVIATION] ** 2
    x, y = np.average(rows[:, [X, Y]], 0, weights).round(1).tolist()
    area_m2, peak_c, t = rows[:, [AREA, PEAK, T]].max(axis=0).tolist()
    within_m = round(WITHIN_95 * float(rows[:, DEVIATION].min()), 1)
    return HotSpot(x, y, area_m2, _from_edge_m(x, y, burned), round(peak_c), t, within_m, len(rows))


def _from_edge_m(x: float, y: float, burned: shapely.Geometry) -> float | None:
    if burned.is_empty:
        return None
    place = shapely.Point(x, y)
    return round(burned.distance(place) or -burned.boundary.distance(place))
