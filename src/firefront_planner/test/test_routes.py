"""The planners for a real fire, on beliefs made by hand."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.integrate import quad

from firefront_core.belief import Belief, Particles
from firefront_core.errors import InputError
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.detours import Detours
from firefront_core.numerics.geometry import circle
from firefront_planner.patrol import tours
from firefront_planner.patrol.embers import Embers
from firefront_planner.patrol.sites import Outline, Sites
from firefront_planner.patrol.tracks import Tracks
from firefront_planner.planners import make_planner
from support import plain

MIDDLE, EAST = np.array([1500.0, 1500]), np.array([1900.0, 1500])
VIEW_M = 120 * math.tan(math.radians(25))


def field(**sections):
    drone, camera = {"altitude_m": 120, "speeds_mps": [12]}, {"detects": "edge", "fov_deg": 50}
    return plain(step_s=20, spread_mps=0.1, drone=drone, camera=camera).replace(**sections)


def front(std_m=3.0, centre=MIDDLE, radius=400, **more):
    unit, draws = circle(np.zeros(2), 1, 360), np.tile([-1, 1], 8)[:, None]
    xy = centre + (radius + draws * np.broadcast_to(std_m, 360))[..., None] * unit
    return Particles(xy, np.zeros((16, 360)), **more)


def around(degrees, value, elsewhere):
    return np.where(np.abs((np.arange(360) - degrees + 180) % 360 - 180) < 20, value, elsewhere)


def route(scenario, fronts, position=EAST):
    return make_planner(scenario).plan(Belief(60.0, fronts), position, math.inf).route


@pytest.mark.parametrize("name", ["lcb", "follow"])
def test_a_route_keeps_the_edge_in_view_through_its_bend(name):
    points = route(field(options={"planner": name}), [front(10)])
    assert shapely.LineString(points).length > 800
    assert np.hypot(*(points - MIDDLE).T) == pytest.approx(400, abs=VIEW_M / 2)


@pytest.mark.parametrize("degrees", [60, -60])
def test_it_goes_the_way_round_that_reaches_the_doubt_sooner(degrees):
    first = route(field(), [front(around(degrees, 40, 3))])[3]
    assert np.sign(first[1] - 1500) == np.sign(degrees)


def test_it_cuts_across_the_black_to_a_far_doubt():
    points = route(field(), [front(around(180, 150, 3))])
    assert shapely.LineString([EAST, *points]).distance(shapely.Point(MIDDLE)) < 200


@pytest.mark.parametrize(("unseen_s", "sides"), [(3000.0, [-1, 1]), (100.0, [1])])
def test_a_lost_edge_is_sought_inward_only_as_far_as_it_was_carried(unseen_s, sides):
    lost = front(30, unseen_s=np.full(360, unseen_s), misses=around(0, 1.0, 0))
    outline = Outline.of(Belief(5000.0, [lost]), EdgeModel(field()))
    tracks, position = Tracks(), EAST
    for number, side in enumerate(sides):
        for north in range(-3, 4):
            tracks.add(20 * number + 2 * north, {1: position + np.array([0, 40 * north])})
        position = outline.sites(tracks, 3.5, 12).aims[0]
        assert side * (position[0] - 1900) > VIEW_M


def test_a_stretch_that_is_missing_casts_doubt_on_all_that_were_never_seen():
    told = front(around(0, 80, 3), unseen_s=around(180, 0.0, 60.0))
    outline = Outline.of(Belief(60.0, [told]), EdgeModel(field()))
    std_m, seen = outline.sites(Tracks(), 0.0, 12.0).std_m, outline.unseen_s == 0
    assert std_m[seen].max() < 10 < 60 < std_m[~seen].min()


def test_a_move_is_flown_to_its_end_though_another_has_become_a_little_better():
    planner, rival = make_planner(field()), front(around(180, 150, around(-60, 100, 3)))
    first = planner.plan(Belief(60.0, [front(around(180, 150, 3))]), EAST, math.inf).route
    position = EAST + 50 * (first[0] - EAST) / math.dist(first[0], EAST)
    assert math.dist(route(field(), [rival], position)[0], first[0]) > 200
    assert planner.plan(Belief(64.0, [rival]), position, math.inf).route[0] == pytest.approx(
        first[0], abs=VIEW_M
    )


def test_a_stretch_that_the_pictures_move_away_is_not_begun_again():
    position = MIDDLE + np.array([2000.0, 0])
    planner = make_planner(field(area={"size_m": [9000, 9000], "corner_m": [-3000, -3000]}))
    bearings = []
    for scan in range(16):
        belief = Belief(4.0 * scan, [front(30, radius=2000 + 150 * (scan > 6))])
        way = planner.plan(belief, position, math.inf).route[0] - position
        position = position + 48 * way / math.hypot(*way)
        bearings.append(abs(math.atan2(*(position - MIDDLE)[::-1])))
    assert np.diff(bearings).min() * 2000 > -10
    assert bearings[-1] * 2000 > 500


@pytest.mark.parametrize("wind_mps", [1.5, 3])
def test_the_drone_never_paces_on_one_spot(wind_mps):
    scenario = field(wind={"toward_deg": 60, "speed_mps": wind_mps}, options={"rollouts": 30})
    planner, path, unseen_s = make_planner(scenario), [EAST], np.zeros(360)
    for scan in range(1, 130):
        edge = front(radius=200).xy.mean(axis=0)
        unseen_s = (unseen_s + 4) * (np.hypot(*(edge - path[-1]).T) > VIEW_M)
        belief = Belief(4.0 * scan, [front(radius=200, unseen_s=unseen_s, misses=0 * unseen_s)])
        points = planner.plan(belief, path[-1], math.inf).route
        path.append(np.array(shapely.LineString([path[-1], *points]).interpolate(48).coords[0]))
    assert min(np.ptp(path[k : k + 15], axis=0).max() for k in range(len(path) - 15)) > 2 * VIEW_M


def test_a_quiet_flank_left_for_two_laps_comes_before_a_doubtful_one():
    planner = make_planner(field())
    overdue = front(around(60, 12, 3), unseen_s=around(-60, 700.0, 40), unrest=around(-60, 0.01, 1))
    assert planner.plan(Belief(5000.0, [overdue]), EAST, math.inf).route[3][1] < 1500


def test_a_rectangular_view_reaches_less_far_across_its_short_side():
    view = np.array([[0, 0], [80, 0], [80, 120], [0, 120]]) + 900.0
    outline = Outline.of(Belief(0.0, [front()], view=view), EdgeModel(field()))
    east, north = outline.mesh.normals.argmax(axis=0)
    assert outline.reach_m[[east, north]] == pytest.approx([40, 60], abs=0.5)


def test_the_search_for_spot_fires_follows_the_wind_and_those_found():
    def lanes(wind_mps, *spots, per_hour=None):
        model = EdgeModel(field(wind={"toward_deg": 90, "speed_mps": wind_mps}))
        embers = Embers(model.fire, per_hour)
        for t, fronts in [(0, [front()]), (300, [front(), *spots])]:
            found = embers.lanes(Outline.of(Belief(t, fronts), model), Tracks(), t)
        return found

    def worth(found):
        return sum(lane.weights @ lane.std_m**2 for lane in found)

    assert lanes(0) == []
    assert all(lane.aims[:, 0].min() > 1750 for lane in lanes(2))
    spot = front(centre=MIDDLE + np.array([700, 0]), radius=20)
    assert 0 < worth(lanes(1)) < worth(lanes(2)) < worth(lanes(2, spot)) / 3
    assert lanes(2, spot, per_hour=0) == []
    assert worth(lanes(2, per_hour=0.4)) == pytest.approx(worth(lanes(2)))
    assert worth(lanes(2, spot, replace(spot, xy=spot.xy + 50))) < 2 * worth(lanes(2, spot))


def test_no_spot_fire_is_sought_before_the_fire_itself_is_found():
    model = EdgeModel(field(wind={"toward_deg": 90, "speed_mps": 2}))
    told = Belief(300.0, [front(unseen_s=around(0, 10.0, 300), misses=np.zeros(360))])
    assert Embers(model.fire, None).lanes(Outline.of(told, model), Tracks(), 300) == []


def random_stretches(seed, count):
    rng = np.random.default_rng(seed)
    pieces = [
        Sites(rng.uniform(0, 600, (2, 2)), *rng.uniform(0.1, [[300], [20], [0.1]], (3, 2)))
        for _ in range(count)
    ]
    return tours.stretches_of(pieces, np.zeros(2), np.zeros(2), 12, 2, 0)


def saved_by(stretches, moves):
    cost, seen_s, t, total = stretches.cost.copy(), np.zeros(len(stretches.cost)), 0.0, 0.0
    for last, move in itertools.pairwise([-1, *moves]):
        if t < stretches.horizon_s:
            total += tours.visit(stretches, cost, seen_s, t, last, move)
            t += stretches.transit_s[last, move] + stretches.flying_s[move // 2]
    return total


def test_a_visit_saves_the_integral_of_the_cost_that_it_removes():
    stretches = random_stretches(0, 3)._replace(horizon_s=500.0, until_s=np.full(3, 700.0))
    (a, b, c), seen_s = stretches.cost[1], stretches.transit_s[-1, 2] + stretches.flying_s[1] / 2
    saved = quad(lambda t: a + 2 * b * t + c * t**2 - c * (t - seen_s) ** 2, seen_s, 700)[0]
    assert saved_by(stretches, [2]) == pytest.approx(saved)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_ends_with_the_best_of_all_tours(seed):
    stretches = random_stretches(seed, 3)._replace(horizon_s=100.0, flying_s=np.full(3, 26.0))
    search = tours.TourSearch(stretches, 4, 5000)
    search.run(5000)
    best = max(saved_by(stretches, moves) for moves in itertools.product(range(6), repeat=4))
    assert search.tree.closed[0]
    assert -search.tree.least_cost[0] == pytest.approx(best)


WALL = [[1950, 1100], [2050, 1100], [2050, 1700], [1950, 1700]]


def test_a_detour_is_the_shortest_way_round():
    start, end = np.array([2300.0, 1500]), np.array([1700.0, 1500])
    way = Detours(field(drone={"no_fly_m": [WALL]}).airspace(), 15, start).route(
        np.array([start, end])
    )
    assert shapely.LineString(way).length == pytest.approx(100 + 2 * math.hypot(250, 220), abs=25)


@pytest.mark.parametrize("seed", range(5))
def test_routes_keep_clear_of_the_fences(seed):
    rng = np.random.default_rng(seed)
    fence = [[1000, 1000], [2400, 1000], [2400, 2000], [1500, 1750], [1000, 2000]]
    block = circle(MIDDLE + rng.uniform(100, 400) * circle(np.zeros(2), 1, 5)[seed], 80, 7)
    scenario = field(drone={"geofence_m": fence, "no_fly_m": [WALL, block.tolist()]})
    start = np.array([2300.0, rng.uniform(1100, 1800)])
    line = shapely.LineString([start, *route(scenario, [front(30)], start)])
    assert scenario.airspace().buffer(-15).contains(line)
    assert line.distance(shapely.Point(MIDDLE)) < 450


def test_a_standoff_is_kept_all_round_with_the_camera_on_the_edge():
    scenario = field(drone={"standoff_m": 100}, options={"mount_tilt_deg": 40})
    spot = front(centre=MIDDLE + np.array([300, 450]), radius=30)
    start = MIDDLE + np.array([600, 0])
    plan = make_planner(scenario).plan(Belief(0.0, [front(), spot]), start, math.inf)
    fire = shapely.MultiPolygon([shapely.Polygon(each.xy.mean(axis=0)) for each in (front(), spot)])
    assert 100 < shapely.LineString([start, *plan.route]).distance(fire) < 130
    assert shapely.distance(shapely.points(plan.looks), fire.boundary).max() < 1
    assert np.hypot(*(plan.looks - plan.route).T).max() < 160


def test_a_fire_that_fits_one_picture_is_watched_from_upwind():
    wind = {"from_deg": 270, "speed_mps": 2}
    scenario = field(drone={"standoff_m": 100}, options={"mount_tilt_deg": 40}, wind=wind)
    start = MIDDLE + np.array([150, 20])
    plan = make_planner(scenario).plan(Belief(0.0, [front(radius=30)]), start, math.inf)
    assert plan.route[-1] - MIDDLE == pytest.approx([-150, 0], abs=15)
    assert shapely.LineString([start, *plan.route]).distance(shapely.Point(MIDDLE)) > 130
    assert plan.looks[-1] == pytest.approx(MIDDLE, abs=2)


@pytest.mark.parametrize(
    ("options", "words"), [({}, "tilt it to about 43°"), ({"planner": "orbit"}, "not by orbit")]
)
def test_a_standoff_that_cannot_be_kept_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        make_planner(field(drone={"standoff_m": 100}, options=options))


def test_a_users_filter_that_gives_places_alone_is_enough():
    assert len(route(field(), [replace(front(10), excess=None)])) > 10
