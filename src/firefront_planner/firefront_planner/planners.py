"""What a planner is, how one is found by name, and how its plan becomes a command."""

import math
import time
from typing import Protocol

from firefront_core.belief import Belief, Particles
from firefront_core.command import Command, Plan
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream
from firefront_core.scenario import Scenario
from firefront_core.settings.plugins import find_class

BUILT_IN = {
    "lcb": "firefront_planner.lcb:LcbPlanner",
    "lcb-paper": "firefront_planner.paper:PaperPlanner",
    "orbit": "firefront_planner.baselines:OrbitPlanner",
    "random": "firefront_planner.baselines:RandomPlanner",
    "static": "firefront_planner.baselines:StaticPlanner",
}


class Planner(Protocol):
    def __init__(self, scenario: Scenario) -> None:
        """Raises InputError if the scenario's options ask for what it cannot do."""

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        """The next step's flight. `deadline_s` of wall time is infinite in a simulation."""


def make_planner(scenario: Scenario) -> Planner:
    found = find_class("planner", scenario.options.planner, BUILT_IN, ("plan",))
    return found(scenario.replace(truth=None))


def decide(
    planner: Planner, belief: Belief, position: Point, step_s: float, deadline_s: float = math.inf
) -> tuple[Command, Plan]:
    started = time.perf_counter()
    plan = planner.plan(belief, position, deadline_s)
    plan_s = time.perf_counter() - started
    if not hasattr(plan, "speed_mps"):
        raise InputError(f"planner: {type(planner).__name__}.plan() should return a Plan")
    speed, heading = float(plan.speed_mps), float(plan.heading_rad)
    if not math.isfinite(speed + heading):
        raise ValueError(f"{type(planner).__name__} planned speed {speed} and heading {heading}")
    return Command(belief.t, position, speed, heading, step_s, plan_s, int(plan.rollouts)), plan


def warm_up(scenario: Scenario) -> None:
    """Compiles or loads a built-in planner's kernels, so that its first decision is not late."""
    from firefront_core.fire.edge_model import EdgeModel  # only a node that plans needs Numba
    from firefront_core.fire.growth import FireModel

    if scenario.options.planner in BUILT_IN:
        small, rng = scenario.replace(options={"horizon": 1, "rollouts": 1}), stream(0, "warm-up")
        if scenario.follows_edge:
            belief = EdgeModel(small).ignite(50, rng).belief(0.0)
        else:
            belief = Belief(0.0, [Particles(FireModel(small).ignite(50, rng))])
        make_planner(small).plan(belief, small.drone_start, math.inf)
