"""The detector on recorded frames, and in a closed loop on rendered ones."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree
from speed import median_s

from firefront.arguments import CAMERA_KEYS
from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_camera.files import read_frame
from firefront_camera.flames import find_flames
from firefront_camera.pictures import read_picture
from firefront_core.runs.metrics import score
from firefront_core.scenario_file import load_with_camera
from firefront_core.settings.options import Options

OPTIONS = Options()


def frame_row(path):
    frame = read_frame(path)
    heat = read_picture(frame, OPTIONS).values
    found = find_flames(heat, OPTIONS.hot_c)
    u, v = np.rint(found).astype(int).T
    on_heat = np.mean(distance_transform_edt(heat <= 80)[v, u] <= 3)
    covered = np.mean(KDTree(found).query(np.argwhere(heat > 150)[:, ::-1])[0] <= 20)
    seconds = median_s(lambda: find_flames(read_picture(frame, OPTIONS).values, OPTIONS.hot_c), 50)
    return f"| {path.stem} | {on_heat:.0%} | {covered:.0%} | {1e3 * seconds:.1f} ms |"


def mission_error(camera, seed):
    scenario = load_with_camera(scenario_path("ridge"), CAMERA_KEYS.get(camera, {}), {"seed": seed})
    steps = Mission(scenario).steps()
    return np.mean([score(s.estimate, s.truth, edge=True)["front_error_m"] for s in steps])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frames", type=Path, nargs="*", help="radiometric frames")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print("| Frame | Detections on heat | Heat near a detection | Time |\n" + "|---" * 4 + "|")
    print(*map(frame_row, arguments.frames), sep="\n", flush=True)
    with ProcessPoolExecutor() as pool:
        seeds = range(arguments.seeds)
        for camera in ("sim", "sim_thermal"):
            errors = list(pool.map(mission_error, [camera] * len(seeds), seeds))
            print(f"ridge with camera {camera}: {np.mean(errors):.1f} m", flush=True)
