"""The true fire: the paper's model, the same spread on a fine mesh, or a real fire replayed."""

import bisect
from functools import lru_cache
from typing import Protocol

import numpy as np
import scipy  # which loads each part at its first use
import shapely

from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.vertex_model import MovingFronts
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.outlines import at_most, filled, rings_of, shape_of
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import SAME_TIME_S, steps_done
from firefront_core.scenario import Scenario
from firefront_core.settings.truth import ArrivalGrid, Snapshot

MORPH_CELLS = 500


class Fire(Protocol):
    def rings(self, t: float) -> list[Points]:
        """The fronts at `t`, largest first, and then any islands. Times must not go back."""


def true_fire(scenario: Scenario) -> Fire:
    if scenario.truth and scenario.truth.arrival:
        return ArrivalGrid(scenario.truth.arrival)
    if scenario.truth and scenario.truth.outlines:
        return ReplayedFire(scenario.truth.outlines)
    return MeshedFire(scenario) if scenario.follows_edge else VertexFire(scenario)


class VertexFire:
    def __init__(self, scenario: Scenario) -> None:
        self._fronts = MovingFronts(scenario, 1, "fire")

    def rings(self, t: float) -> list[Points]:
        self._fronts.advance(t)
        return [self._fronts.xy[0]]


class MeshedFire:
    """Kept at whole steps, so that it is the same fire however often it is looked at."""

    def __init__(self, scenario: Scenario) -> None:
        self._model, self._step = EdgeModel(scenario, exact=True), 0
        self._seed, self._step_s = scenario.options.seed, scenario.step_s
        self._edge = self._model.ignite(1, stream(self._seed, "fire"))

    def rings(self, t: float) -> list[Points]:
        edge = self._edge
        while (start := self._step * self._step_s) < t - SAME_TIME_S:
            rng = stream(self._seed, "fire", self._step + 1)
            edge = self._model.advance(edge, start, min(t, start + self._step_s), rng)
            if steps_done(t, self._step_s) == self._step:
                break
            self._edge, self._step = edge, self._step + 1
        return edge.mesh.rings()


class ReplayedFire:
    """Between two outlines, ground burns in proportion to its distance from each."""

    def __init__(self, snapshots: list[Snapshot]) -> None:
        self._times = [snapshot.t_s for snapshot in snapshots]
        self._shapes = [shape_of(np.array(ring) for ring in each.rings_m) for each in snapshots]
        self._distances = lru_cache(maxsize=1)(self._distances_around)

    def rings(self, t: float) -> list[Points]:
        k = max(bisect.bisect_right(self._times, t + SAME_TIME_S) - 1, 0)
        if k + 1 == len(self._times) or t < self._times[k] + SAME_TIME_S:
            return rings_of(self._shapes[k])
        share = (t - self._times[k]) / (self._times[k + 1] - self._times[k])
        xs, ys, before, after = self._distances(k)
        burned = at_most(0.0, (1 - share) * before + share * after, xs, ys).simplify(0.3)
        return rings_of(filled([burned]), min_area=10) or rings_of(self._shapes[k])

    def _distances_around(self, k: int) -> tuple[Floats, Floats, Floats, Floats]:
        pair = self._shapes[k : k + 2]
        west, south, east, north = shapely.total_bounds(pair)
        cell = max(east - west, north - south) / MORPH_CELLS
        xs, ys = (
            np.arange(a - 2 * cell, b + 3 * cell, cell) for a, b in [(west, east), (south, north)]
        )
        grid = np.stack(np.meshgrid(xs, ys), axis=-1)
        inside = np.array([shapely.contains_xy(each, grid[..., 0], grid[..., 1]) for each in pair])
        # The edge stays between the outlines, so elsewhere the sign is all that matters.
        swept = scipy.ndimage.binary_dilation(inside.any(axis=0), iterations=2)
        swept &= ~scipy.ndimage.binary_erosion(inside.all(axis=0), iterations=2)
        distances = np.where(inside, -cell, cell)
        for shape, distance in zip(pair, distances, strict=True):
            border = scipy.spatial.KDTree(
                shapely.get_coordinates(shapely.segmentize(shape, cell / 2)), 64
            )
            distance[swept] *= border.query(grid[swept])[0] / cell
        return xs, ys, distances[0], distances[1]
