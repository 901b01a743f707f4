"""A fleet's speed on a long edge, and its turns at one home."""

import argparse
import itertools
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely
from fires import CAMERA, REAL_RIG, scenario_from

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_core.scenario_file import load_scenario

AT_THE_FIRE_M = 200


def long_edge(drones):
    scenario = scenario_from(
        area={"size_m": [12_000, 12_000]},
        fire={"ellipse": {"center_m": [6000, 6000], "semi_axes_m": [4775, 4775]}},
        drone={"altitude_m": 120, "speeds_mps": [12], "start_m": [10_700, 6000]},
        camera=CAMERA | REAL_RIG | {"detects": "edge", "fov_deg": 50, "scans_per_step": 5},
        spread_mps=0.1,
        wind={"toward_deg": 90, "speed_mps": 2},
        step_s=20,
        steps=26,
        options={"drones": drones},
    )
    steps = Mission(scenario).steps()
    next(steps)
    start = time.perf_counter()
    plan_s = np.percentile([row.plan_s for step in steps for row in step.flight], 99)
    pace = 500 / (time.perf_counter() - start)
    print(f"{drones} on 30 km: {pace:.1f} times real time, 99% within {1e3 * plan_s:.0f} ms")


def turns(seed):
    drone = {"home_m": [700, 800], "endurance_s": 1200, "turnaround_s": 300}
    scenario = load_scenario(scenario_path("field"), drones=3, seed=seed).replace(drone=drone)
    places, from_fire = [], []
    for step in Mission(scenario).steps():
        here = np.reshape([[*row.position, row.z] for row in step.flight], (-1, 3, 3))
        places += list(here)
        from_fire += list(
            shapely.distance(shapely.points(here[..., :2]), step.truth.shape()).min(1)
        )
    places, scan_s = np.array(places), scenario.ticks.scan_s
    up = places[..., 2] > 0
    apart_m = min(
        np.hypot(*(places[:, a, :2] - places[:, b, :2]).T)[up[:, a] & up[:, b]].min()
        for a, b in itertools.combinations(range(3), 2)
    )
    away_s = max(scan_s * sum(spell) for own in up.T for _, spell in itertools.groupby(own))
    alone = np.array(from_fire) > AT_THE_FIRE_M
    alone_s = scan_s * alone[alone.argmin() :].sum()
    print(
        f"Seed {seed}, {len(places) * scan_s / 60:.0f} min: {apart_m:.0f} m apart, "
        f"{away_s:.0f} s in the air, {alone_s:.0f} s with none at the fire"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    for count in (1, 3, 10):
        long_edge(count)
    with ProcessPoolExecutor() as pool:
        list(pool.map(turns, range(parser.parse_args().seeds)))
