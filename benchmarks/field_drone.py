"""Front error and band from 120 m through a 50° lens, with full scans and with points alone."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import shapely

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_core.runs.metrics import band_coverage, front_error
from firefront_core.scenario_file import load_scenario


def low_ridge():
    ridge = load_scenario(scenario_path("ridge"))
    drone, camera = {"altitude_m": 120, "speeds_mps": [6, 12]}, {"fov_deg": 50, "scans_per_step": 5}
    return ridge.replace(step_s=20, steps=3 * ridge.steps, drone=drone, camera=camera)


def fly(scenario, seed, points_alone):
    """A spot fire counts from when it is first in view."""
    scenario = scenario.replace(options={"seed": seed}, camera={"points_alone": points_alone})
    known, rows = (
        [shapely.Polygon(ring).representative_point() for ring in scenario.fire.rings()],
        [],
    )
    for step in Mission(scenario).steps():
        seen = shapely.GeometryCollection(
            [*known, *(scan.footprint.shape() for scan in step.scans)]
        )
        fronts = [shapely.Polygon(front.points) for front in step.truth.fronts]
        counted = [front for front in fronts if front is fronts[0] or front.intersects(seen)]
        known = [front.representative_point() for front in counted]
        truth = [shapely.get_coordinates(front)[:-1] for front in counted]
        ours = [front.points for front in step.estimate.fronts]
        rows.append([front_error(ours, truth), band_coverage(step.estimate, truth)])
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*", help="each in a folder named for it")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    fires = {path.parent.name: load_scenario(path) for path in arguments.scenarios}
    print("| Fire | Error | In band | Error, points alone | In band |\n" + "|---" * 5 + "|")
    with ProcessPoolExecutor() as pool:
        jobs = {
            name: [
                [pool.submit(fly, fire, seed, alone) for seed in range(arguments.seeds)]
                for alone in (False, True)
            ]
            for name, fire in (fires | {"ridge": low_ridge()}).items()
        }
        for name, pair in jobs.items():
            means = (np.mean([job.result() for job in runs], axis=0) for runs in pair)
            print(
                f"| {name} |",
                *(f"{error:.1f} m | {band:.0%} |" for error, band in means),
                flush=True,
            )
