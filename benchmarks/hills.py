"""Missions with and without a landscape, and hot spots seen from the side.

Each scenario has elevation.tif and fuel.tif beside it.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
import rasterio
from fires import REAL_RIG
from forecasts import with_and_without
from scipy import ndimage

from firefront.mission import Mission
from firefront_camera.detector import Detector
from firefront_core.ground.projection import Projector, map_crs
from firefront_core.runs.metrics import score
from firefront_core.sensing.poses import Pose

STEPS, TILT_DEG = 60, 40


def variants(path):
    level, whole = with_and_without(path)
    aside = whole.replace(drone={"standoff_m": 100}, options={"mount_tilt_deg": TILT_DEG})
    scenarios = {"level": level, "landscape": whole, "standoff": aside}
    return {name: each.replace(steps=STEPS, camera=REAL_RIG) for name, each in scenarios.items()}


def flown(scenario):
    """The error, and the share in the band."""
    scores = [score(step.estimate, step.truth, edge=True) for step in Mission(scenario).steps()]
    return [np.mean([each[name] for each in scores]) for name in ("front_error_m", "coverage")]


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
    arguments = parser.parse_args()
    for path in arguments.scenarios:
        scenarios = variants(path)
        hot_spots(scenarios["standoff"], path.parent / "elevation.tif")
        for name, scenario in scenarios.items() if arguments.seeds else ():
            runs = [flown(scenario.replace(options={"seed": k})) for k in range(arguments.seeds)]
            error, band = np.mean(runs, axis=0)
            print(f"{path.parent.name}, {name}: {error:.1f} m, {band:.0%} in band", flush=True)
