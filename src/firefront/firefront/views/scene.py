"""What the page draws of a scenario, which stays the same throughout a run."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from firefront.views.colours import DRONE_COLOURS
from firefront.views.events import silent_after_s
from firefront.views.globe import Globe
from firefront_core.numerics.arrays import Point
from firefront_core.scenario import Scenario

MAX_PLACES = 500


def scene(scenario: Scenario, name: str, tiles: str | None = None) -> dict[str, Any]:
    globe, drone, start = Globe(scenario.origin), scenario.drone, scenario.start_time
    relief, pictures = scenario.relief(), []
    if relief:
        shade = np.zeros((*relief.shaded().shape, 4), np.uint8)
        shade[..., 3] = (0.85 - relief.shaded()[::-1]).clip(0) * 190
        pictures.append(picture(shade, relief.area.low, relief.area.high, globe))
    if np.ptp(scenario.risk):
        tint = np.empty((*np.shape(scenario.risk), 4), np.uint8)
        tint[..., :3], tint[..., 3] = (120, 70, 160), np.multiply(scenario.risk, 70)
        pictures.append(picture(tint, scenario.area.low, scenario.area.high, globe))
    return {
        "name": name,
        "on_earth": bool(scenario.origin),
        "start_ms": start and start.timestamp() * 1000,
        "step_s": scenario.step_s,
        "silent_s": silent_after_s(scenario),
        "tiles": tiles if scenario.origin else None,
        "area": globe.line([scenario.area.low, scenario.area.high]),
        "start": globe.lines([*scenario.fire.rings(), *scenario.fire.islands_m]),
        "wind": _wind(scenario),
        "home": drone.home_m and globe.point(drone.home_m),
        "pictures": pictures,
        "has_risk": bool(np.ptp(scenario.risk)),
        "geofence": globe.lines(filter(None, [drone.geofence_m])),
        "no_fly": globe.lines(drone.no_fly_m),
        "barriers": globe.lines(scenario.barriers_m),
        "places": [
            [place.name, globe.line(place.points_m[:: len(place.points_m) // 100 + 1])]
            for place in scenario.places[:MAX_PLACES]
        ],
        "colours": DRONE_COLOURS,
        "settings": _settings(scenario.model_dump(mode="json", exclude_none=True)),
    }


def _wind(scenario: Scenario) -> float | None:
    """The bearing that it blows toward at the start."""
    if not (wind := scenario.wind):
        return None
    if wind.series:
        return next((e for e in wind.series[::-1] if e.t_s <= 0), wind.series[0]).toward_deg
    return float(np.angle(np.exp(1j * wind.toward_rad()).mean(), deg=True))


def picture(
    pixels: np.ndarray, low: Point, high: Point, globe: Globe, kind: str = "png"
) -> list[Any]:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, method=0)
    (west, south), (east, north), (x, y) = low, high, (low + high) / 2
    edges = globe.line([[x, south], [west, y], [x, north], [east, y]])
    bounds = [[edges[0][0], edges[1][1]], [edges[2][0], edges[3][1]]]
    return [f"data:image/{kind};base64," + base64.b64encode(file.getvalue()).decode(), bounds]


def _settings(section: dict[str, Any], prefix: str = "") -> dict[str, str]:
    rows: dict[str, str] = {}
    for key, value in section.items():
        if isinstance(value, dict):
            rows |= _settings(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(str(value)) > 70:
            rows[prefix + key] = f"{len(value)} entries; see scenario.yaml"
        elif value != []:
            rows[prefix + key] = str(value)
    return rows
