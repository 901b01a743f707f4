"""The page's forecast, and the files that it offers."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from firefront.views.exports import TITLE, forecast_features, geojson, kml
from firefront.views.globe import Globe
from firefront.views.live_maps import perimeter_features
from firefront.views.summary import outlook_text
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.numerics.outlines import edge_rings
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario

if TYPE_CHECKING:
    from firefront_estimator.forecast.chances import Forecast

FUTURES, MAX_PLACES, GRID_SIDE = 60, 200, 130
Files = dict[str, str]


def latest_forecast(folder: RunFolder, scenario: Scenario) -> "Forecast | None":
    """From the run's last scan. Without a checkpoint the whole filter would have to run again."""
    if not ((minutes := scenario.options.forecast_minutes) and folder.checkpoint_path.exists()):
        return None
    from firefront_estimator.checkpoint import last_belief
    from firefront_estimator.forecast.chances import forecast

    try:
        return forecast(scenario, last_belief(scenario, folder), minutes, FUTURES)
    except InputError:  # such as a user's filter that is not installed here
        return None


def outlook(path: Path) -> tuple[dict[str, Any] | None, Files]:
    folder = RunFolder(path)
    if not (result := latest_forecast(folder, scenario := folder.scenario())):
        return None, {}
    minutes, globe = result.minutes, Globe(scenario.origin)
    drawn = {
        "t": result.t,
        "minutes": minutes,
        "outlines": [
            [p, globe.lines(edge_rings(each, 0, 500))] for p, each in result.outlines.items()
        ],
        "places": [
            [place.name, outlook_text(place, minutes), place.chance, place.position.tolist()]
            for place in result.places[:MAX_PLACES]
        ],
        "grid": _grid(result, globe),
    }
    return drawn, _files("forecast", TITLE, forecast_features(result), scenario)


def _grid(forecast: "Forecast", globe: Globe) -> dict[str, Any]:
    """For a tap. Each block has its worst cell's percent and minutes, with 0 where it has none."""
    side = max(forecast.probability.shape) // GRID_SIDE + 1
    percent, minutes = (
        worst(values, side)[side // 2 :: side, side // 2 :: side]
        for worst, values in (
            (maximum_filter, np.ceil(100 * forecast.probability)),
            (minimum_filter, np.nan_to_num(np.ceil(forecast.arrival_min).clip(1), nan=np.inf)),
        )
    )
    corner, block_m = np.r_[forecast.xs[0], forecast.ys[0]], side * np.diff(forecast.xs[:2])[0]
    steps = np.array([[0, 0], [percent.shape[1], 0], [0, percent.shape[0]]]) - 0.5 / side
    return {
        "corners": globe.line(corner + block_m * steps),
        "percent": percent.astype(int).tolist(),
        "minutes": np.nan_to_num(minutes, posinf=0).astype(int).tolist(),
    }


def perimeter_files(scenario: Scenario, estimate: Estimate) -> Files:
    return _files("perimeter", "perimeter", perimeter_features(scenario, estimate), scenario)


def _files(stem: str, title: str, features: Any, scenario: Scenario) -> Files:
    if not (origin := scenario.origin):
        return {}
    return {
        f"{stem}.geojson": geojson(features, origin, title),
        f"{stem}.kml": kml(features, origin, title).decode(),
    }
