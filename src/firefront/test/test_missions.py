"""Whole missions in one process, held to error bounds."""

import math

import numpy as np
import pytest

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront.study.trials import with_method
from firefront_core.numerics.geometry import circle
from firefront_core.runs.metrics import score
from firefront_core.scenario_file import load_scenario
from support import PAPER, hilly, paper, plain, reference


def fly(scenario, method, seeds):
    """Front error, vertex RMSE and coverage of each mission."""
    runs = []
    for seed in seeds:
        steps = Mission(with_method(scenario.replace(options={"seed": seed}), method)).steps()
        runs.append(np.mean([list(score(s.estimate, s.truth).values()) for s in steps], axis=0))
    return np.array(runs)


@pytest.mark.parametrize("method", ["static", "random", "see-all"])
def test_baselines_agree_with_the_reference(method):
    baseline = reference()
    world = baseline.World(PAPER)
    world.steps, world.radius = 12, np.inf if method == "see-all" else world.radius
    theirs = np.array(
        [baseline.mission(world, method, 1, seed, particles=200) for seed in range(12)]
    )
    ours = fly(paper(steps=12, options={"filter": "sir", "particles": 200}), method, range(12))
    noise = np.hypot(ours.std(axis=0), theirs.std(axis=0)) / np.sqrt(12)
    assert np.all(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3.5 * noise + 0.01)


def test_the_defaults_beat_orbit_and_are_honest():
    scenario = paper(risk=1, options={"particles": 500, "rollouts": 500})
    lcb, orbit = (fly(scenario, method, range(5)).mean(axis=0) for method in ("lcb", "orbit"))
    assert lcb[0] < min(7, 0.8 * orbit[0])
    assert 0.9 < lcb[2] < 0.98
    assert 0.9 < orbit[2] < 0.98


def test_the_papers_planner_beats_hovering():
    """With the default filter, since the errors of `sir` take many missions to compare."""
    scenario = paper(risk=1, options={"particles": 200, "rollouts": 16})
    planned, hovering = (fly(scenario, m, range(5))[:, 0] for m in ("lcb-paper", "static"))
    assert np.median(planned) < np.median(hovering)


def test_the_realistic_example_is_tracked_honestly():
    scenario = load_scenario(scenario_path("ridge"), rollouts=100).replace(steps=30)
    scores = [score(s.estimate, s.truth, edge=True) for s in Mission(scenario).steps()]
    error, coverage = np.mean(
        [(each["front_error_m"], each["coverage"]) for each in scores], axis=0
    )
    assert error < 12
    assert 0.85 < coverage < 0.995


def test_a_field_drone_finds_a_fire_from_a_rough_position():
    ring = circle(np.array([1750.0, 1500]), 60).tolist()
    scenario = plain(
        truth={"outlines": [{"t_s": 0, "rings_m": [ring]}]},
        fire={"ellipse": None, "position_m": [1500, 1500], "initial_std_m": 200},
        drone={"altitude_m": 120, "speeds_mps": [12]},
        camera={"detects": "edge", "fov_deg": 50, "scans_per_step": 5},
        spread_mps=0.02,
        step_s=20,
        steps=30,
    )
    errors = (score(s.estimate, s.truth, edge=True) for s in Mission(scenario).steps())
    assert any(each["front_error_m"] < 10 for each in errors)


def downwind_run(spots):
    """A fire whose head runs east at 0.2 m/s. With `spots`, an ember lights another ahead."""
    outlines = []
    for t in range(0, 901, 100):
        rings = [circle(np.array([1500 + 0.09 * t, 1500]), 150 + 0.11 * t)]
        if spots and t >= 100:
            rings.append(circle(np.array([1950 + 0.1 * t, 1500]), 0.1 * t))
        outlines.append({"t_s": t, "rings_m": [ring.tolist() for ring in rings]})
    return plain(
        truth={"outlines": outlines},
        drone={"altitude_m": 120, "speeds_mps": [12]},
        camera={"detects": "edge", "fov_deg": 50, "scans_per_step": 5, "errors": "calibrated"},
        wind={"toward_deg": 90, "speed_mps": 2},
        spread_mps=0.2,
        step_s=20,
        steps=45,
    )


def mean_error(scenario, **options):
    steps = Mission(scenario.replace(options=options)).steps()
    return np.mean([score(s.estimate, s.truth, edge=True)["front_error_m"] for s in steps])


def test_looking_ahead_beats_following_the_edge():
    lcb, follow = (
        np.array([mean_error(downwind_run(spots), planner=name) for spots in (False, True)])
        for name in ("lcb", "follow")
    )
    assert np.all(lcb < 1.05 * follow + 0.3)
    assert np.sqrt(np.prod(lcb / follow)) < 0.8


def test_a_simulated_drone_is_home_before_its_endurance_ends():
    drone = {"home_m": [600, 1500], "altitude_m": 60, "speeds_mps": [12], "endurance_s": 600}
    scenario = plain(steps=10, drone=drone, options={"particles": 50, "planner": "orbit"})
    rows = [step.flight[-1] for step in Mission(scenario).steps()]
    away_m = [math.dist(row.position, [600, 1500]) for row in rows]
    assert [row.state for row in rows[:7]] == ["flying"] * 5 + ["returning"] * 2
    assert away_m[5] > 500
    assert (away_m[7], rows[7].z, rows[9].z) == pytest.approx((0, 0, 60), abs=10)


@pytest.mark.parametrize(("standoff_m", "tilt_deg"), [(0, 90), (100, 40)])
def test_rendered_pictures_of_a_slope_are_mapped_where_the_fire_is(standoff_m, tilt_deg):
    camera = {"fov_deg": 70, "renders": True, "scans_per_step": 4, "noise_std_m": 1}
    scenario = hilly(
        lambda x, y: 0.4 * (x - 1500) + 0 * y,
        steps=4,
        step_s=20,
        spread_mps=0.001,
        camera=camera,
        drone={
            "altitude_m": 120,
            "speeds_mps": [12],
            "start_m": [1600 + 2 * standoff_m, 1500],
            "standoff_m": standoff_m,
        },
        options={"particles": 50, "planner": "follow", "mount_tilt_deg": tilt_deg},
    )
    points = np.concatenate([s.points for step in Mission(scenario).steps() for s in step.scans])
    assert len(points) > 50
    assert np.percentile(np.abs(np.hypot(*(points - 1500).T) - 150), 90) < 4
