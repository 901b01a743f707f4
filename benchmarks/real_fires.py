"""Front error on real and independent fires, beside a last-seen map and the orbit planner."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from fires import add_arguments, all_fires

from firefront.mission import Mission
from firefront_core.numerics.outlines import filled, rings_of, shape_of
from firefront_core.runs.metrics import front_error, score
from firefront_sim.fires import true_fire


def fly(scenario, planner, seed):
    """Mean front error, band coverage, and the error of a last-seen map on the same flight."""
    scenario = scenario.replace(options={"planner": planner, "seed": seed})
    fire, seen, rows = true_fire(scenario), shape_of(scenario.fire.rings()), []
    for step in Mission(scenario).steps():
        for scan in step.scans:
            view = scan.footprint.shape()
            burning = shape_of(fire.rings(scan.t)).intersection(view)
            seen = seen.difference(view).union(burning).buffer(0)
        # Slivers between views would only flatter the filter, so they are closed.
        last_seen = rings_of(filled([seen.buffer(0.5)]).buffer(-0.5), min_area=10)
        yardstick = front_error(last_seen, [front.points for front in step.truth.fronts])
        figures = score(step.estimate, step.truth, edge=True)
        rows.append([figures["front_error_m"], figures["coverage"], yardstick])
    return np.mean(rows, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    print("| Fire | Error | Last-seen map | Ratio | In band | `orbit` | `lcb` under `orbit` |")
    print("|---" * 7 + "|")
    with ProcessPoolExecutor() as pool:
        jobs = {
            name: [
                [pool.submit(fly, fire, planner, seed) for seed in its_seeds]
                for planner, its_seeds in (("lcb", seeds), ("orbit", seeds[:1]))
            ]
            for name, fire in all_fires(arguments).items()
        }
        for name, pair in jobs.items():
            (error, band, seen), (orbit, _, _) = (
                np.mean([j.result() for j in runs], axis=0) for runs in pair
            )
            cells = (
                f"{error:.1f} m | {seen:.1f} m | {error / seen:.2f} | {band:.0%} | {orbit:.1f} m"
            )
            print(f"| {name} | {cells} | {1 - error / orbit:.0%} |", flush=True)


if __name__ == "__main__":
    main()
