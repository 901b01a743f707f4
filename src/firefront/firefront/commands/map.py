"""`firefront map`: a recorded flight in, a run folder out."""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from firefront.arguments import CAMERA_KEYS
from firefront.commands.track import estimates_from
from firefront.views.alerts import DROPPED
from firefront.views.arrival import write_arrival
from firefront.views.live_maps import LiveMaps
from firefront.views.report import finish
from firefront_camera.detector import NO_GROUND, Detector
from firefront_camera.recorded.bag import Bag
from firefront_camera.recorded.dji import NO_MOUNT, Card, jpegs_in
from firefront_camera.recorded.flight import AGREE_M, Flight
from firefront_camera.recorded.scanning import scans_of, survey
from firefront_core.beacon import Beacon
from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.files.yamlfile import YamlFile
from firefront_core.runs.folder import SCANS, RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_with_camera
from firefront_core.settings.area import area_around
from firefront_core.settings.options import Options
from firefront_core.settings.schema import validate
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker

STEP_S = 5.0
FARTHEST_M = 200_000.0


def map_flight(
    source: Path,
    scenario_file: Path | None,
    out: Path | None,
    topics: dict[str, str | None],
    options: dict[str, Any],
) -> None:
    # Once glibc has freed so large a block, it reuses frames' memory and spares the page faults.
    np.empty(30_000_000, np.uint8)
    keys = YamlFile(scenario_file).data if scenario_file else {}
    has_fov = bool(options.get("image_fov_deg")) or _gives(keys, "options", "image_fov_deg")
    card = Card(source, has_fov=has_fov) if _is_card(source) else None
    scenario = _scenario(scenario_file, options, card)
    has_fov |= _gives(keys, "camera", "fov_deg")
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        reading = progress.add_task("Reading", total=None)
        try:
            flight: Flight = card or Bag(
                source, topics, lambda: progress.advance(reading), has_fov=has_fov
            )
        finally:
            progress.remove_task(reading)
        scenario = _placed(scenario, flight, keys, always=bool(card))
        scenario = _for_card(card, scenario) if card else scenario
        print(_assumed(flight, scenario))
        folder, tracker = RunFolder.create(out, scenario), Tracker(scenario)
        detector = Detector(scenario)
        recorded = flight.frame_count + flight.dropped.total()  # a card has dropped some already
        first, again = (
            progress.track(flight.frames(), flight.frame_count, description=task)
            for task in ("Calibrating", "Mapping")
        )
        try:
            survey(first, flight, detector)
            scans = scans_of(again, flight, detector, scenario.step_s)
            _record(flight, scenario, scans, tracker, folder)
        finally:
            progress.stop()
            if detector.calibrator:
                folder.write_calibration(detector.calibrator.report().figures())
            dropped = _dropped(flight, recorded, folder)
            warnings = [printable(each) for each in flight.warnings + dropped]
            folder.add_warnings(warnings)
            sys.stderr.writelines(f"warning: {each}\n" for each in warnings)
            write_arrival(folder, scenario)
            print(finish(folder, tracker))
    if not folder.checkpoint_path.exists():
        raise InputError(
            f"{source}: has no frame that could be used; mend the cause above, and use a new --out"
        )


def _dropped(flight: Flight, recorded: int, folder: RunFolder) -> list[str]:
    """Ground is sought only in the frames that are due, which are few of a fast camera's."""
    with (folder.path / SCANS).open("rb") as rows:
        due = sum(1 for _ in rows) + flight.dropped[NO_GROUND]
    return [
        DROPPED.format(count=n, why=why, share=n / (due if why == NO_GROUND else recorded))
        for why, n in flight.dropped.items()
    ]


def _gives(keys: dict[str, Any], section: str, name: str) -> bool:
    return isinstance(keys.get(section), dict) and keys[section].get(name) is not None


def _is_card(source: Path) -> bool:
    bags = (source.glob(pattern) for pattern in ("metadata.yaml", "*.mcap", "*.db3*"))
    return not (source.is_dir() and any(itertools.chain(*bags))) and bool(jpegs_in(source))


def _scenario(path: Path | None, options: dict[str, Any], card: Card | None) -> Scenario:
    camera, place = CAMERA_KEYS["thermal"], {}
    if card:
        area = area_around([card.track.poses[:, 1:3]], centred=True)
        place = {"origin": card.origin.model_dump(), "area": area.model_dump()}
    if path:
        return load_with_camera(path, camera, options, place)
    # With no wind or rate given, a forecast is left to those who ask for one.
    given = {name: value for name, value in options.items() if value is not None}
    chosen = validate(Options, given | {"forecast_minutes": 0}, lambda _: "option")
    return Scenario.model_validate({"version": 1, "camera": camera, "options": chosen} | place)


def _placed(scenario: Scenario, flight: Flight, keys: dict[str, Any], *, always: bool) -> Scenario:
    """The scenario at the flight's place and time. It may move the flight onto its own map.

    It does so `always` for a flight that has no coordinates of its own.
    """
    changes: dict[str, Any] = {"start_time": flight.start_time or scenario.start_time}
    if len(flight.track.fixes) and scenario.origin:
        offset, _ = flight.track.offset(scenario.origin)
        if not np.hypot(*offset) < FARTHEST_M:
            raise InputError(
                f"origin: is over {FARTHEST_M / 1000:g} km from the flight's fixes; check its signs"
            )
        if always:
            flight.track = flight.track.by_its_fixes(scenario.origin)
        elif np.hypot(*offset) > AGREE_M:
            flight.track = flight.track.moved(offset)
            flight.warnings.append(
                f"by its fixes, the flight is moved {offset[0]:+.0f} m east "
                f"and {offset[1]:+.0f} m north, onto the scenario's map"
            )
    elif len(flight.track.fixes):
        changes["origin"] = flight.track.origin()
        if not changes["origin"]:
            flight.warnings.append(
                "the fixes do not follow the poses, so the map is not tied to Earth; "
                "poses should have x east and y north, from a place near the flight"
            )
    elif scenario.origin:
        flight.warnings.append(
            "with no fix to check it by, the poses' (0, 0) is taken for the origin"
        )
    given, taken = scenario.start_time, flight.start_time
    if given and taken and abs(hours := (taken - given).total_seconds() / 3600) > 0.1:
        flight.warnings.append(
            f"the scenario's fire and wind count from the first frame, "
            f"{hours:+.1f} hours from their own time"
        )
    if scenario.terrain and not scenario.drone.home_m:
        changes["drone"] = {"home_m": flight.track.poses[0, 1:3].tolist()}
        flight.warnings.append(
            "without drone.home_m, z = 0 is taken for the ground under the first pose"
        )
    if scenario.fire.known and not ("spread_mps" in keys or _gives(keys, "fire", "spreads")):
        changes["fire"] = {"spreads": False}  # the default rate is no evidence of this fire
    if "step_s" not in keys:
        changes["step_s"] = STEP_S
    unplaced = scenario.area == Scenario.model_fields["area"].default  # by any file of its own
    if "area" not in keys and not scenario.fire.known and unplaced:
        changes["area"] = area_around([flight.track.poses[:, 1:3]], centred=True)
    return scenario.replace(**changes)


def _for_card(card: Card, scenario: Scenario) -> Scenario:
    """Each picture is used, and its tags give the camera's own pose."""
    options, relief = NO_MOUNT.copy(), scenario.relief()
    if scenario.options.max_rate_hz == 1:
        options["max_rate_hz"] = 30
    if card.laser_m is not None and not scenario.options.ground_height_m:
        below_m = np.nanmedian(relief.at(card.track.poses[:, 1:3])) if relief else 0
        options["ground_height_m"] = round(card.laser_m - float(np.nan_to_num(below_m)), 1)
    return scenario.replace(options=options)


def _assumed(flight: Flight, scenario: Scenario) -> str:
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
        return f"{flight.frame_count} thermal pictures.{skipped} {camera}."
    camera += f", {options.mount_tilt_deg:g}° down."
    return camera + " The map is not tied to Earth, so there is no GeoJSON." * (not scenario.origin)


def _record(
    flight: Flight, scenario: Scenario, scans: Iterator[Scan], tracker: Tracker, folder: RunFolder
) -> None:
    def add_position(t: float) -> None:
        place = np.array([np.interp(t, *flight.track.poses[:, [0, k]].T) for k in (1, 2, 3)])
        folder.add_position(FlightRow.of(Beacon(1, t, place, state="")))

    add_position(0.0)
    estimate = None
    for estimate in estimates_from(scans, tracker, folder):
        add_position(estimate.t)
        for news in tracker.take_news():
            print(news)
    if estimate:
        maps = LiveMaps(scenario, folder)
        maps.show_estimate(estimate)
        maps.show_position(estimate.t, flight.track.positions(np.array([estimate.t]))[0])
        checkpoint.save(tracker, folder)
