"""Scores forecasts made in flight against what the fire then did."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely
from fires import add_arguments, all_fires

from firefront.mission import Mission
from firefront_core.numerics.outlines import filled, fronts_and_islands, rings_of, shape_of
from firefront_core.runs.metrics import front_error
from firefront_estimator.forecast.chances import forecast
from firefront_estimator.tracker import Tracker
from firefront_sim.fires import true_fire

LEADS_MIN = (10, 30)
FORECASTS = 4
RIVALS = ("Forecast", "Estimate, still", "Truth, still", "Model alone")
BINS = [0.01, 0.2, 0.4, 0.6, 0.8, 0.99]


def median(result):
    return rings_of(filled([result.outlines[0.5]]), min_area=50)


def scored(scenario, seed):
    """By lead: the errors of the RIVALS. Then a tally of burned ground by stated chance."""
    last = min(scenario.steps - 30, 100)
    scenario = scenario.replace(steps=last, options={"seed": seed})
    when, mission = np.linspace(15, last, FORECASTS).round(), Mission(scenario)
    errors, tallies = [], np.zeros((2, len(BINS) - 1))
    bare = scenario.replace(fire={"rate_doubt": 1})
    for number, step in enumerate(mission.steps(), 1):
        for lead in LEADS_MIN if number in when else ():
            t = step.estimate.t
            truth, _ = fronts_and_islands(true_fire(scenario).rings(t + 60 * lead))
            result = forecast(scenario, mission.tracker.belief(t), lead)
            model = forecast(bare, Tracker(bare).belief(0), t / 60 + lead, 12)
            still = ([front.points for front in now.fronts] for now in (step.estimate, step.truth))
            rivals = median(result), *still, median(model)
            errors.append([front_error(rings, truth) for rings in rivals])
            burned = shapely.contains_xy(shape_of(truth), *np.meshgrid(result.xs, result.ys))
            tally = np.array(
                [
                    np.histogram(chances, BINS)[0]
                    for chances in (result.probability[burned], result.probability)
                ]
            )
            tallies += tally / tally[1].sum()  # each forecast counts once, whatever its size
    return np.reshape(errors, (-1, len(LEADS_MIN), len(RIVALS))).mean(axis=0), tallies


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    arguments, tallies = parser.parse_args(), 0
    print(f"| Fire, at {LEADS_MIN} minutes | {' | '.join(RIVALS)} |\n" + "|---" * 5 + "|")
    with ProcessPoolExecutor() as pool:
        jobs = {
            name: [pool.submit(scored, fire, seed) for seed in range(arguments.seeds)]
            for name, fire in all_fires(arguments).items()
        }
        for name, runs in jobs.items():
            errors = np.mean([run.result()[0] for run in runs], axis=0)
            tallies += sum(run.result()[1] for run in runs)
            cells = (" / ".join(f"{error:.0f}" for error in rival) for rival in errors.T)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
    for low, high, share in zip(BINS, BINS[1:], tallies[0] / tallies[1], strict=False):
        print(f"Stated {low:.0%} to {high:.0%}: {share:.0%} burned")
