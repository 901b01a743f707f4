"""`lcb` on the paper's model: a receding-horizon search for the least risk-weighted dispersion."""

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.fire.growth import FireModel
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scenario import Scenario
from firefront_planner.paper.legs import search
from firefront_planner.paper.moves import Moves
from firefront_planner.paper.outlook import look_ahead

HORIZON, ROLLOUTS = 5, 4000


class LcbPlanner:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model, self._moves = scenario, FireModel(scenario), Moves(scenario)

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if not belief.fronts:
            return Plan(0.0, 0.0)
        options = self._scenario.options
        rng = stream(options.seed, "planner", to_ns(belief.t))
        outlook = look_ahead(self._model, belief, options.horizon or HORIZON, rng)
        budget = options.rollouts or ROLLOUTS
        tree = search(outlook, self._moves.flight(position), position, budget, deadline_s)
        return self._moves.plan(position, tree.best_moves.tolist(), int(tree.visits[0]))
