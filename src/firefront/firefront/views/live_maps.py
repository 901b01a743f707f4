"""The latest perimeter and the flight as GeoJSON, replaced whole so that a GIS can watch them."""

from typing import Any

import shapely

from firefront.views.exports import geojson
from firefront_core.belief import Estimate
from firefront_core.files.textfile import write_atomically
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.timeline import steps_done
from firefront_core.runs.folder import FLIGHT, RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.scenario import Scenario


class LiveMaps:
    """Writes nothing unless the scenario has an origin."""

    def __init__(self, scenario: Scenario, folder: RunFolder) -> None:
        self._scenario, self._folder, self._step = scenario, folder, -1
        self._flown = [row.position for row in folder.rows(FLIGHT, FlightRow)]

    def show_estimate(self, estimate: Estimate) -> None:
        if self._scenario.origin:
            shape = estimate.shape()
            self._write("perimeter", shape, estimate.t, area_ha=round(shape.area / 1e4, 2))

    def show_position(self, t: float, position: Point) -> None:
        if self._scenario.origin:
            self._flown.append((position[0], position[1]))
            step = steps_done(t, self._scenario.step_s)
            if step != self._step:  # a long track is slow to write
                self._step, line = step, shapely.LineString([self._flown[0], *self._flown])
                self._write("flight", line.simplify(0), t)

    def _write(self, name: str, shape: shapely.Geometry, t: float, **properties: Any) -> None:
        origin, time = self._scenario.origin, self._scenario.time_at(t)
        assert origin
        properties["t_s"] = t
        if time:
            properties["time"] = time.isoformat(timespec="seconds")
        write_atomically(
            self._folder.path / f"{name}.geojson", geojson([(shape, properties)], origin, name)
        )
