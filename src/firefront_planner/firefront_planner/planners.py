"""What a planner is, how one is found by name, and how its plan becomes a command."""

import math
from typing import Protocol

import numpy as np

from firefront_core.belief import Belief, Particles
from firefront_core.command import Command, Plan
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import looks_aside
from firefront_core.settings.plugins import find_class

BUILT_IN = {
    "lcb": "firefront_planner.paper.lcb:LcbPlanner",
    "lcb-paper": "firefront_planner.paper.algorithm:PaperPlanner",
    "follow": "firefront_planner.patrol.planners:FollowPlanner",
    "orbit": "firefront_planner.baselines:OrbitPlanner",
    "random": "firefront_planner.baselines:RandomPlanner",
    "static": "firefront_planner.baselines:StaticPlanner",
}
_LCB_FOR_EDGES = "firefront_planner.patrol.planners:PatrolPlanner"
_FROM_OUTSIDE = "firefront_planner.patrol.standoff:StandoffPlanner"


class Planner(Protocol):
    def __init__(self, scenario: Scenario) -> None:
        """Raises InputError if the scenario's options ask for what it cannot do."""

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        """The next step's flight. `deadline_s` of wall time is infinite in a simulation."""


def make_planner(scenario: Scenario) -> Planner:
    known = BUILT_IN | {"lcb": _LCB_FOR_EDGES} if scenario.follows_edge else BUILT_IN
    name = scenario.options.planner
    if scenario.drone.standoff_m and name not in ("lcb", "follow"):
        raise InputError(f"drone.standoff_m: is kept by lcb and follow alone, and not by {name}")
    if scenario.drone.standoff_m or looks_aside(scenario):
        known = known | dict.fromkeys(["lcb", "follow"], _FROM_OUTSIDE)
    found = find_class("planner", name, known, ("plan",))
    return found(scenario.replace(truth=None))


def command_of(
    planner: Planner, plan: Plan, t: float, position: Point, holds_s: float, plan_s: float
) -> Command:
    if not hasattr(plan, "speed_mps"):
        raise InputError(f"planner: {type(planner).__name__}.plan() should return a Plan")
    speed, heading = float(plan.speed_mps), float(plan.heading_rad)
    route = np.reshape(getattr(plan, "route", []), (-1, 2)).astype(float)
    looks = np.reshape(getattr(plan, "looks", []), (-1, 2)).astype(float)
    if len(looks) not in (0, len(route)):
        raise InputError(f"planner: {type(planner).__name__} should give a look for each waypoint")
    if not math.isfinite(speed + heading + route.sum() + looks.sum()):
        raise ValueError(f"{type(planner).__name__} planned speed {speed} and heading {heading}")
    rollouts = int(plan.rollouts)
    return Command(t, position, speed, heading, holds_s, plan_s, rollouts, route, looks)


def warm_up(scenario: Scenario) -> None:
    """Compiles or loads a built-in planner's kernels, so that its first decision is not late."""
    from firefront_core.fire.edge_model import EdgeModel  # only a node that plans needs Numba
    from firefront_core.fire.growth import FireModel

    if scenario.options.planner in BUILT_IN:
        small, rng = scenario.replace(options={"horizon": 1, "rollouts": 1}), stream(0, "warm-up")
        if scenario.follows_edge:
            xy = EdgeModel(small).first_mesh().rings()[0][None]
            belief = Belief(0.0, [Particles(xy)])
        else:
            belief = Belief(0.0, [Particles(FireModel(small).ignite(50, rng))])
        make_planner(small).plan(belief, small.drone_start, math.inf)
