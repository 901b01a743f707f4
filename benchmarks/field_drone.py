"""Missions from 120 m through a 50° lens: planners and fleets on the same seeds."""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor

import follower
import numpy as np
import shapely
from fires import add_field_arguments, field_fires

from firefront.mission import Mission
from firefront.study.results import mean_and_margin
from firefront_core.runs import metrics
from firefront_core.settings.camera_errors import PRESETS

STRETCH_M, FOUND_WITHIN_S = 200, 600
EASY_M = 3  # under this, the error is the pose's, and more looks do not help
CAMERAS = {
    "sim": {},
    "points": {"points_alone": True},
    "sim_thermal": {"renders": True, "errors": "rough"},
}


def outside_the_band(step):
    """The stretches of the largest true front that are at least STRETCH_M long, as points."""
    samples = metrics.edge_samples([step.truth.fronts[0].points])
    inside = metrics.within_band(step.estimate, samples)
    samples, inside = (np.roll(each, -inside.argmax(), axis=0) for each in (samples, inside))
    runs = np.split(samples, np.flatnonzero(inside))
    return [run for run in runs if len(run) * metrics.SAMPLE_SPACING_M > STRETCH_M]


def longest_astray_laps(steps, scenario):
    reach_m, lasting, longest = max(scenario.drone.speeds_mps) * scenario.step_s, [], 0
    for step in steps:
        lap = reach_m / shapely.Polygon(step.truth.fronts[0].points).length
        lasting = [
            (run, lap + max((n for old, n in lasting if run.dwithin(old, 50)), default=0))
            for run in map(shapely.LineString, outside_the_band(step))
        ]
        longest = max([longest, *(laps for _, laps in lasting)])
    return longest


def spots_found(steps):
    """For each true front that starts apart from all before, whether it was mapped in time."""
    found, before = [], steps[0].truth.shape()
    for step in steps:
        for spot in (shapely.Polygon(front.points) for front in step.truth.fronts[1:]):
            if not spot.intersects(before):
                soon = [s for s in steps if 0 <= s.truth.t - step.truth.t <= FOUND_WITHIN_S]
                found.append(any(s.estimate.shape().dwithin(spot, 20) for s in soon))
        before = step.truth.shape()
    return found


def followers_error(steps, speed_mps, aircraft):
    truth = {s.truth.t: [shapely.Polygon(f.points) for f in s.truth.fronts] for s in steps}
    maps = follower.flown_maps(truth, speed_mps, aircraft)
    errors = [
        metrics.front_error(*([shapely.get_coordinates(p)[:-1] for p in ps] for ps in pair))
        for pair in (([mapped], truth[t]) for t, mapped, _ in maps)
    ]
    return np.mean(errors)


def fly(scenario, with_follower):
    steps = list(Mission(scenario).steps())
    scores = [metrics.score(step.estimate, step.truth, edge=True) for step in steps]
    return {
        "error": np.mean([score["front_error_m"] for score in scores]),
        "band": np.mean([score["coverage"] for score in scores]),
        "astray": longest_astray_laps(steps, scenario),
        "spots": spots_found(steps),
        "plan_s": [row.plan_s for step in steps for row in step.flight][1:],
        "follower": with_follower
        and followers_error(steps, scenario.cruise_mps, scenario.options.drones),
    }


def row(runs):
    error, band, astray = ([run[name] for run in runs] for name in ("error", "band", "astray"))
    spots, plan_s = (np.concatenate([run[name] for run in runs]) for name in ("spots", "plan_s"))
    mean, margin = mean_and_margin(np.array(error))
    return (
        f"{mean:.1f} ± {margin:.1f} m | {runs[0]['follower']:.1f} m | "
        f"{np.mean(band):.1%} | {max(astray):.1f} | {spots.sum():.0f} of {len(spots)} | "
        f"{1e3 * np.percentile(plan_s, 99):.0f} ms"
    )


def ratio(errors, others):
    """Both are [fire, seed]. The geometric mean over the fires, with the seeds' interval."""
    mean = np.log(errors.mean(axis=1) / others.mean(axis=1)).mean()
    _, half = mean_and_margin(np.log(errors / others).mean(axis=0))
    return f"{np.exp(mean):.2f} ({np.exp(mean - half):.2f} to {np.exp(mean + half):.2f})"


def options(flight, seed):
    planner, _, drones = flight.partition(",")
    return {"planner": planner, "drones": int(drones or 1), "seed": seed}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_field_arguments(parser)
    parser.add_argument("--planner", default="lcb")
    parser.add_argument("--drones", type=int, default=1)
    parser.add_argument("--flights", nargs="+", metavar="PLANNER[,DRONES]", help="to compare")
    parser.add_argument("--camera", choices=CAMERAS, default="sim")
    parser.add_argument("--errors", choices=PRESETS, help="calibrated; rough with sim_thermal")
    parser.add_argument("--gain", choices=["celsius", "linear", "plateau"], default="linear")
    arguments = parser.parse_args()
    camera = CAMERAS[arguments.camera] | {"gain": arguments.gain}
    camera |= {"errors": arguments.errors} if arguments.errors else {}
    print("| Flight | Fire | Error | Follower | In band | Laps astray | Spot fires | Decision |")
    print("|---" * 8 + "|")
    errors = {
        flight: [] for flight in arguments.flights or [f"{arguments.planner},{arguments.drones}"]
    }
    with ProcessPoolExecutor() as pool:
        jobs = {
            (flight, name): [
                pool.submit(fly, fire.replace(camera=camera, options=options(flight, k)), k == 0)
                for k in range(arguments.seeds)
            ]
            for flight in errors
            for name, fire in field_fires(arguments).items()
        }
        for (flight, name), seeds in jobs.items():
            runs = [run.result() for run in seeds]
            errors[flight].append([run["error"] for run in runs])
            print(f"| {flight} | {name} | {row(runs)} |", flush=True)
    for flight, other in itertools.permutations(errors, 2):
        ours, theirs = np.array(errors[flight]), np.array(errors[other])
        hard = theirs.mean(axis=1) > EASY_M
        print(f"{flight} over {other}: {ratio(ours, theirs)}")
        if hard.any():
            print(f"  where {other} is over {EASY_M} m: {ratio(ours[hard], theirs[hard])}")
