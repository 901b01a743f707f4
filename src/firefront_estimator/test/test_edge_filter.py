"""The edge filter against fires given in closed form, seen by a camera written here."""

import numpy as np
import pytest
import shapely

from firefront_core.numerics.geometry import circle, resample_ring, side_lengths
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.metrics import band_coverage, front_error
from firefront_core.scan import Footprint, Scan
from firefront_core.sensing.intake import Intake
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker
from support import plain

MIDDLE = np.array([1500.0, 1500])
EVERYTHING = Footprint(MIDDLE, 1400.0)


def scenario(**sections):
    return plain(**{"camera": {"detects": "edge"}, "options": {"particles": 128}} | sections)


def ring_at(t, rate=0.2):
    return circle(MIDDLE, 150 + rate * t, 200)


def look(t, rings, view=EVERYTHING, hidden=None, extra=()):
    rng, points = np.random.default_rng(round(1000 * t)), [np.reshape(extra, (-1, 2))]
    for ring in rings:
        metres = resample_ring(ring, int(side_lengths(ring).sum()))
        points.append(rng.normal(metres[rng.random(len(metres)) < 0.1], 3.5))
    points = np.concatenate(points)
    return Scan(
        float(t),
        view,
        points[
            view.contains(points) & ~(hidden(points) if hidden else np.zeros(len(points), bool))
        ],
    )


def error(estimate, rings):
    return front_error([front.points for front in estimate.fronts], rings)


@pytest.mark.parametrize("told", [0.2 / 3, 0.2 * 3])
def test_it_learns_a_rate_that_is_wrong_threefold(told):
    tracker = Tracker(scenario(spread_mps=told))
    for t in range(60, 601, 60):
        tracker.add(look(t, [ring_at(t)]))
    ahead = tracker.belief(900).estimate()
    assert error(tracker.estimate(), [ring_at(600)]) < 3
    assert error(ahead, [ring_at(900)]) < 12  # standing still would be 60 m off
    assert band_coverage(ahead, [ring_at(900)]) > 0.9


def test_it_learns_a_wind_that_it_was_not_told_and_a_held_flank():
    def fire(t):
        ring = circle(np.add(MIDDLE, [0.2 * t, 0]), 150 + 0.3 * t, 200)
        return np.column_stack([ring[:, 0], np.maximum(ring[:, 1], 1350)])

    tracker = Tracker(scenario(spread_mps=0.3))
    for t in range(60, 901, 60):
        tracker.add(look(t, [fire(t)]))
    ahead = tracker.belief(1200).estimate().fronts[0].points
    assert ahead[:, 0].max() == pytest.approx(fire(1200)[:, 0].max(), abs=35)
    assert ahead[:, 0].min() == pytest.approx(fire(1200)[:, 0].min(), abs=25)
    assert ahead[np.abs(ahead[:, 0] - 1600) < 100, 1].min() > 1335


def test_empty_ground_pulls_an_overshoot_back():
    looked, blind = Tracker(scenario(spread_mps=1.0)), Tracker(scenario(spread_mps=1.0))
    east = Footprint(polygon=np.array([[1750.0, 1100], [2800, 1100], [2800, 1900], [1750, 1900]]))
    for t in range(300, 901, 60):
        looked.add(look(t, [], east))

    def reach(tracker):
        ring = tracker.belief(900).estimate().fronts[0].points
        return ring[np.abs(ring[:, 1] - 1500) < 40, 0].max()

    assert reach(looked) < 1800 < 2050 < reach(blind)


def test_a_fire_that_never_shows_stays_where_it_was_said_to_be():
    tracker = Tracker(scenario(spread_mps=0.2))
    for t in range(60, 901, 60):
        tracker.add(look(t, []))
    assert error(tracker.estimate(), [ring_at(0)]) < 30


def test_a_hidden_stretch_hot_ground_and_false_points_do_not_dent_the_front():
    tracker, rng = Tracker(scenario(spread_mps=0.2)), np.random.default_rng(0)
    for t in range(30, 601, 30):
        hot = MIDDLE + (ring_at(t)[rng.integers(200, size=60)] - MIDDLE) * np.sqrt(
            rng.random((60, 1))
        )
        extra = np.r_[hot, rng.uniform(600, 2400, (5, 2))]
        smoke = (lambda p: (p[:, 0] > 1500) & (np.abs(p[:, 1] - 1500) < 70)) if t > 400 else None
        tracker.add(look(t, [ring_at(t)], hidden=smoke, extra=extra))
    assert len(tracker.estimate().fronts) == 1
    assert error(tracker.estimate(), [ring_at(600)]) < 8
    assert tracker.take_news() == []


def test_a_spot_fire_is_announced_tracked_and_merged():
    tracker, counts = Tracker(scenario(spread_mps=0.2)), {}
    for t in range(60, 1201, 60):
        shape = shapely.Polygon(ring_at(t)) | shapely.Point(2000, 1500).buffer(
            max(0.2 * (t - 120), 0)
        )
        rings = [np.array(part.exterior.coords)[:-1] for part in shapely.get_parts(shape)]
        tracker.add(look(t, rings))
        fronts = tracker.estimate().fronts
        counts[t] = len(fronts)
        assert shapely.MultiPolygon([shapely.Polygon(front.points) for front in fronts]).is_valid
    assert (counts[120], counts[420], counts[780], counts[1200]) == (1, 2, 2, 1)
    assert [news[:13] for news in tracker.take_news()] == ["New front at "]
    assert error(tracker.estimate(), rings) < 6


@pytest.mark.parametrize(
    "fire",
    [
        {"ellipse": {"center_m": [1700, 1500], "semi_axes_m": [150, 150]}},
        {"ellipse": {"center_m": [1500, 1150], "semi_axes_m": [120, 60]}},
        {"ellipse": None, "position_m": [1300, 1750], "initial_std_m": 200},
    ],
    ids=["200 m off", "elsewhere", "rough position"],
)
def test_it_recovers_from_a_wrong_start(fire):
    tracker = Tracker(scenario(spread_mps=0.2, fire=fire))
    for t in range(30, 601, 30):
        tracker.add(look(t, [ring_at(t)]))
    assert error(tracker.estimate(), [ring_at(600)]) < 5


def test_an_outline_that_crosses_the_true_edge_is_moved_by_the_flank_that_is_missing():
    told = {"ellipse": {"center_m": [1300, 1500], "semi_axes_m": [150, 150]}}
    tracker = Tracker(scenario(spread_mps=0.01, fire=told))
    for number, angle in enumerate(np.arange(2, 5.6, 0.2)):
        centre = [1300 + 150 * np.cos(angle), 1500 + 150 * np.sin(angle)]
        tracker.add(look(4 * number + 1, [ring_at(0)], Footprint(np.array(centre), 56.0)))
    assert error(tracker.estimate(), [ring_at(0)]) < 10


def test_a_flood_of_identical_frames_is_thinned_and_leaves_it_humble():
    tracker, intake, frame = Tracker(scenario(spread_mps=0.01)), Intake(60), look(1, [ring_at(0)])
    for number in range(1, 901):
        scan = Scan(number / 30, frame.footprint, frame.points)
        if not intake.refusal(scan):
            tracker.add(scan)
    assert 900 - intake.dropped.total() < 35
    assert band_coverage(tracker.estimate(), [ring_at(0)]) > 0.8


@pytest.mark.parametrize("detects", ["edge", "vertices"])
@pytest.mark.parametrize("damaged", [False, True])
def test_a_resumed_tracker_goes_on_as_if_nothing_had_happened(tmp_path, detects, damaged):
    settings = scenario(camera={"detects": detects})
    folder = RunFolder.create(tmp_path, settings)
    steady = Tracker(settings)
    resumed = Tracker(settings)
    for t in range(25, 251, 25):
        scan = look(t, [ring_at(t)])
        folder.add_scan(scan)
        steady.add(scan)
        if t == 150:
            checkpoint.save(steady, folder)
    if damaged:
        folder.checkpoint_path.write_bytes(folder.checkpoint_path.read_bytes()[:999])
    steps = [estimate.t for estimate in checkpoint.resume(resumed, Intake(60), folder)]
    assert steps == ([60, 120, 180, 240] if damaged else [180, 240])
    assert np.array_equal(resumed.belief(300).fronts[0].xy, steady.belief(300).fronts[0].xy)


def test_a_spot_that_was_told_of_and_never_shows_is_dropped():
    spot = circle(np.add(MIDDLE, [600, 0]), 20, 24)
    tracker = Tracker(scenario(spread_mps=0.01, fire={"spots_m": [spot.tolist()]}))
    for t in range(30, 301, 30):
        tracker.add(look(t, [ring_at(0)]))
    assert len(tracker.estimate().fronts) == 1


def test_no_edge_where_it_was_expected_widens_the_band_and_takes_nothing_back():
    tracker = Tracker(scenario(spread_mps=0.05))
    for t in range(60, 301, 60):
        tracker.add(look(t, [ring_at(t, 0.05)]))

    def east(estimate):
        front = estimate.fronts[0]
        k = np.linalg.norm(front.points - [1700, 1500], axis=1).argmin()
        return front.points[k, 0], np.sqrt(front.cov[k, 0, 0])

    x, doubt = east(tracker.belief(612).estimate())
    for t in (604, 608, 612):  # over the black of a flank that has run
        tracker.add(look(t, [], Footprint(np.array([1680.0, 1500 + 12 * (t - 608)]), 56.0)))
    x_after, doubt_after = east(tracker.estimate())
    assert x_after > x - 3
    assert doubt_after > 1.2 * doubt


def test_points_alone_need_no_starting_fire():
    tracker = Tracker(scenario(spread_mps=0.2, fire={"ellipse": None}))
    assert tracker.estimate().fronts == []
    for t in range(30, 301, 30):
        tracker.add(look(t, [ring_at(t)]))
    assert error(tracker.estimate(), [ring_at(300)]) < 4


def test_a_pocket_with_fire_across_its_mouth_is_burned():
    ring = circle(MIDDLE, 600, 300)
    pocket = shapely.box(1500, 1200, 2000, 1800).union(shapely.box(1900, 1470, 2200, 1530))
    told = shapely.Polygon(ring).difference(pocket).exterior.coords[:-1]
    tracker = Tracker(scenario(fire={"ellipse": None, "outline_m": told}, spread_mps=0.01))
    for t in range(60, 301, 60):
        tracker.add(look(t, [ring]))
    assert error(tracker.estimate(), [ring]) < 5
