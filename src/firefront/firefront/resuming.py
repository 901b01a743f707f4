"""`resume:=RUN`: the graph goes on with a run's map, as its nodes do after a crash."""

import itertools
import json
from datetime import datetime
from pathlib import Path
from typing import Any

from firefront import sorties
from firefront.arguments import Arguments
from firefront.shipped import scenario_path
from firefront_core.errors import InputError
from firefront_core.files.textfile import write_atomically
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.runs.folder import ESTIMATES, FLIGHT, SCANS, RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.runs.writing import was_cut_short
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_with_camera, save_scenario
from firefront_core.sensing.mount import NO_MOUNT
from firefront_core.settings.options import EstimatorOptions, Options

MEMORIES = ("pilot*.json", "autopilot*.json")


def scenario_of(
    arguments: Arguments, camera: dict[str, Any], now: datetime | None
) -> tuple[Path, Scenario]:
    """The run's, with the drone, the camera and the options of any scenario that is given."""
    folder = RunFolder(Path(arguments.resume or "").expanduser())
    path, scenario = folder.scenario_path, folder.scenario()
    if (folder.path / sorties.CLOCK).exists():  # a card's poses were its camera's own
        usual = Options().model_dump(include={*NO_MOUNT, "max_rate_hz"})
        scenario = (
            scenario.replace(options=usual) if scenario.options.mount_tilt_deg == 0 else scenario
        )
    else:
        scenario = sorties.calibrated(scenario, folder)
    if arguments.scenario:
        place = scenario.model_dump(include={"origin", "area"})
        given = load_with_camera(path := scenario_path(arguments.scenario), camera, {}, place, now)
        if given.origin != scenario.origin:
            raise InputError(
                f"{path}: origin: is not that of {folder.path}; leave it out, with the fire"
            )
        kept = scenario.options.model_dump(include=set(EstimatorOptions.model_fields))
        options = given.options.model_dump(exclude_defaults=True) | kept
        scenario = scenario.replace(drone=given.drone, camera=given.camera, options=options)
    scenario = scenario.replace(camera=camera, options=arguments.options(0))
    if now:
        if not scenario.start_time or now < scenario.start_time:
            raise InputError(
                f"{folder.path}: has no start_time that is past, so now has no place on its clock"
            )
        t = (now - scenario.start_time).total_seconds()
        if t < folder.last_t(SCANS):
            raise InputError(f"{folder.path}: goes on past now; check the clocks")
        sorties.check_gap(folder, t, scenario.step_s)
    elif arguments.drone == "sim" and folder.last_t(ESTIMATES) > scenario.end_t - SAME_TIME_S:
        raise InputError(f"{folder.path}: has flown all of its {scenario.steps} steps")
    return path, scenario


def reopened(
    run: Path, out: Path | None, scenario: Scenario, *, sim_time: bool
) -> tuple[RunFolder, Path]:
    """The folder, and the file of the scenario that this flight flies."""
    folder = sorties.reopened(run, out)
    # A drone whose mission was killed may still be in the air, under its orders.
    stale = [".starts", "drone*.json", *MEMORIES * (not was_cut_short(folder.path))]
    for path in itertools.chain(*map(folder.path.glob, stale)):
        path.unlink()
    t = max(map(folder.last_t, (SCANS, ESTIMATES)))
    last = {row.drone: row for row in folder.rows(FLIGHT, FlightRow)}
    for drone, row in last.items() if sim_time else ():
        place = [t, *row.position, *[row.z] * (row.z is not None)]
        name = f"drone{drone if scenario.options.drones > 1 else ''}.json"
        write_atomically(folder.path / name, json.dumps(place))
    names = (folder.path / f"sortie{number}" for number in itertools.count(2))
    (own := next(each for each in names if not each.exists())).mkdir()
    save_scenario(scenario, own / "scenario.yaml")
    return folder, own / "scenario.yaml"
