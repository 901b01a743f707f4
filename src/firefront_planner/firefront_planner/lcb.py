"""The default planner: a receding-horizon search for the least risk-weighted dispersion."""

import time

import numpy as np

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scenario import Scenario
from firefront_planner.moves import Moves
from firefront_planner.outlook import SMOKE_S, look_ahead
from firefront_planner.tree import Search

DEFAULT_HORIZON = 5
VERTEX_ROLLOUTS, EDGE_ROLLOUTS = 4000, 1000  # an edge has more sites and moves to try
ROLLOUTS_BETWEEN_CLOCK_CHECKS = 16


class LcbPlanner:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model, self._moves = scenario, EdgeModel(scenario), Moves(scenario)
        self._flown = np.empty((0, 3))

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if not belief.fronts:
            return Plan(0.0, 0.0)
        stop_at = time.monotonic() + deadline_s
        search = self.search(belief, position)
        search.run(1)
        while not search.done and time.monotonic() < stop_at:
            search.run(ROLLOUTS_BETWEEN_CLOCK_CHECKS)
        return self._moves.plan(position, search.best_moves, search.rollouts)

    def search(self, belief: Belief, position: Point) -> Search:
        options = self._scenario.options
        rng = stream(options.seed, "planner", to_ns(belief.t))
        usual = EDGE_ROLLOUTS if self._scenario.follows_edge else VERTEX_ROLLOUTS
        horizon = options.horizon or DEFAULT_HORIZON
        lately = (belief.t - SMOKE_S - self._scenario.step_s < self._flown[:, 0]) & (
            self._flown[:, 0] < belief.t
        )
        self._flown = np.r_[self._flown[lately], [[belief.t, *position]]]
        outlook = look_ahead(self._model, belief, horizon, rng, self._flown)
        return Search(outlook, self._moves.flight(position), position, options.rollouts or usual)
