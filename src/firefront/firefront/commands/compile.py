"""`firefront compile`: small missions that between them use every kernel."""

import compileall
import importlib.util
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_core.fire.burned_cells import burn_probability
from firefront_core.ground.cells import Ground
from firefront_core.scenario_file import load_scenario
from firefront_estimator.forecast.chances import forecast
from firefront_planner.planners import warm_up

_PARTS = ("", "_camera", "_core", "_drone", "_estimator", "_planner", "_ros", "_sim")
_HILL = {"area": {"size_m": [3000, 3000]}, "heights_m": [[0, 9], [0, 9]]}
_EDGE = {"camera": {"detects": "edge"}, "barriers_m": [[[0, 0], [9, 9]]], "terrain": _HILL}
_PAPER = {"options": {"filter": "sir", "planner": "lcb-paper", "rollouts": 1}}


def compile_kernels() -> None:
    print("Compiling kernels; the first time takes about a minute.", flush=True)
    for part in _PARTS:
        spec = importlib.util.find_spec(f"firefront{part}")
        if spec and spec.origin:
            compileall.compile_dir(Path(spec.origin).parent, quiet=2)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_fly, [_EDGE, {}, _PAPER]))


def _fly(sections: dict[str, Any]) -> None:
    scenario = load_scenario(scenario_path("paper"), particles=50, rollouts=20)
    scenario = scenario.replace(steps=1, **sections)
    mission = Mission(scenario)
    mission.tracker.warm_up()
    warm_up(scenario)
    *_, step = mission.steps()
    if relief := scenario.relief():
        relief.cast(np.ones(3), -np.ones((1, 3)), 1.0)
    belief = mission.tracker.belief(step.estimate.t)
    forecast(scenario, belief, 1, futures=12)
    burn_probability(belief, Ground.over(step.estimate.fronts[0].points).centres())
