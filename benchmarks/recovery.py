"""How many laps the error takes to return to normal after a wrong start, or a blackout."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from fires import add_field_arguments, field_fires

from firefront.mission import Mission
from firefront_core.numerics.geometry import side_lengths
from firefront_core.runs.metrics import score

BLACKOUT_S, MISSION_S = (900, 1500), 2400
NORMAL = 1.5  # times the undisturbed mission's mean error over the lap that follows


def errors(scenario, seed, fault):
    """The error at each step, and a lap's length in steps."""
    steps = min(scenario.steps, round(MISSION_S / scenario.step_s))
    scenario = scenario.replace(steps=steps, options={"seed": seed})
    if fault == "start":
        angle = np.random.default_rng(seed).uniform(0, 2 * np.pi)
        moved = scenario.fire.outline_m + 200 * np.array([np.cos(angle), np.sin(angle)])
        scenario = scenario.replace(
            fire={"outline_m": moved.tolist(), "spots_m": [], "islands_m": []}
        )
    mission = Mission(scenario)
    if fault == "blackout":
        update = mission.tracker.filter.update
        mission.tracker.filter.update = lambda scan: (
            BLACKOUT_S[0] < scan.t <= BLACKOUT_S[1] or update(scan)
        )
    reach = max(scenario.drone.speeds_mps) * scenario.step_s
    return np.array(
        [
            (
                score(s.estimate, s.truth, edge=True)["front_error_m"],
                side_lengths(s.truth.fronts[0].points).sum() / reach,
            )
            for s in mission.steps()
        ]
    ).T


def laps_to_recover(scenario, seed):
    (usual, lap), laps = errors(scenario, seed, None), []
    for fault, since in [("start", 0), ("blackout", round(BLACKOUT_S[1] / scenario.step_s))]:
        error, _ = errors(scenario, seed, fault)
        back = [
            k
            for k in range(since, len(error))
            if error[k] < NORMAL * usual[k : k + round(lap[k]) + 1].mean()
        ]
        laps.append(np.sum(1 / lap[since : back[0] + 1]) if back else np.inf)
    return laps


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_field_arguments(parser)
    arguments = parser.parse_args()
    print("| Fire | After a start 200 m off | After ten minutes without scans |\n|---|---|---|")
    with ProcessPoolExecutor() as pool:
        jobs = {
            name: [pool.submit(laps_to_recover, fire, seed) for seed in range(arguments.seeds)]
            for name, fire in field_fires(arguments).items()
        }
        for name, runs in jobs.items():
            start, blackout = np.max([run.result() for run in runs], axis=0)
            print(f"| {name} | {start:.1f} | {blackout:.1f} |", flush=True)
