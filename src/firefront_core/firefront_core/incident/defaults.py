"""What a scenario leaves out and its other keys decide. A resolved scenario spells it all out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from firefront_core.errors import InputError
from firefront_core.ground.degrees import EXAMPLES, latitude_longitude
from firefront_core.scenario import Fire, Scenario
from firefront_core.settings.area import Origin, area_around
from firefront_core.settings.schema import Keys, Section, validate
from firefront_core.settings.truth import Truth

Where = Callable[[Keys], str]

RISK_CELLS = 100
BACKGROUND_RISK = 0.1
RISK_REACH_M = 300.0


class _FireAlone(Section):
    fire: Fire = Fire()


class _TruthAlone(Section):
    truth: Truth


def starting_fire(data: dict[str, Any], where: Where) -> Fire:
    """The scenario's fire. Given no shape, it takes the one that the truth starts with."""
    given = {"fire": data["fire"]} if "fire" in data else {}
    fire = given.get("fire") or {}
    if (
        data.get("truth")
        and isinstance(fire, dict)
        and not {"ellipse", "outline_m", "position_m"} & set(fire)
    ):
        rings, islands = (
            [ring.round(2).tolist() for ring in each] for each in _truth(data, where).first_rings()
        )
        shape = {"outline_m": rings[0] if rings else [], "spots_m": rings[1:201]}
        given["fire"] = shape | {"islands_m": islands[:200]} | fire
    return validate(_FireAlone, given, where).fire


def with_reported_fire(data: dict[str, Any], where: Where) -> dict[str, Any]:
    """`fire.at` as a rough position on the map, which it places if nothing else does."""
    from firefront_core.ground.projection import WGS84, Projector, map_crs  # few nodes need PROJ

    fire, here = dict(data["fire"]), f"{where(['fire', 'at'])}: fire.at"
    written = fire.pop("at")
    try:
        degrees = latitude_longitude(
            ", ".join(map(str, written)) if isinstance(written, list) else str(written)
        )
    except InputError as error:
        raise InputError(f"{here}: {error}") from None
    if not degrees:
        raise InputError(
            f"{here}: {written!r:.60} is not a position; write it in quotes, as {EXAMPLES}"
        )
    if clash := {"ellipse", "outline_m", "position_m", "perimeter"} & set(fire):
        raise InputError(f"{here}: give at or {clash.pop()}, not both")
    reported = {"lat_deg": degrees[0], "lon_deg": degrees[1]}
    origin = validate(Origin, data.get("origin") or reported, lambda _: here)
    position = Projector(WGS84, map_crs(origin))(np.array([degrees[::-1]]))[0].round(2)
    area = {"area": area_around([position[None]], centred=True).model_dump()}
    return (
        area
        | data
        | {"origin": origin.model_dump(), "fire": fire | {"position_m": position.tolist()}}
    )


def _truth(data: dict[str, Any], where: Where) -> Truth:
    return validate(_TruthAlone, {"truth": data["truth"]}, where).truth


def complete(data: dict[str, Any], where: Where) -> Scenario:
    if set(data) - set(Scenario.model_fields):
        validate(Scenario, data, where)  # a misspelt key is the cause of whatever else is wrong
    fire = starting_fire(data, where)
    data = ({"area": area_around(fire.rings())} if fire.known else {}) | data | {"fire": fire}
    camera = data.get("camera", {})
    if isinstance(camera, dict) and (
        any(map(data.get, ("truth", "terrain", "fuel")))
        or fire.position_m
        or fire.spots_m
        or fire.islands_m
        or camera.get("renders")
        or not fire.known
    ):
        data["camera"] = {"detects": "edge"} | camera
    scenario = validate(Scenario, data, where)

    changes: dict[str, Any] = {}
    if scenario.truth and "steps" not in data:
        changes["steps"] = min(max(1, math.floor(scenario.truth.end_s / scenario.step_s)), 100_000)
    if scenario.places and "risk" not in data:
        changes["risk"] = _risk_around_places(scenario)
    if scenario.follows_edge and "headings_deg" not in scenario.drone.model_fields_set:
        changes["drone"] = {"headings_deg": [22.5 * k for k in range(16)]}
    if scenario.follows_edge and "scans_per_step" not in scenario.camera.model_fields_set:
        radii = max(scenario.drone.speeds_mps) * scenario.step_s / scenario.view_radius_m
        changes["camera"] = {"scans_per_step": min(max(1, math.ceil(radii)), 60)}
    return scenario.replace(**changes) if changes else scenario


def _risk_around_places(scenario: Scenario) -> list[list[float]]:
    """1 on a place, fading with distance to a background that keeps the rest in view."""
    area = scenario.area
    centres = area.low + (np.arange(RISK_CELLS)[:, None] + 0.5) / RISK_CELLS * area.size_m
    cells = shapely.points(
        np.stack(np.meshgrid(centres[:, 0], centres[::-1, 1]), -1).reshape(-1, 2)
    )
    places = shapely.STRtree([place.shape() for place in scenario.places])
    _, distance = places.query_nearest(cells, return_distance=True, all_matches=False)
    distance = np.maximum(0, distance - np.hypot(*area.size_m) / RISK_CELLS / 2)
    risk = BACKGROUND_RISK + (1 - BACKGROUND_RISK) * np.exp(-distance / RISK_REACH_M)
    return risk.reshape(RISK_CELLS, RISK_CELLS).round(3).tolist()
