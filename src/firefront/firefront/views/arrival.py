"""arrival.tif: when the fire reached each place, by a run's estimates."""

from collections import deque

import numpy as np

from firefront.views.exports import geotiff
from firefront_core.files.textfile import write_atomically
from firefront_core.fire.burned_cells import burned_cells
from firefront_core.numerics.mesh import Mesh
from firefront_core.runs.folder import ESTIMATES, RunFolder
from firefront_core.scenario import Scenario

FINEST_M, MAX_CELLS = 1.0, 2000  # a side


def write_arrival(folder: RunFolder, scenario: Scenario) -> None:
    """The time of the first estimate from which a cell stays burned."""
    last = deque(folder.fronts(ESTIMATES), maxlen=1)
    points = (
        np.concatenate(last[0].rings()) if last and last[0].fronts else scenario.drone_start[None]
    )
    low, high = np.floor(points.min(axis=0)), points.max(axis=0)
    cell = max(FINEST_M, np.ceil((high - low).max() / MAX_CELLS))
    xs, ys = (np.arange(low[k] - 1.5 * cell, high[k] + 2 * cell, cell) for k in (0, 1))
    seconds = np.full((len(ys), len(xs)), np.nan, np.float32)
    for estimate in folder.fronts(ESTIMATES):
        burned = burned_cells(Mesh.of(estimate.rings()), xs, ys)
        seconds = np.where(burned, np.fmin(seconds, np.float32(estimate.t)), np.float32(np.nan))
    tags = {"title": "Firefront arrival times", "unit": "s"}
    if scenario.start_time:
        tags["from_time"] = scenario.start_time.isoformat()
    content = geotiff(xs, ys, {"arrival_seconds": seconds}, scenario.origin, tags)
    write_atomically(folder.path / "arrival.tif", content)
