"""The edge filter on scans with ground, of fires whose arrival times are given in closed form."""

import copy
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from firefront_core.ground.cells import BURNED, COLD, FLAMING, UNSEEN, Ground
from firefront_core.ground.tiles import Tiles
from firefront_core.numerics.smoother import smoothed_along
from firefront_core.runs.folder import RunFolder
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import Intake
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker

WHOLE = Footprint(np.zeros(2), 150.0)


def tracker_for(radius_m=None, **sections):
    fire = {"ellipse": {"center_m": [0, 0], "semi_axes_m": [radius_m] * 2}} if radius_m else {}
    area = {"corner_m": [-1000, -1000], "size_m": [2000, 2000]}
    given = {"version": 1, "area": area, "step_s": 5, "camera": {"detects": "edge"}, "fire": fire}
    return Tracker(Scenario.model_validate(given | sections))


def outward(radius_m, rate, stops_s=np.inf):
    def arrival(x, y):
        seconds = (np.hypot(x, y) - radius_m) / rate
        return np.where(seconds < stops_s, seconds, np.inf)

    return arrival


def look(t, arrival, view=WHOLE, off=(0, 0), cell_m=1.5):
    """Ground flames for 40 s, is hot until 100 s, and lukewarm until 160 s."""
    ground = Ground.over(view.outline(), cell_m)
    age = t - arrival(*np.moveaxis(ground.centres() - off, -1, 0))
    cells = np.select(
        [age < 0, age < 40, age < 100, age < 160], [COLD, FLAMING, BURNED, UNSEEN], COLD
    )
    return Scan(
        float(t),
        view,
        np.empty((0, 2)),
        ground=ground.showing(cells * view.contains(ground.centres())),
    )


def follow(tracker, arrival, times, **options):
    for t in times:
        tracker.add(look(t, arrival, **options))
    return tracker.estimate()


def off_by_m(estimate, shape):
    return shapely.hausdorff_distance(estimate.shape().boundary, shape.boundary)


def disc(radius_m, x=0):
    return shapely.Point(x, 0).buffer(radius_m, 32)


def test_a_ring_ignition_is_mapped_from_nothing_with_its_middle_as_a_hole():
    def ring(x, y):
        return np.where(np.hypot(x, y) < 120, (110 - np.hypot(x, y)) / 0.4, np.inf)

    tracker = tracker_for()
    estimate = follow(tracker, ring, range(0, 201, 10))
    assert (len(estimate.fronts), len(estimate.islands)) == (1, 1)
    assert off_by_m(estimate, disc(120) - disc(30)) < 4  # though the outer edge has cooled
    ahead = tracker.belief(240).estimate()
    assert off_by_m(ahead, disc(120) - disc(14)) < 7  # flames run, and a cooled edge does not
    assert tracker.take_news()[0].startswith("New front")


def test_the_black_inside_a_wildfire_met_on_the_way_is_no_island():
    estimate = follow(tracker_for(), outward(90, 0.25), range(0, 101, 10))
    assert off_by_m(estimate, disc(115)) < 4


def test_an_island_that_the_fire_goes_round_stays_a_hole_and_has_no_arrival():
    def round_a_rock(x, y):
        return np.where(np.hypot(x - 70, y) < 18, np.inf, outward(40, 0.4)(x, y))

    estimate = follow(tracker_for(40, spread_mps=0.4), round_a_rock, range(10, 241, 10))
    assert off_by_m(estimate, disc(136) - disc(18, 70)) < 5


def test_a_fire_that_has_gone_out_neither_grows_nor_shrinks():
    tracker, fire = tracker_for(40, spread_mps=0.3), outward(40, 0.3, stops_s=100)
    estimate = follow(tracker, fire, [*range(20, 301, 20), *range(500, 1501, 200)])
    assert off_by_m(estimate, disc(70)) < 8


def test_one_look_at_flames_far_beyond_the_estimate_takes_in_the_ground_between():
    tracker = tracker_for(40, spread_mps=0.1)
    estimate = follow(tracker, outward(40, 0.4), [250], view=Footprint(np.array([110.0, 0]), 56.0))
    assert estimate.shape().contains(shapely.LineString([(0, 0), (135, 0)]))
    assert not estimate.shape().contains(shapely.Point(150, 0))


def test_the_depth_of_the_flames_gives_a_speed_from_one_look():
    tracker = tracker_for()
    follow(tracker, outward(100, 0.5), [0])
    ahead = tracker.belief(60).estimate().fronts[0].points
    # It runs 30 m, but an edge that has not yet been seen to run may soon stop.
    assert 115 < np.hypot(*ahead.T).mean() < 130


@pytest.fixture(scope="module")
def watched():
    tracker = tracker_for(40, spread_mps=0.3)
    follow(tracker, outward(40, 0.3), range(10, 101, 5))
    tracker.take_news()
    return tracker


@pytest.mark.parametrize(
    "bad",
    [
        lambda: look(102, lambda x, y: 0 * x + 90),
        lambda: look(102, lambda x, y: 0 * x + np.inf),
        lambda: look(102, outward(40, 0.3), off=(10, 0)),
        lambda: look(102, outward(40, 0.3), off=(60, 0)),
    ],
    ids=["all flames", "all cold", "10 m off", "60 m off"],
)
def test_one_bad_frame_does_no_lasting_harm(watched, bad):
    tracker = copy.deepcopy(watched)
    tracker.add(bad())
    assert tracker.estimate().shape().contains(disc(58))
    estimate = follow(tracker, outward(40, 0.3, stops_s=102), range(105, 131, 5))
    assert off_by_m(estimate, disc(70.6)) < 5


@pytest.mark.parametrize(("heat", "fronts"), [(BURNED, 1), (FLAMING, 2)])
def test_a_warm_roof_starts_no_fire_and_a_glowing_one_stays_its_size(watched, heat, fronts):
    tracker = copy.deepcopy(watched)
    for t in (105, 110, 115, 120, 125):
        scan = look(t, outward(40, 0.3))
        tracker.add(with_heat(scan, [(120, 0)], 12, heat))
    ahead = tracker.belief(160).estimate()
    assert (len(ahead.fronts), len(tracker.take_news())) == (fronts, fronts - 1)
    assert (ahead.shape() - disc(95) - disc(15, 120)).area == 0


def test_another_drones_look_at_the_same_moment_does_not_stop_a_running_edge():
    arrival, tracker = outward(100, 0.3), tracker_for(100, spread_mps=0.3)
    tracker.add(look(20, arrival, Footprint(np.array([100.0, 0]), 50.0)))
    for north in (110.0, -110.0):
        tracker.add(look(20, arrival, Footprint(np.array([-30, north]), 40.0)))
    front = tracker.estimate().fronts[0]
    assert front.speed_mps[front.points[:, 0].argmax()] == pytest.approx(0.3, abs=0.08)


def test_pictures_that_shake_leave_no_islands_behind_a_creeping_line_of_flame():
    tracker, rng = tracker_for(100, spread_mps=0.02), np.random.default_rng(0)
    ground = Ground.over(WHOLE.outline(), 1.5)
    for t in range(4, 400, 4):
        depth = 100 + 0.02 * t - np.linalg.norm(ground.centres() - rng.normal(0, 3.5, 2), axis=-1)
        cells = np.where((depth > 0) & (depth < 2.5), FLAMING, COLD)
        tracker.add(Scan(float(t), WHOLE, np.empty((0, 2)), ground=ground.showing(cells)))
    assert not tracker.estimate().islands


@pytest.mark.parametrize("shake_m", [1.0, 3.5])
def test_the_jitter_of_the_pictures_is_learned(shake_m):
    tracker = tracker_for(100, spread_mps=0.05, camera={"detects": "edge", "noise_std_m": 8})
    rng, learned = np.random.default_rng(0), []
    for t in range(1, 81):
        tracker.add(look(t, outward(100, 0.05), off=rng.normal(0, shake_m, 2)))
        learned.append(tracker.filter.state()["std_m"])
    assert shake_m < np.mean(learned[40:]) < 2 * shake_m + 1  # two frames shake, on whole cells


def test_thin_smoke_beside_thick_smoke_does_not_push_the_edge_back(watched):
    tracker = copy.deepcopy(watched)
    for t in range(160, 171, 2):
        scan = look(t, outward(40, 0.3))
        x = scan.ground.centres()[..., 0]
        cells = np.select(
            [x < 75, x < 95, x < 130], [scan.ground.cells.astype(int), COLD, UNSEEN], COLD
        )
        tracker.add(replace(scan, ground=scan.ground.showing(cells * (scan.ground.cells > 0))))
    front = tracker.estimate().fronts[0]
    east = front.points[:, 0].argmax()
    assert 83 < front.points[east, 0] < 95  # it is at 91, and its heat shows up to 75


def with_heat(scan, places, side_m, heat=FLAMING):
    cells = scan.ground.cells.copy()
    for place in places:
        cells[np.abs(scan.ground.centres() - place).max(axis=-1) <= side_m / 2] = heat
    return replace(scan, ground=scan.ground.showing(cells))


def test_an_engine_is_a_hot_spot_announced_once_and_no_front(watched):
    tracker = copy.deepcopy(watched)
    for t in range(105, 131, 5):
        tracker.add(with_heat(look(t, outward(40, 0.3)), [(0, 129)], 6))
    assert len(tracker.estimate().fronts) == 1
    assert tracker.take_news() == ["Hot spot at x 0 m, y 129 m, t 115 s"]
    places, areas = tracker.filter.unmapped_heat()
    assert (places.mean(axis=0), areas.sum()) == (pytest.approx([0, 129]), 36)


def test_stuck_pixels_on_a_moving_camera_leave_nothing(watched):
    tracker, stuck = copy.deepcopy(watched), np.array([[85, 0], [0, 100], [-90, 60], [20, -80]])
    for t in range(101, 121):
        tracker.add(with_heat(look(t, outward(40, 0.3)), np.add(stuck, [0, 3 * (t - 110)]), 1.5))
    estimate = follow(tracker, outward(40, 0.3), [121, 122])
    assert off_by_m(estimate, disc(76.6)) < 3
    assert tracker.take_news() == []


@pytest.mark.parametrize("at_s", [0, 5], ids=["first frame", "later"])
def test_a_glint_leaves_no_fire(at_s):
    tracker = tracker_for()
    for t in range(9):
        scan = look(t, lambda x, y: 0 * x + np.inf)
        tracker.add(with_heat(scan, [(30, 30)] * (t == at_s), 20))
    assert tracker.estimate().fronts == []
    assert not len(tracker.filter.unmapped_heat()[0])


def test_one_drones_bad_frame_does_not_hold_back_anothers_spot_fire(watched):
    tracker, far = copy.deepcopy(watched), Footprint(np.array([500.0, 0]), 60.0)
    tracker.add(replace(look(102, lambda x, y: 0 * x + 90), drone=1))
    tracker.add(replace(with_heat(look(102, outward(40, 0.3), far), [(500, 0)], 15), drone=2))
    shape = tracker.estimate().shape()
    assert shape.contains(shapely.Point(500, 0))
    assert shape.area == pytest.approx(disc(70.6).area + 15**2, rel=0.05)


def test_specks_make_one_perimeter_and_a_spot_fire_stays_apart():
    rng, tracker = np.random.default_rng(0), tracker_for()
    specks = rng.uniform(-70, 70, (250, 2))
    specks = specks[np.hypot(*specks.T) < 70]
    for t in range(0, 31, 5):
        lit = specks[rng.random(len(specks)) < 0.8]
        cold = look(t, lambda x, y: 0 * x + np.inf)
        tracker.add(with_heat(with_heat(cold, lit, 2), [(120, 0)], 12))
    burn, spot = (shapely.Polygon(front.points) for front in tracker.estimate().fronts)
    hull = shapely.MultiPoint(specks).convex_hull
    assert (burn & hull).area / (burn | hull).area > 0.85
    assert spot.area == pytest.approx(144, rel=0.25)
    assert not tracker.estimate().islands


def test_an_old_perimeter_that_is_not_said_to_spread_grows_only_where_fire_is_seen():
    def eastward(x, y):
        return np.where((x > 0) & (np.abs(y) < 30), (x - 100) / 0.5, np.inf)

    fire = {"ellipse": {"center_m": [0, 0], "semi_axes_m": [40, 40]}, "spreads": False}
    tracker = tracker_for(fire=fire)
    estimate = follow(tracker, eastward, range(0, 61, 3))
    burned = disc(40) | shapely.box(0, -30, 130, 30)
    assert (estimate.shape() & burned).area / (estimate.shape() | burned).area > 0.85
    assert tracker.warnings() == []


def test_a_starting_outline_in_the_wrong_place_is_moved_and_says_so():
    tracker = tracker_for(80, spread_mps=0.1)
    estimate = follow(tracker, lambda x, y: outward(80, 0.1)(x - 60, y), range(5, 31, 5))
    assert off_by_m(estimate, disc(83, 60)) < 4
    (warning,) = tracker.warnings()
    east, north = map(int, re.findall(r"[+-]\d+", warning))
    assert (east, north) == pytest.approx((60, 0), abs=5)


def test_cells_of_any_size_give_the_same_map():
    estimate = follow(tracker_for(40), outward(40, 0.3), range(10, 101, 10), cell_m=1.1)
    assert off_by_m(estimate, disc(70)) < 3


@pytest.mark.parametrize("radius_m", [None, 40])
def test_a_checkpoint_holds_the_heat_grid(tmp_path, radius_m):
    steady, resumed = tracker_for(radius_m), tracker_for(radius_m)
    folder = RunFolder(tmp_path)
    for t in range(10, 81, 10):
        folder.add_scan(scan := look(t, outward(40, 0.3)))
        steady.add(scan)
        if t == 50:
            checkpoint.save(steady, folder)
    assert len(list(checkpoint.resume(resumed, Intake(5), folder))) == 6
    assert np.array_equal(resumed.belief(99).fronts[0].xy, steady.belief(99).fronts[0].xy)


@given(st.lists(st.tuples(*[st.integers(-100, 99)] * 2, *[st.integers(1, 100)] * 2), max_size=5))
def test_tiles_are_one_large_grid(blocks):
    def under(x, y, columns, rows):
        return Ground(np.array([1.5 * x, 1.5 * y]), 1.5, np.zeros((rows, columns), np.uint8))

    tiles, grid = Tiles(np.int8(0)), np.zeros((300, 300), np.int8)
    blank = copy.deepcopy(tiles)
    for value, (x, y, columns, rows) in enumerate(blocks, 1):
        tiles.write(under(x, y, columns, rows), np.int8(value))
        grid[y + 100 : y + 100 + rows, x + 100 : x + 100 + columns] = value
    assert np.array_equal(tiles.read(under(-100, -100, 300, 300)), grid)
    assert not blank.read(under(-100, -100, 300, 300)).any()


@given(st.integers(0, 10_000), st.sampled_from([None, 40]))
def test_any_ground_at_all_leaves_a_valid_map(seed, radius_m):
    rng, tracker = np.random.default_rng(seed), tracker_for(radius_m)
    for t in np.cumsum(rng.choice([0.5, 5, 40], 4)):
        patches = rng.integers(4, size=rng.integers(1, 9, 2)).astype(np.uint8)
        cells = patches.repeat(rng.integers(1, 7), 0).repeat(rng.integers(1, 7), 1)
        ground = Ground(
            rng.uniform(-60, 20, 2), rng.choice([0.2, 1.5, 7]), cells, rng.choice([0, 75])
        )
        view = Footprint(rng.uniform(-30, 30, 2), rng.choice([1, 80, 1e7]))
        points = rng.uniform(-70, 70, (rng.integers(30), 2))
        tracker.add(Scan(t, view, points, ground=ground if rng.random() < 0.8 else None))
        estimate = tracker.estimate()
        assert all(shapely.Polygon(ring).is_valid for ring in estimate.rings())
        assert np.isfinite(estimate.spread_m())


def test_an_edge_that_was_carried_too_far_does_not_flee_from_cold_ground():
    tracker, fire = tracker_for(40, spread_mps=1.5, step_s=30), outward(40, 0.001)
    tracker.add(look(1200, fire, Footprint(np.array([0.0, -9000]), 50.0)))
    carried_m = tracker.estimate().shape().bounds[2]
    for t in range(1202, 1230, 2):
        east = tracker.estimate().shape().bounds[2]
        tracker.add(look(t, fire, Footprint(np.array([east - 100, 0]), 400.0), cell_m=6))
    assert tracker.estimate().shape().bounds[2] < 1.1 * carried_m


def test_the_smoother_is_the_gaussian_posterior():
    rng, count = np.random.default_rng(0), 60
    correlation, std = rng.uniform(0.5, 0.9, count), rng.uniform(1, 9, count)
    precision = rng.uniform(0, 2, count) * (rng.random(count) < 0.4)
    weighted = precision * rng.normal(0, 5, count)
    along = np.r_[0, np.cumsum(-np.log(correlation))]
    apart = np.abs(along[:-1, None] - along[:-1])
    prior = np.outer(std, std) * np.exp(-np.minimum(apart, along[-1] - apart))
    cov = np.linalg.inv(np.linalg.inv(prior) + np.diag(precision))
    mean, var = smoothed_along(np.array([0, count]), correlation, std, precision, weighted)
    assert mean == pytest.approx(cov @ weighted, abs=0.01)
    assert var == pytest.approx(np.diag(cov), rel=0.01)


def test_chances_travel_behind_the_cells_where_an_older_reader_stops():
    cells, percent = np.random.default_rng(0).integers(4, size=(2, 9, 7), dtype=np.uint8)
    packed = Ground(np.zeros(2), 1.5, cells, percent=25 * percent).packed
    assert zlib.decompressobj().decompress(packed) == cells.tobytes()
    assert np.array_equal(
        Ground.unpacked(np.zeros(2), 1.5, (7, 9), 75, packed).percent, 25 * percent
    )


@pytest.mark.parametrize(("gap_s", "cell_m"), [(25, 1.5), (1, 3.0)], ids=["new pass", "coarser"])
def test_a_bad_frame_that_the_map_took_in_is_taken_back(gap_s, cell_m):
    tracker, fire = tracker_for(20, spread_mps=0.05), outward(20, 0.05)
    follow(tracker, fire, range(1, 20, 2))
    tracker.add(
        look(19 + gap_s, lambda x, y: 0 * x + 15, Footprint(np.zeros(2), 70.0), cell_m=cell_m)
    )
    estimate = follow(tracker, fire, range(20 + gap_s, 60, 4))
    assert off_by_m(estimate, disc(23)) < 4


def test_a_truck_that_drives_by_leaves_no_front():
    tracker = tracker_for()
    for t in np.arange(0, 30, 0.5):
        tracker.add(with_heat(look(t, lambda x, y: 0 * x + np.inf), [(2 * t, 0)], 4))
    assert tracker.estimate().fronts == []


def test_a_glint_does_not_end_the_search_for_a_fire_that_was_reported():
    tracker = tracker_for(fire={"position_m": [600, 0]})
    for t in range(5):
        tracker.add(with_heat(look(t, lambda x, y: 0 * x + np.inf), [(30, 30)] * (t == 0), 12))
    assert tracker.estimate().shape().centroid.distance(shapely.Point(600, 0)) < 10


def test_a_fire_that_starts_in_view_is_mapped_without_a_warning():
    tracker = tracker_for()
    for t in range(15):
        tracker.add(with_heat(look(t, lambda x, y: 0 * x + np.inf), [(30, 30)] * (t > 9), 12))
    assert (len(tracker.estimate().fronts), tracker.warnings()) == (1, [])


def test_a_head_that_all_but_stopped_unseen_is_cut_back_to_its_flames():
    def slowed(x, y):
        beyond_m = np.hypot(x, y) - 100
        return np.where(beyond_m < 60, beyond_m, 60 + (beyond_m - 60) / 0.1)

    tracker, wide = tracker_for(100, spread_mps=1.0), Footprint(np.zeros(2), 600.0)
    follow(tracker, slowed, range(5, 61, 5), view=wide, cell_m=3)
    tracker.add(look(400, slowed, Footprint(np.array([0.0, -9000]), 50.0)))
    assert tracker.estimate().shape().contains(disc(300))
    smoke = shapely.box(150, -60, 280, 60)
    for t in (405, 410):
        scan = look(t, slowed, wide, cell_m=3)
        clear = ~shapely.contains_xy(smoke, *np.moveaxis(scan.ground.centres(), -1, 0))
        tracker.add(replace(scan, ground=scan.ground.showing(scan.ground.cells * clear)))
    shape = tracker.estimate().shape()
    assert shape.contains(disc(155))
    assert (disc(210) | smoke.buffer(40)).contains(shape)
