import numpy as np
import pytest
import shapely

from firefront_core.fire.vertex_model import MovingFronts
from firefront_core.runs.metrics import score
from firefront_core.scan import Footprint, Scan
from firefront_estimator.tracker import Tracker
from firefront_estimator.vertices.knots import replayed
from firefront_estimator.vertices.local import LocalFilter
from firefront_sim.world import World
from support import above, paper, plain

ABOVE = np.array([800.0, 900])


def follow(believed, true, times):
    tracker, world, figures = Tracker(believed), World(true), []
    for t in times:
        ended = tracker.add(world.scan(t, above(ABOVE)))
        figures += [score(estimate, world.truth(t)) for estimate in ended if estimate.t == t]
    return {key: np.array([row[key] for row in figures]) for key in figures[0]}


def seeing_all(seed, **camera):
    return paper(camera={"sees_all": True, **camera}, options={"seed": seed, "particles": 600})


def test_a_lone_vertex_takes_the_kalman_update():
    scenario = plain(fire={"vertices": 4, "initial_std_m": 10}, options={"particles": 20_000})
    local, blobs = LocalFilter(scenario), np.array([[1658.0, 1505], [1660, 1503], [1662, 1507]])
    local.update(Scan(0, Footprint(np.array([1650.0, 1500]), 80), blobs))
    front, gain = local.belief().estimate().fronts[0], 100 / (100 + 3.5**2 / 3)
    assert front.points[0] == pytest.approx([1650 + 10 * gain, 1500 + 5 * gain], abs=0.15)
    assert front.cov[0] == pytest.approx(100 * (1 - gain) * np.eye(2), abs=0.5)
    assert front.cov[2] == pytest.approx(100 * np.eye(2), abs=4)


def test_an_empty_scan_moves_a_vertex_out_of_view():
    scenario = plain(fire={"vertices": 4, "initial_std_m": 10}, options={"particles": 20_000})
    local = LocalFilter(scenario)
    east = np.array([[1650.0, 1000], [2000, 1000], [2000, 2000], [1650, 2000]])
    local.update(Scan(0, Footprint(polygon=east), np.empty((0, 2))))
    x = local.belief().fronts[0].xy[:, 0, 0]
    assert np.mean(x > 1650) == pytest.approx(np.exp(-5) / (1 + np.exp(-5)), abs=0.003)
    assert x.mean() == pytest.approx(1650 - 10 * np.sqrt(2 / np.pi), abs=0.4)


@pytest.mark.parametrize(
    ("camera", "period_s", "most_m"),
    [
        ({}, 60, 1.6),
        ({}, 15, 1.3),
        ({"false_per_scan": 20}, 60, 1.8),
        ({"noise_std_m": 8}, 60, 3.5),
    ],
)
def test_it_is_accurate_and_honest(camera, period_s, most_m):
    times = np.arange(period_s, 721, period_s)
    runs = [
        follow(seeing_all(seed, **camera), seeing_all(seed, **camera), times) for seed in range(4)
    ]
    assert np.mean([run["front_error_m"] for run in runs]) < most_m
    assert 0.9 < np.mean([run["coverage"] for run in runs]) < 0.98


def test_false_blobs_that_the_scenario_does_not_admit_do_little_harm():
    runs = [
        follow(
            paper(options={"seed": s}),
            paper(options={"seed": s}, camera={"false_per_scan": 15}),
            range(60, 361, 60),
        )
        for s in range(3)
    ]
    assert np.mean([run["front_error_m"] for run in runs]) < 4


@pytest.mark.parametrize("shift", [(150, 0), (-90, 120), (0, -200)])
def test_it_finds_a_front_that_started_elsewhere(shift):
    ellipse = {"center_m": (ABOVE + shift).tolist(), "semi_axes_m": [120, 60]}
    true = seeing_all(1)
    run = follow(true.replace(fire={"ellipse": ellipse}), true, range(60, 721, 60))
    assert run["front_error_m"][-4:].mean() < 3


def test_steps_without_scans_still_get_their_estimates():
    tracker = Tracker(paper())
    ended = tracker.add(World(paper()).scan(200.0, above(ABOVE)))
    assert [estimate.t for estimate in ended] == [60, 120, 180]


def test_looking_ahead_leaves_the_filter_as_it_was():
    curious, quiet, scan = (
        Tracker(paper()),
        Tracker(paper()),
        World(paper()).scan(60.0, above(ABOVE)),
    )
    curious.warm_up()
    assert curious.belief(500).t == 500
    assert np.array_equal(
        curious.add(scan)[0].fronts[0].points, quiet.add(scan)[0].fronts[0].points
    )


def test_it_follows_a_front_into_knots():
    gusty = {"ellipse": {"center_m": [600, 2200], "semi_axes_m": [120, 60]}}
    scenarios = [seeing_all(seed).replace(fire=gusty) for seed in range(8)]
    ends = [World(scenario).truth(1200).fronts[0].points for scenario in scenarios]
    assert sum(not shapely.LinearRing(ring).is_simple for ring in ends) >= 4
    runs = [follow(scenario, scenario, range(60, 1201, 60)) for scenario in scenarios]
    assert np.mean([run["front_error_m"][-1] for run in runs]) < 5


@pytest.mark.parametrize("t", [240, 260])
def test_replays_find_two_vertices_that_changed_places(t):
    scenario = plain(spread_mps={"mean": 1, "std": 0.02})
    true, believed, past = MovingFronts(scenario, 1, "a"), MovingFronts(scenario, 200, "b"), []
    true.xy[:, [4, 5]] = true.xy[:, [5, 4]]
    for step_start in range(0, t, 60):
        believed.advance(step_start)
        past.append(believed.xy.mean(axis=0))
    true.advance(t)
    believed.advance(t)
    misfit = np.linalg.norm(believed.xy.mean(axis=0) - true.xy[0], axis=1)
    scan = Scan(t, Footprint(ABOVE, 5000.0), np.repeat(true.xy[0], 5, axis=0))
    rng = np.random.default_rng(0)
    moved = replayed(true.model, np.array(past), believed.xy, misfit, scan, rng)
    assert misfit.max() > 50
    assert np.linalg.norm(moved.mean(axis=0) - true.xy[0], axis=1).max() < 20
