"""Where the fire will be: the chance that each place burns, and when."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from firefront_core.belief import Belief
from firefront_core.errors import InputError
from firefront_core.fire.burned_cells import first_burned
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.numerics.outlines import at_most
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scenario import Place, Scenario
from firefront_estimator.forecast.futures import Future, run_forward

PROBABILITIES = (0.1, 0.5, 0.9)
MAX_MINUTES, MAX_STEPS = 1440, 20_000
FRAMES, CELLS = 20, 500
_NEVER = FRAMES + 1


@dataclass(frozen=True, eq=False)
class PlaceAtRisk:
    """If the fire comes, it is 80% likely to come between the two times. They are NaN otherwise."""

    name: str
    position: Point
    chance: float
    earliest_min: float
    latest_min: float


@dataclass(frozen=True, eq=False)
class Forecast:
    """Grids are [y, x] over the cell centres `xs` and `ys`. Minutes count from `t`."""

    t: float
    time: datetime | None  # at `t`, if the scenario has a start time
    minutes: float
    xs: Floats
    ys: Floats
    probability: Floats
    arrival_min: Floats  # the median, among the futures in which the cell burns; NaN if few do
    outlines: dict[float, shapely.Geometry]  # ground that burns with at least that probability
    places: list[PlaceAtRisk]  # likeliest first


def forecast(scenario: Scenario, belief: Belief, minutes: float, futures: int = 120) -> Forecast:
    most = min(MAX_MINUTES, MAX_STEPS * scenario.step_s / 60)
    if not 0 <= minutes <= most:
        raise InputError(f"minutes: should be from 0 to {most:g}, got {minutes:g}")
    if not belief.fronts:
        raise InputError("there is no fire to forecast: none was given, and none has been seen")
    times = belief.t + np.linspace(0, 60 * minutes, FRAMES + 1)
    rng = stream(scenario.options.seed, "forecast", to_ns(belief.t))
    fires = run_forward(scenario, belief, times, futures, rng)
    xs, ys = _grid_over(fires)
    frames = np.array([first_burned(fire, xs, ys) for fire in fires])
    burns = np.count_nonzero(frames < _NEVER, axis=0)
    probability = burns / len(fires)
    # Mid-way through the frame in which the fire came.
    frame_min = np.r_[0, (np.arange(FRAMES) + 0.5) * minutes / FRAMES, np.nan]
    likely, arrival_min = probability >= min(PROBABILITIES), np.full(burns.shape, np.nan)
    in_order = np.sort(frames[:, likely], axis=0, kind="stable")
    arrival_min[likely] = frame_min[in_order[burns[likely] // 2, np.arange(likely.sum())]]
    smooth = gaussian_filter(probability, 0.7)  # or outlines would follow the cells' corners
    outlines = {
        p: at_most(-p, -smooth, xs, ys).simplify((xs[1] - xs[0]) / 5) for p in PROBABILITIES
    }
    places = [_at_risk(place, frames, frame_min, xs, ys) for place in scenario.places]
    places.sort(key=lambda place: (-place.chance, np.nan_to_num(place.earliest_min)))
    time = scenario.time_at(belief.t)
    return Forecast(belief.t, time, minutes, xs, ys, probability, arrival_min, outlines, places)


def _grid_over(fires: list[Future]) -> tuple[Floats, Floats]:
    points = np.concatenate(
        [ring for fire in fires for rings in (fire[0], fire[-1]) for ring in rings]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    cell = max((high - low).max() / CELLS, 0.5)
    xs, ys = (np.arange(low[k] - 4 * cell, high[k] + 5 * cell, cell) for k in (0, 1))
    return xs, ys


def _at_risk(
    place: Place, frames: np.ndarray, frame_min: Floats, xs: Floats, ys: Floats
) -> PlaceAtRisk:
    shape, cell = place.shape(), xs[1] - xs[0]
    west, south, east, north = shape.bounds
    inner = np.meshgrid(xs[(west < xs) & (xs < east)][::3], ys[(south < ys) & (ys < north)][::3])
    inside = np.stack(inner, axis=-1)[shapely.contains_xy(shape, *inner)]
    rim = shapely.get_coordinates(shapely.segmentize(shape, max(cell, shape.length / 5000)))
    # The grid's border never burns, so a place beyond it can be read there.
    cells = np.rint((np.r_[rim, inside] - [xs[0], ys[0]]) / cell).astype(int)
    columns, rows = cells.clip(0, [len(xs) - 1, len(ys) - 1]).T
    arrivals = frame_min[frames[:, rows, columns].min(axis=1)]
    arrivals = arrivals[np.isfinite(arrivals)]
    window = np.percentile(arrivals, [10, 90]) if len(arrivals) else np.full(2, np.nan)
    window = np.maximum(window + np.array([-1, 1]) * frame_min[1] * (window > 0), 0)
    position = shapely.get_coordinates(shape.representative_point())[0]
    return PlaceAtRisk(place.name, position, len(arrivals) / len(frames), *window.tolist())
