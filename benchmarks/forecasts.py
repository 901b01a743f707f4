"""Scores 30-minute forecasts from a field drone's flights against what the fire then did.

The drone flies without the landscape. A second filter that has it is given the same scans.
Each scenario has elevation.tif and fuel.tif beside it, as have the Maria fire's perimeters.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely
import yaml
from fires import CAMERA, REAL_RIG, from_120_m, maria, scenario_from

from firefront.mission import Mission
from firefront_core.numerics.outlines import burned_ground, filled, fronts_and_islands, rings_of
from firefront_core.runs.metrics import front_error
from firefront_core.scan import in_rounds
from firefront_estimator.forecast.chances import forecast
from firefront_estimator.tracker import Tracker
from firefront_sim.fires import true_fire

MINUTES, BINS = 30, [0.01, 0.2, 0.4, 0.6, 0.8, 0.99]


def landscape(folder):
    return {"terrain": str(folder / "elevation.tif"), "fuel": str(folder / "fuel.tif")}


def with_and_without(path):
    keys, folder = yaml.safe_load(path.read_text()), path.resolve().parent
    arrival = keys["truth"]["arrival_time"]
    arrival["file"] = str(folder / arrival["file"])
    return [scenario_from(**keys), scenario_from(**keys, **landscape(folder))]


def fires_of(arguments):
    """Each with its group, its scenarios, and the times of its forecasts."""
    for path in arguments.scenarios:
        yield path.parent.name, "simulated", with_and_without(path), (700, 1200)
    if path := arguments.maria:
        both = [from_120_m(maria(path, **keys), 30) for keys in ({}, landscape(path.parent))]
        yield "maria", "real", both, (1200, 2200, 3200, 4200)
    if path := arguments.river:
        afternoon = {"file": str(path), "date_order": "mdy", "skip": 1, "count": 3}
        river = scenario_from(truth={"perimeters": afternoon}, camera=CAMERA, spread_mps=0.3)
        yield "river", "real", [from_120_m(river, 20)], (700, 1300)


def scored(scenario, belief, truth):
    """The median outline's error, that of the estimate left still, and the seconds that it took.

    Then the ground that burned and all ground, by stated chance.
    """
    start, result = time.process_time(), forecast(scenario, belief, MINUTES)
    seconds, (fronts, islands) = time.process_time() - start, fronts_and_islands(truth)
    median = rings_of(filled([result.outlines[0.5]]), min_area=50)
    still = [front.points for front in belief.estimate().fronts]
    burned = shapely.contains_xy(burned_ground(fronts, islands), *np.meshgrid(result.xs, result.ys))
    chances = result.probability[burned], result.probability
    counts = np.array([np.histogram(each, BINS)[0] for each in chances])
    figures = front_error(median, fronts), front_error(still, fronts), seconds
    return figures, counts / counts[1].sum()  # each forecast counts once, whatever its size


def flown(scenarios, times, seed):
    keys = {"steps": round(times[-1] / scenarios[0].step_s), "options": {"seed": seed}}
    scenarios = [each.replace(camera=REAL_RIG, **keys) for each in scenarios]
    mission, fire = Mission(scenarios[0]), true_fire(scenarios[0])
    others = [Tracker(each) for each in scenarios[1:]]
    for step in mission.steps():
        for tracker in others:
            for t, scans in in_rounds(step.scans):
                tracker.add_round(t, scans)
        if (t := step.estimate.t) in times:
            for kind, tracker in enumerate([mission.tracker, *others]):
                yield (
                    kind,
                    *scored(scenarios[kind], tracker.belief(t), fire.rings(t + 60 * MINUTES)),
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*", help="each in a folder named for it")
    parser.add_argument("--maria", type=Path, help="the Maria fire's FIRIS perimeters")
    parser.add_argument("--river", type=Path, help="the times of the River fire's perimeters")
    parser.add_argument("--seeds", type=int, default=2)
    arguments, tallies = parser.parse_args(), defaultdict(int)
    for name, group, scenarios, times in fires_of(arguments):
        rows = defaultdict(list)
        for seed in range(arguments.seeds):
            for kind, figures, tally in flown(scenarios, times, seed):
                rows[kind].append(figures)
                tallies[group] += tally
        for kind, figures in rows.items():
            error_m, still_m, seconds = np.mean(figures, axis=0)
            title = f"{name}{' with its landscape' * kind}"
            print(
                f"{title}: {error_m:.0f} m in {seconds:.1f} s; still, {still_m:.0f} m", flush=True
            )
    for group, (burned, stated) in tallies.items():
        print(f"Of {group} fires, burned by stated chance: {np.round(burned / stated, 2)}")
