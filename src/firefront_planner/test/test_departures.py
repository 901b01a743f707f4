"""The search's closed forms, against sums over time and against every plan."""

import itertools

import numpy as np
import pytest

from firefront_core.numerics.geometry import circle
from firefront_planner.patrol import departures
from firefront_planner.patrol.departures import Costs, search
from firefront_planner.patrol.lap import Lap
from firefront_planner.patrol.sites import Sites
from support import plain

SCENARIO, DEADLINE_S = plain(drone={"speeds_mps": [12]}), 120.0


def sites(aims, rng):
    return Sites(aims, *rng.uniform(0, [[1], [200], [0.01], [100]], (4, len(aims))))


def problem(seed, lanes=0):
    rng = np.random.default_rng(seed)
    edge = sites(circle(np.zeros(2), 200, 12) + rng.normal(0, 20, (12, 2)), rng)
    lanes = [sites(np.c_[np.full(4, 300), np.linspace(-100, 100, 4)], rng) for _ in range(lanes)]
    lap = Lap(edge, lanes, SCENARIO, 1, 100.0)
    moves = lap.moves(rng.uniform(-200, 200, 2), np.array([1.0, 0]))
    return edge, lap, moves, Costs.of(lap, edge, lanes, DEADLINE_S)


def cost_of(costs, moves, chosen):
    state, t, total = costs.state.copy(), 0.0, 0.0
    for last, move in itertools.pairwise([-1, *chosen]):
        t, cost = departures.flown(costs, moves, state, t, last, move)
        total += cost
    return total + departures.lapping(costs, moves, state, t, chosen[-1])


def summed(edge, lap, moves, chosen):
    """Over time, until each moment of a late lap, and averaged over that lap."""
    passed, times_s = lap.flight(moves, np.array(chosen))
    t, total = np.arange(0.005, 600 + lap.period_s, 0.01), 0.0
    for site in range(lap.count):
        looks = times_s[passed == site]
        looks = np.r_[-np.inf, looks, looks[-1] + lap.period_s * np.arange(1, 20)]
        since_s = t - looks[np.searchsorted(looks, t) - 1]
        age_s, unseen_s = (
            np.where(np.isinf(since_s), t + first[site], since_s)
            for first in (edge.age_s, edge.unseen_s)
        )
        late_m = departures.OVERDUE_MPS * (unseen_s - DEADLINE_S).clip(0)
        total += edge.growth[site] * age_s**2 + edge.burning_m[site] * late_m**2
    return 0.01 * np.cumsum(total)[t > 600].mean()


@pytest.mark.parametrize("seed", range(3))
def test_plans_differ_by_the_error_that_they_leave_over_all_time(seed):
    edge, lap, moves, costs = problem(seed)
    plans = np.random.default_rng(seed).integers(len(moves.first), size=(4, 2))
    ours = np.array([cost_of(costs, moves, plan) for plan in plans])
    sums = np.array([summed(edge, lap, moves, plan) for plan in plans])
    assert ours - ours[0] == pytest.approx(sums - sums[0], abs=0.002 * np.ptp(sums))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_ends_with_the_best_of_all_plans(seed, monkeypatch):
    monkeypatch.setattr(departures, "WIDTH", 100)
    _, _, moves, costs = problem(seed, lanes=1)
    # One entry to each stretch, as the search keeps only the best one at each choice.
    kept = np.unique(moves.ending, return_index=True)[1]
    transit_s = moves.transit_s[np.r_[kept, -1]][:, kept].copy()
    moves = type(moves)(*(column[kept] for column in moves[:-1]), transit_s)
    tree = search(costs, moves, 3, 1000, np.inf)
    plans = (plan for n in (1, 2, 3) for plan in itertools.product(range(len(kept)), repeat=n))
    assert tree.closed[0]
    assert cost_of(costs, moves, tree.best_moves[tree.best_moves >= 0]) == pytest.approx(
        min(cost_of(costs, moves, plan) for plan in plans)
    )


def test_a_turn_back_costs_the_time_to_stop_and_start_again():
    edge = sites(circle(np.zeros(2), 4000, 800), np.random.default_rng(0))
    lap = Lap(edge, [], SCENARIO, 1, 100.0)
    moves = lap.moves(edge.aims[100], (edge.aims[101] - edge.aims[99]) / 62.8)
    on, back = (
        moves.transit_s[-1, (moves.first == 100 + step) & (moves.step == step)] for step in (1, -1)
    )
    assert lap.period_s == pytest.approx(2 * np.pi * 4000 / 12, rel=0.001)
    assert back - on == pytest.approx([2 * 12 / 2], rel=0.01)
