"""The scenario for a recorded flight: where and when it was, and how its camera is mounted."""

from pathlib import Path
from typing import Any

import numpy as np

from firefront.arguments import CAMERA_KEYS
from firefront_camera.recorded.card import Card
from firefront_camera.recorded.flight import AGREE_M, Flight
from firefront_camera.video.srt import COARSE_M
from firefront_core.errors import InputError
from firefront_core.numerics.clocks import as_date
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_with_camera
from firefront_core.sensing.mount import NO_MOUNT
from firefront_core.settings.area import Area, Origin, area_around
from firefront_core.settings.options import Options
from firefront_core.settings.schema import validate

STEP_S = 5.0
FARTHEST_M = 200_000.0


def gives(keys: dict[str, Any], section: str, name: str) -> bool:
    return isinstance(keys.get(section), dict) and keys[section].get(name) is not None


def scenario_for(
    path: Path | None, options: dict[str, Any], origin: Origin | None, area: Area | None
) -> Scenario:
    """`origin` and `area` are for one that has no place of its own."""
    camera, place = CAMERA_KEYS["thermal"], {}
    if origin and area:
        place = {"origin": origin.model_dump(), "area": area.model_dump()}
    if path:
        return load_with_camera(path, camera, options, place)
    # With no wind or rate given, a forecast is left to those who ask for one.
    given = {name: value for name, value in options.items() if value is not None}
    chosen = validate(Options, given | {"forecast_minutes": 0}, lambda _: "option")
    return Scenario.model_validate({"version": 1, "camera": camera, "options": chosen} | place)


def move_onto(scenario: Scenario, flight: Flight) -> None:
    """A bag keeps its own coordinates, unless its fixes put it elsewhere on the scenario's map."""
    if len(flight.track.fixes) and scenario.origin:
        offset, _ = flight.track.offset(scenario.origin)
        if not np.hypot(*offset) < FARTHEST_M:
            raise InputError(
                f"origin: is over {FARTHEST_M / 1000:g} km from the flight's fixes; check its signs"
            )
        if isinstance(flight, Card):
            flight.track = flight.track.by_its_fixes(scenario.origin)
        elif np.hypot(*offset) > AGREE_M:
            flight.track = flight.track.moved(offset)
            flight.warnings.append(
                f"by its fixes, the flight is moved {offset[0]:+.0f} m east "
                f"and {offset[1]:+.0f} m north, onto the scenario's map"
            )
    elif scenario.origin:
        flight.warnings.append(
            "with no fix to check it by, the poses' (0, 0) is taken for the origin"
        )
    if isinstance(flight, Card) and (relief := scenario.relief()) and flight.above_the_sea:
        flight.track = flight.track.moved(up_m=flight.ground_m - relief.home_m)


def placed(scenario: Scenario, flight: Flight, keys: dict[str, Any]) -> Scenario:
    """A new run's scenario, at the flight's place and time."""
    given, taken = scenario.start_time, as_date(flight.clock)
    changes: dict[str, Any] = {"start_time": taken or given}
    if scenario.terrain and not scenario.drone.home_m:
        first = (
            flight.track.by_its_fixes(scenario.origin)
            if isinstance(flight, Card) and scenario.origin
            else flight.track
        )
        scenario = scenario.replace(drone={"home_m": first.poses[0, 1:3].tolist()})
        flight.warnings.append(
            "without drone.home_m, z = 0 is taken for the ground under the first pose"
        )
    move_onto(scenario, flight)
    if len(flight.track.fixes) and not scenario.origin:
        changes["origin"] = flight.track.origin()
        if not changes["origin"]:
            flight.warnings.append(
                "the fixes do not follow the poses, so the map is not tied to Earth; "
                "poses should have x east and y north, from a place near the flight"
            )
    if given and taken and abs(hours := (taken - given).total_seconds() / 3600) > 0.1:
        flight.warnings.append(
            f"the scenario's fire and wind count from the first frame, "
            f"{hours:+.1f} hours from their own time"
        )
    unplaced = scenario.area == Scenario.model_fields["area"].default  # by any file of its own
    if "area" not in keys and not scenario.fire.known and unplaced:
        changes["area"] = area_around([flight.track.poses[:, 1:3]], centred=True)
    return as_mapped(scenario, keys).replace(**changes)


def as_mapped(scenario: Scenario, keys: dict[str, Any]) -> Scenario:
    changes: dict[str, Any] = {} if "step_s" in keys else {"step_s": STEP_S}
    if scenario.fire.known and not ("spread_mps" in keys or gives(keys, "fire", "spreads")):
        changes["fire"] = {"spreads": False}  # the default rate is no evidence of this fire
    return scenario.replace(**changes)


def for_card(card: Card, scenario: Scenario) -> Scenario:
    """The card chooses its frames, and gives the camera's own pose."""
    options, relief = NO_MOUNT.copy(), scenario.relief()
    options["max_rate_hz"] = (
        30 if card.clips or scenario.options.max_rate_hz == 1 else scenario.options.max_rate_hz
    )
    step_m = max((each.step_m for each in card.clips.values()), default=0)
    if step_m > COARSE_M and scenario.options.position_std_m is None:
        options["position_std_m"] = round(min(step_m / 2, 500), 1)
    if card.laser_m is not None and not scenario.options.ground_height_m:
        below_m = np.nanmedian(relief.at(card.track.poses[:, 1:3])) if relief else 0
        options["ground_height_m"] = round(card.laser_m - float(np.nan_to_num(below_m)), 1)
    return scenario.replace(options=options)


def assumed(flight: Flight, scenario: Scenario) -> str:
    """Where a wrong height or mount shows."""
    options = scenario.options
    poses, relief = flight.track.poses, scenario.relief()
    below_m = relief.at(poses[:, 1:3]) if relief else 0
    height_m = (
        np.nanmedian(poses[:, 3] - below_m) - options.ground_height_m + options.height_offset_m
    )
    camera = f"The camera is taken to be {height_m:.0f} m above the ground"
    if isinstance(flight, Card):
        skipped = f" {flight.visible} in visible light are skipped." * bool(flight.visible)
        minutes = sum(each.seconds for each in flight.clips) / 60
        kinds = [f"{len(flight.pictures)} thermal pictures"] * bool(flight.pictures)
        kinds += [f"{minutes:.1f} minutes of video"] * bool(flight.clips)
        return f"{' and '.join(kinds)}.{skipped} {camera}."
    camera += f", {options.mount_tilt_deg:g}° down."
    return camera + " The map is not tied to Earth, so there is no GeoJSON." * (not scenario.origin)
