"""The page's forecast, and the files that it offers."""

from pathlib import Path
from typing import Any

from firefront.views.exports import TITLE, forecast_features, geojson, kml
from firefront.views.globe import Globe
from firefront.views.live_maps import perimeter_features
from firefront.views.summary import outlook_text
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.numerics.outlines import edge_rings
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario

FUTURES, MAX_PLACES = 60, 200
Files = dict[str, str]


def outlook(path: Path) -> tuple[dict[str, Any] | None, Files]:
    """From the run's last scan. Without a checkpoint the whole filter would have to run again."""
    folder = RunFolder(path)
    scenario = folder.scenario()
    minutes, globe = scenario.options.forecast_minutes, Globe(scenario.origin)
    if not (minutes and folder.checkpoint_path.exists()):
        return None, {}
    from firefront_estimator.checkpoint import last_belief
    from firefront_estimator.forecast.chances import forecast

    try:
        result = forecast(scenario, last_belief(scenario, folder), minutes, FUTURES)
    except InputError:  # such as a user's filter that is not installed here
        return None, {}
    drawn = {
        "t": result.t,
        "minutes": minutes,
        "outlines": [
            [p, globe.lines(edge_rings(each, 0, 500))] for p, each in result.outlines.items()
        ],
        "places": [
            [place.name, outlook_text(place), place.chance] for place in result.places[:MAX_PLACES]
        ],
    }
    return drawn, _files("forecast", TITLE, forecast_features(result), scenario)


def perimeter_files(scenario: Scenario, estimate: Estimate) -> Files:
    return _files("perimeter", "perimeter", perimeter_features(scenario, estimate), scenario)


def _files(stem: str, title: str, features: Any, scenario: Scenario) -> Files:
    if not (origin := scenario.origin):
        return {}
    return {
        f"{stem}.geojson": geojson(features, origin, title),
        f"{stem}.kml": kml(features, origin, title).decode(),
    }
