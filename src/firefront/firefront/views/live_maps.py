"""The latest perimeter and the flight as GeoJSON, replaced whole so that a GIS can watch them."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from firefront.views.exports import Features, geojson
from firefront_core.belief import Estimate
from firefront_core.files.textfile import write_atomically
from firefront_core.numerics.timeline import steps_done
from firefront_core.runs.folder import FLIGHT, RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.scenario import Scenario


class LiveMaps:
    """Writes nothing unless the scenario has an origin."""

    def __init__(self, scenario: Scenario, folder: RunFolder) -> None:
        self._scenario, self._folder, self._step = scenario, folder, -1
        self._flown = defaultdict[int, list[tuple[float, float]]](list)
        for row in folder.rows(FLIGHT, FlightRow):
            self._flown[row.drone].append(row.position)

    def show_estimate(self, estimate: Estimate) -> None:
        if self._scenario.origin:
            self._write("perimeter", perimeter_features(self._scenario, estimate))

    def show_position(self, t: float, position: ArrayLike, drone: int = 1) -> None:
        if self._scenario.origin:
            self._flown[drone].append(tuple(np.ravel(position)[:2]))
            step = steps_done(t, self._scenario.step_s)
            if step != self._step:  # a long track is slow to write
                self._step, tracks = step, sorted(self._flown.items())
                lines = [
                    (
                        shapely.LineString([xy[0], *xy]).simplify(0),
                        {"drone": k} | _when(self._scenario, t),
                    )
                    for k, xy in tracks
                ]
                self._write("flight", lines)

    def _write(self, name: str, features: Features) -> None:
        assert self._scenario.origin
        text = geojson(features, self._scenario.origin, name)
        write_atomically(self._folder.path / f"{name}.geojson", text)


def perimeter_features(scenario: Scenario, estimate: Estimate) -> Features:
    shape = estimate.shape()
    return [(shape, {"area_ha": round(shape.area / 1e4, 2)} | _when(scenario, estimate.t))]


def _when(scenario: Scenario, t: float) -> dict[str, Any]:
    time = scenario.time_at(t)
    return {"t_s": t} | ({"time": time.isoformat(timespec="seconds")} if time else {})
