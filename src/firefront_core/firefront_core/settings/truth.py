"""A real fire as a scenario holds it: outlines at known times, or a grid of arrival times."""

from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from firefront_core.numerics.arrays import Points
from firefront_core.numerics.outlines import at_most, edge_rings, fronts_and_islands
from firefront_core.settings.area import Area
from firefront_core.settings.schema import GridValues, Number, Outline, Section, grid_between

MIN_ISLAND_M2 = 100.0  # a smaller one counts as burned


class Snapshot(Section):
    t_s: Number = Field(ge=0)
    rings_m: list[Outline] = Field(min_length=1)


class Arrival(Section):
    area: Area
    seconds: Annotated[GridValues, grid_between(-1e9, 1e9)]  # rows from north to south
    end_s: Number  # a cell later than this never burns


class Truth(Section):
    file_keys = ("perimeters", "arrival_time")
    outlines: list[Snapshot] | None = Field(None, min_length=1, max_length=2000)
    arrival: Arrival | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "Truth":
        if (self.outlines is None) == (self.arrival is None):
            raise ValueError("give exactly one of perimeters, arrival_time and outlines")
        times = [snapshot.t_s for snapshot in self.outlines or []]
        if times and (times[0] != 0 or np.any(np.diff(times) <= 0)):
            raise ValueError("the outlines' times should rise from 0")
        return self

    @property
    def end_s(self) -> float:
        return self.outlines[-1].t_s if self.outlines else self.arrival.end_s if self.arrival else 0

    def first_rings(self) -> tuple[list[Points], list[Points]]:
        """The fronts at t = 0, and the islands."""
        if self.outlines:
            return [np.array(ring) for ring in self.outlines[0].rings_m], []
        assert self.arrival
        return fronts_and_islands(ArrivalGrid(self.arrival).rings(0.0))


class ArrivalGrid:
    def __init__(self, arrival: Arrival) -> None:
        seconds, area = np.atleast_2d(arrival.seconds)[::-1], arrival.area
        cell = np.divide(area.size_m, seconds.shape[::-1])
        self._xs, self._ys = (
            area.low[k] + cell[k] * (np.arange(-1, seconds.shape[1 - k] + 1) + 0.5) for k in (0, 1)
        )
        self._seconds, self._end_s = np.pad(seconds, 1, constant_values=np.inf), arrival.end_s
        self._seconds[self._seconds > arrival.end_s] = 2 * arrival.end_s + 1

    def rings(self, t: float) -> list[Points]:
        burned = at_most(min(t, self._end_s) + 1e-3, self._seconds, self._xs, self._ys)
        return edge_rings(burned.simplify(0.2), min_hole=MIN_ISLAND_M2)
