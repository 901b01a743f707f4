"""The paper's planner: Algorithm 1 over the risk-weighted dispersion."""

import math
from collections.abc import Callable

import numpy as np

from firefront_core.belief import Belief, Particles
from firefront_core.command import Plan
from firefront_core.errors import InputError
from firefront_core.fire.growth import FireModel
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Ensemble, Floats, Ints, Point, Points
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.blobs import draw_blobs, log_likelihood, resample
from firefront_planner.paper.moves import Moves

EXTRA_ROLLOUTS = 32
# About half an hour of one decision, on the paper's scenario.
MAX_ROLLOUT_STEPS = 1_000_000


class PaperPlanner:
    """Each sequence of moves is an arm, and each pull runs the whole particle filter along it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model, self._moves = scenario, FireModel(scenario), Moves(scenario)
        self._risk = Grid(scenario.risk, scenario.area)
        self._t, options = 0.0, scenario.options
        if scenario.follows_edge:
            raise InputError("planner: lcb-paper needs camera.detects: vertices; use lcb")
        self._horizon = options.horizon or 1
        self._arms = len(self._moves) ** self._horizon
        self._rollouts = max(options.rollouts or self._arms + EXTRA_ROLLOUTS, self._arms)
        if self._rollouts * self._horizon > MAX_ROLLOUT_STEPS:
            raise InputError(
                f"horizon: lcb-paper cannot finish: {len(self._moves)} moves at horizon "
                f"{self._horizon} need {self._rollouts * self._horizon:,} rollout steps a "
                f"decision, over the limit of {MAX_ROLLOUT_STEPS:,}; lower it or use planner lcb"
            )
        self._discounts = options.discount ** np.arange(1, self._horizon + 1)

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        rng = stream(self._scenario.options.seed, "planner", to_ns(belief.t))
        fronts, self._t, self._model.live_wind = belief.fronts[0].xy, belief.t, belief.wind_mps
        omega = self._worst_dispersion(fronts, rng)

        def cost(arm: int) -> float:
            stages = self._rollout(
                fronts, self._moves.plan(position, self._sequence(arm)).path, rng
            )
            return np.average(np.minimum(np.array(stages) / omega, 1), weights=self._discounts)

        means, _ = lcb_search(self._arms, self._rollouts, cost)
        return self._moves.plan(position, self._sequence(int(means.argmin())), self._rollouts)

    def look(self, fronts: Ensemble, position: Point, rng: np.random.Generator) -> Ensemble:
        """One rollout step: predict, draw a fire and its scan, and correct."""
        camera, view = self._scenario.camera, Footprint(position, self._scenario.view_radius_m)
        fronts = self._model.grow(fronts, self._t, rng)
        blobs = draw_blobs(camera, fronts[rng.integers(len(fronts))], view, rng)
        return fronts[resample(log_likelihood(camera, fronts, Scan(0.0, view, blobs)), rng)]

    def dispersion(self, fronts: Ensemble) -> float:
        """The sum over vertices of risk times the determinant of their covariance."""
        front = Particles(fronts).summary()
        assert front.cov is not None
        return float(self._risk.at(front.points) @ np.linalg.det(front.cov))

    def _rollout(self, fronts: Ensemble, path: Points, rng: np.random.Generator) -> list[float]:
        stages = []
        for position in path:
            fronts = self.look(fronts, position, rng)
            stages.append(self.dispersion(fronts))
        return stages

    def _worst_dispersion(self, fronts: Ensemble, rng: np.random.Generator) -> float:
        """The paper's omega: twice what never looking costs, which leaves room for chance."""
        worst = 1e-12
        for _ in range(self._horizon):
            fronts = self._model.grow(fronts, self._t, rng)
            worst = max(worst, self.dispersion(fronts))
        return 2 * worst

    def _sequence(self, arm: int) -> list[int]:
        return [int(move) for move in np.unravel_index(arm, [len(self._moves)] * self._horizon)]


def lcb_search(arms: int, pulls: int, cost: Callable[[int], float]) -> tuple[Floats, Ints]:
    """Each arm's mean cost and its number of pulls. Costs lie in [0, 1].

    Every arm is pulled once, and then the one with the least Q - sqrt(2 ln n / I).
    """
    means, counts = np.zeros(arms), np.zeros(arms, np.int64)
    for n in range(1, max(pulls, arms) + 1):
        arm = n - 1 if n <= arms else int(np.argmin(means - np.sqrt(2 * math.log(n) / counts)))
        counts[arm] += 1
        means[arm] += (cost(arm) - means[arm]) / counts[arm]
    return means, counts
