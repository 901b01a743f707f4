"""One trial: one method flown on one fire. This is what a Dask worker runs."""

import numba
import numpy as np

from firefront.mission import Mission
from firefront.parts import check_parts
from firefront_core.numerics.seeds import stream
from firefront_core.runs.metrics import score
from firefront_core.runs.rows import Record
from firefront_core.scenario import Scenario


class Trial(Record):
    method: str
    seed: int
    figures: dict[str, list[float]]  # each figure at each step


def with_method(scenario: Scenario, method: str) -> Scenario:
    """`see-all`, a planner's name, or `name@horizon`."""
    if method == "see-all":
        return scenario.replace(camera={"sees_all": True}, options={"planner": "static"})
    planner, _, horizon = method.partition("@")
    scenario = scenario.replace(options={"planner": planner, "horizon": horizon or None})
    check_parts(scenario)
    return scenario


def with_random_starts(scenario: Scenario) -> Scenario:
    """The fire and the drone placed anywhere in the area, by the seed alone."""
    rng, area = stream(scenario.options.seed, "starts"), scenario.area
    ring = scenario.fire.ring()
    room = area.low - ring.min(axis=0), area.high - ring.max(axis=0)
    moved = ring + rng.uniform(np.minimum(*room), np.maximum(*room))
    return scenario.replace(
        fire={"ellipse": None, "outline_m": moved.tolist(), "vertices": None},
        drone={"start_m": rng.uniform(area.low, area.high).tolist()},
    )


def trial_scenario(scenario: Scenario, method: str, seed: int, random_starts: bool) -> Scenario:
    scenario = with_method(scenario.replace(options={"seed": seed}), method)
    return with_random_starts(scenario) if random_starts else scenario


def run_trial(scenario: Scenario, method: str, seed: int, random_starts: bool) -> Trial:
    numba.set_num_threads(1)  # the workers already fill the cores
    steps = Mission(trial_scenario(scenario, method, seed, random_starts)).steps()
    rows = [
        score(step.estimate, step.truth, edge=scenario.follows_edge)
        | {"plan_s": step.flight[0].plan_s}
        for step in steps
    ]
    return Trial(method=method, seed=seed, figures={key: [r[key] for r in rows] for key in rows[0]})
