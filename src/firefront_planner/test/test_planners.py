import itertools
import math

import numpy as np
import pytest
import shapely

from firefront_core.belief import Belief, Particles
from firefront_core.command import Command
from firefront_core.errors import InputError
from firefront_core.fire.growth import FireModel
from firefront_planner.paper import rollouts
from firefront_planner.paper.algorithm import lcb_search
from firefront_planner.paper.legs import search
from firefront_planner.paper.moves import Moves
from firefront_planner.paper.outlook import look_ahead
from firefront_planner.planners import make_planner
from support import paper, plain

MIDDLE = np.array([1500.0, 1500])
WIDE = {"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [700, 700]}}


def belief_of(scenario, std_m=0.0):
    rng = np.random.default_rng(0)
    xy = FireModel(scenario).ignite(300, rng)
    return Belief(0.0, [Particles(xy + np.reshape(std_m, (-1, 1)) * rng.normal(size=xy.shape))])


def test_the_search_finds_a_bandits_best_arm_and_favours_it():
    rng, chances = np.random.default_rng(0), [0.6, 0.5, 0.3, 0.55, 0.7]
    means, counts = lcb_search(5, 5000, lambda arm: float(rng.random() < chances[arm]))
    assert means.argmin() == 2
    assert counts.sum() == 5000
    for arm in (0, 1, 3, 4):  # Auer et al. (2002), Theorem 1
        assert counts[arm] < 8 * math.log(5000) / (chances[arm] - 0.3) ** 2 + 5


def test_every_arm_is_tried_even_on_a_small_budget():
    assert lcb_search(7, 1, lambda arm: 0.5)[1].tolist() == [1] * 7


@pytest.mark.parametrize("name", ["lcb", "lcb-paper"])
@pytest.mark.parametrize("heading", [0, 90, 180, 270])
def test_it_flies_to_the_uncertain_side(name, heading):
    scenario = plain(fire=WIDE, options={"planner": name, "horizon": 1})
    std_m = np.where(np.arange(20) == heading // 18, 25, 0)
    plan = make_planner(scenario).plan(belief_of(scenario, std_m), MIDDLE, math.inf)
    assert (plan.speed_mps, plan.heading_rad) == pytest.approx((6, math.radians(heading)))


def test_it_flies_to_the_risky_side():
    scenario = plain(fire=WIDE, risk=[[1, 0.01, 0.01]])
    plan = make_planner(scenario).plan(belief_of(scenario, 10), MIDDLE, math.inf)
    assert plan.path[:, 0].mean() < 1200


def test_it_heads_for_a_fire_beyond_its_horizon():
    scenario = plain(area={"size_m": [30_000, 30_000]}, options={"horizon": 2})
    plan = make_planner(scenario).plan(belief_of(scenario), np.array([1500.0, 25_000]), math.inf)
    assert (plan.speed_mps, plan.heading_rad) == pytest.approx((6, math.radians(270)))


@pytest.mark.parametrize("seed", range(3))
def test_the_pruned_search_ends_with_the_best_of_all_sequences(seed):
    scenario, rng = plain(fire=WIDE), np.random.default_rng(seed)
    outlook = look_ahead(FireModel(scenario), belief_of(scenario, rng.uniform(0, 30, 20)), 3, rng)
    flight = Moves(scenario).flight(MIDDLE)

    def cost(moves):
        last_seen, worth, at, total = np.eye(4)[[0] * 20], np.zeros(20), tuple(MIDDLE), 0.0
        for step, move in enumerate(moves, 1):
            rollouts.fill_worth(outlook, step, last_seen, worth)
            total -= rollouts.take_leg(outlook, flight, step, last_seen, worth, *at, move)
            at = rollouts.fly(flight, *at, move)
        return total - rollouts.pull(
            flight, rollouts.best_stretch(outlook, flight, 3, worth, *at), *at
        )

    tree = search(outlook, flight, MIDDLE, 10_000, math.inf)
    assert tree.closed[0]
    assert tree.visits[0] < 1000
    best = min(map(cost, itertools.product(range(8), repeat=3)))
    assert tree.least_cost[0] == pytest.approx(best) == cost(tree.best_moves)


def test_it_answers_at_a_deadline_and_with_fine_controls():
    drone = {"speeds_mps": [2, 4, 6], "headings_deg": list(range(0, 360, 15))}
    scenario = plain(fire=WIDE, drone=drone, options={"horizon": 10, "rollouts": 300})
    planner, belief = make_planner(scenario), belief_of(scenario, 5)
    hurried, unhurried = (planner.plan(belief, MIDDLE, deadline) for deadline in (0, math.inf))
    assert (hurried.rollouts, unhurried.rollouts) == (1, 300)
    assert hurried.path.shape == unhurried.path.shape == (10, 2)


def test_orbit_goes_round_the_front_at_top_speed():
    scenario = plain(fire=WIDE, options={"planner": "orbit"})
    planner, belief, path = make_planner(scenario), belief_of(scenario), [MIDDLE]
    for _ in range(16):
        path.append(planner.plan(belief, path[-1], math.inf).path[0])
    offsets = np.array(path[3:]) - MIDDLE
    assert np.linalg.norm(np.diff(path, axis=0), axis=1) == pytest.approx(360)
    assert np.linalg.norm(offsets, axis=1) == pytest.approx(700, abs=15)
    assert np.diff(np.unwrap(np.arctan2(offsets[:, 1], offsets[:, 0]))).sum() > 2 * np.pi


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"planner": "lcb-paper", "horizon": 9}, "cannot finish"),
        ({"planner": "orbt"}, "did you mean 'orbit'"),
        ({"planner": "nowhere:Planner"}, "cannot load"),
        ({"planner": "pathlib:Path"}, "has no method plan"),
    ],
)
def test_a_planner_that_cannot_run_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        make_planner(paper(options=options))


@pytest.mark.parametrize("name", ["lcb", "follow", "orbit"])
def test_with_no_fire_the_drone_hovers(name):
    scenario = plain(fire={"ellipse": None}, camera={"detects": "edge"}, options={"planner": name})
    assert make_planner(scenario).plan(Belief(0.0, []), MIDDLE, math.inf).speed_mps == 0


@pytest.mark.parametrize("name", ["lcb", "random"])
def test_plans_keep_clear_of_no_fly_polygons(name):
    wall = [[1900, 1100], [2000, 1100], [2000, 1900], [1900, 1900]]
    drone = {
        "start_m": [2300, 1500],
        "no_fly_m": [wall],
        "altitude_m": 100,
        "headings_deg": list(range(0, 360, 30)),
    }
    scenario = plain(
        drone=drone,
        spread_mps=0.05,
        options={"planner": name, "rollouts": 200},
    )
    fronts = belief_of(scenario).fronts
    planner, position, nearest = make_planner(scenario), scenario.drone_start, math.inf
    for step in range(10):
        plan = planner.plan(Belief(60.0 * step, fronts), position, math.inf)
        assert shapely.LineString([position, *plan.path]).distance(shapely.Polygon(wall)) > 12
        position = (
            position + 60 * Command(0, position, plan.speed_mps, plan.heading_rad, 60).velocity
        )
        assert position == pytest.approx(plan.path[0]) or not scenario.area.contains(position)
        position, nearest = plan.path[0], min(nearest, np.linalg.norm(position - 1500))
    assert name == "random" or nearest < 300
