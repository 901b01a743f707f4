"""The fires that the edge benchmarks fly, and what the estimator is told of each."""

import json
import math
import tempfile
from pathlib import Path

import yaml

from firefront.shipped import scenario_path
from firefront_core.scenario_file import load_scenario

CAMERA = {"points_per_100m": 10, "hot_per_100m": 3, "false_per_scan": 1, "hidden_share": 0.1}
# Without pictures there is nothing to fit, so a field drone has the errors that a fit leaves.
REAL_RIG = {"errors": "calibrated", "gain": "linear"}


def scenario_from(**keys):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(yaml.safe_dump({"version": 1} | keys))
        return load_scenario(path)


def maria(perimeters, **keys):
    """The first six airborne perimeters; the file's earliest record is a sketch."""
    return scenario_from(
        truth={"perimeters": {"file": str(Path(perimeters).resolve()), "skip": 1, "count": 6}},
        drone={"speeds_mps": [15, 30]},
        camera=CAMERA,
        wind={"from_deg": 40, "speed_mps": 2},
        spread_mps=0.5,
        **keys,
    )


def independent(raster):
    """Slow fires get a view of 150 m, no wind, and a rate three times too high or too low."""
    facts, slow = json.loads(raster.with_suffix(".json").read_text()), "slow" in raster.name
    wind = {"from_deg": round(facts["from_deg"]), "speed_mps": facts["wind_kph"] / 3.6 * 0.35}
    wrong_by = (3 if slow else 1.5) ** (1 if facts["from_deg"] < 180 else -1)
    return scenario_from(
        truth={
            "arrival_time": {
                "file": str(raster.resolve()),
                "unit": "min",
                "start_s": 60 * (facts["minutes"] - (120 if slow else 60)),
            }
        },
        drone={"altitude_m": 150 if slow else 250, "speeds_mps": [2.5, 5] if slow else [6, 12]},
        camera=CAMERA | {"fov_deg": 90},
        spread_mps=facts["head_mps"] * wrong_by,
        **({} if slow else {"wind": wind}),
    )


def from_120_m(scenario, speed_mps=12, minutes=50):
    """The same fire for a field drone, with a scan for each half of its view."""
    drone = {"altitude_m": 120, "speeds_mps": [speed_mps / 2, speed_mps]}
    camera = {"fov_deg": 50, "scans_per_step": math.ceil(20 * speed_mps / 56)}
    return scenario.replace(step_s=20, steps=3 * minutes, drone=drone, camera=camera)


def field_fires(arguments):
    fires = {path.parent.name: load_scenario(path) for path in arguments.scenarios}
    fires["ridge"] = load_scenario(scenario_path("field"))
    if arguments.maria:
        fires["maria"] = from_120_m(maria(arguments.maria), 30, 70)
    for raster in sorted(arguments.independent.glob("*.tif")) if arguments.independent else []:
        fires[raster.stem] = from_120_m(independent(raster))
    return {name: fires[name].replace(camera=REAL_RIG) for name in arguments.only or fires}


def add_field_arguments(parser):
    parser.add_argument("scenarios", type=Path, nargs="*", help="each in a folder named for it")
    parser.add_argument("--only", nargs="+", metavar="FIRE")
    add_arguments(parser)


def add_arguments(parser):
    parser.add_argument("--maria", help="the Maria fire's FIRIS perimeters")
    parser.add_argument("--independent", type=Path, help="the folder from independent_fires.py")
    parser.add_argument("--seeds", type=int, default=3)


def all_fires(arguments):
    fires = {"ridge": load_scenario(scenario_path("ridge"))}
    if arguments.maria:
        fires["maria"] = maria(arguments.maria)
    for raster in sorted(arguments.independent.glob("*.tif")) if arguments.independent else []:
        fires[raster.stem] = independent(raster)
    return fires
