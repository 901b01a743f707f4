"""Missions and forecasts with and without a landscape, and hot spots seen from the side.

Each scenario has elevation.tif and fuel.tif beside it.
"""

import argparse
import math
import subprocess
import time
from pathlib import Path

import numpy as np
import rasterio
import shapely
import yaml
from fires import REAL_RIG, scenario_from
from forecasts import BINS, median
from scipy import ndimage

from firefront.mission import Mission
from firefront_camera.detector import Detector
from firefront_core.ground.projection import Projector, map_crs
from firefront_core.numerics.outlines import fronts_and_islands, shape_of
from firefront_core.runs.metrics import front_error, score
from firefront_core.sensing.poses import Pose
from firefront_estimator.forecast.chances import forecast
from firefront_sim.fires import true_fire

STEPS, FORECAST_EVERY, TILT_DEG = 60, 20, 40


def variants(path):
    keys, folder = yaml.safe_load(path.read_text()) | {"steps": STEPS}, path.resolve().parent
    arrival = keys["truth"]["arrival_time"]
    arrival["file"] = str(folder / arrival["file"])
    whole = scenario_from(
        **keys, terrain=str(folder / "elevation.tif"), fuel=str(folder / "fuel.tif")
    )
    aside = whole.replace(drone={"standoff_m": 100}, options={"mount_tilt_deg": TILT_DEG})
    scenarios = {"level": scenario_from(**keys), "landscape": whole, "standoff": aside}
    return {name: each.replace(camera=REAL_RIG) for name, each in scenarios.items()}


def flown(scenario):
    """The error, the share in the band, the forecasts' error and seconds, and their tally."""
    mission, fire, scores, ahead, tally = Mission(scenario), true_fire(scenario), [], [], 0
    for number, step in enumerate(mission.steps(), 1):
        figures = score(step.estimate, step.truth, edge=True)
        scores.append([figures["front_error_m"], figures["coverage"]])
        if number % FORECAST_EVERY == 0:
            start, t = time.process_time(), step.estimate.t
            result = forecast(scenario, mission.tracker.belief(t), 30)
            seconds, (truth, _) = (
                time.process_time() - start,
                fronts_and_islands(fire.rings(t + 1800)),
            )
            ahead.append([front_error(median(result), truth), seconds])
            burned = shapely.contains_xy(shape_of(truth), *np.meshgrid(result.xs, result.ys))
            chances = result.probability[burned], result.probability
            counts = np.array([np.histogram(each, BINS)[0] for each in chances])
            tally = tally + counts / counts[1].sum()
    return np.r_[np.mean(scores, axis=0), np.mean(ahead, axis=0)], tally


def hot_spots(scenario, raster, frames=40):
    """Spots are projected forward from the raster's own cells, with none of the caster's code."""
    with rasterio.open(raster) as file:
        heights, to_cells = file.read(1), ~file.transform
        to_file = Projector(map_crs(scenario.origin), file.crs.to_wkt())

    def ground(points):
        columns, rows = to_cells * tuple(to_file(np.reshape(points, (-1, 2))).T)
        return ndimage.map_coordinates(heights, [rows - 0.5, columns - 0.5], order=1)

    detector, rng, misses, seconds = Detector(scenario), np.random.default_rng(0), [], []
    focal, tilt = 320 / math.tan(math.radians(scenario.camera.fov_deg / 2)), math.radians(TILT_DEG)
    for frame in range(frames):
        place, yaw = scenario.drone_start + rng.uniform(-300, 300, 2), rng.uniform(0, math.tau)
        eye, ahead = np.r_[place, ground(place) + 120], np.array([math.cos(yaw), math.sin(yaw), 0])
        forward, right = math.cos(tilt) * ahead - [0, 0, math.sin(tilt)], np.cross(ahead, [0, 0, 1])
        spots = place + rng.uniform([80, -60], [300, 60], (8, 2)) @ [ahead[:2], right[:2]]
        image = rng.normal(25, 1, (512, 640)).astype(np.float32)
        for spot in np.c_[spots, ground(spots)]:
            way = np.linspace(eye, spot, 200, endpoint=False)
            x, y, depth = np.array([right, np.cross(forward, right), forward]) @ (spot - eye)
            u, v = round(319.5 + focal * x / depth), round(255.5 + focal * y / depth)
            if np.all(way[:, 2] > ground(way[:, :2])) and 1 < u < 638 and 1 < v < 510:
                image[v - 1 : v + 2, u - 1 : u + 2] = 400
        pose, start = (
            Pose.level(eye - [0, 0, *ground(scenario.drone_start)], yaw),
            time.process_time(),
        )
        scan = detector.scan(frame, image, pose)
        seconds.append(time.process_time() - start)
        misses += [np.hypot(*(spots - point).T).min() for point in scan.points]
    print(
        f"{len(misses)} hot spots, 90% within {np.percentile(misses, 90):.1f} m; "
        f"{1e3 * np.median(seconds):.0f} ms a frame"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--pyretechnics", metavar="PYTHON", help="an interpreter that has it")
    arguments = parser.parse_args()
    for path in arguments.scenarios:
        scenarios = variants(path)
        hot_spots(scenarios["standoff"], path.parent / "elevation.tif")
        if arguments.pyretechnics:
            script = Path(__file__).with_name("pyretechnics_time.py")
            start_s = scenarios["level"].step_s * 2 * FORECAST_EVERY
            start_s += yaml.safe_load(path.read_text())["truth"]["arrival_time"]["start_s"]
            subprocess.run(
                [arguments.pyretechnics, script, path.parent, str(start_s / 60)], check=True
            )
        for name, scenario in scenarios.items() if arguments.seeds else ():
            runs = [flown(scenario.replace(options={"seed": k})) for k in range(arguments.seeds)]
            (error, band, ahead, seconds), tally = (
                np.mean([r[0] for r in runs], 0),
                sum(r[1] for r in runs),
            )
            print(
                f"{path.parent.name}, {name}: {error:.1f} m, {band:.0%} in band; "
                f"forecasts {ahead:.0f} m in {seconds:.1f} s, "
                f"burned by stated chance {np.round(tally[0] / tally[1], 2)}",
                flush=True,
            )
