"""The planners for a real fire, on beliefs made by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.geometry.polygon import orient

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief, Particles
from firefront_core.errors import InputError
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.detours import Detours
from firefront_core.numerics.geometry import circle, resample_ring
from firefront_planner.fleet import Fleet
from firefront_planner.patrol.embers import Embers
from firefront_planner.patrol.outline import Outline
from firefront_planner.patrol.sites import edge_sites
from firefront_planner.patrol.tracks import Tracks
from firefront_planner.planners import make_planner
from support import plain

MIDDLE, EAST = np.array([1500.0, 1500]), np.array([1900.0, 1500])
VIEW_M, LAP_S = 120 * math.tan(math.radians(25)), 2 * math.pi * 400 / 12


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


@pytest.mark.parametrize(("unseen_s", "sides"), [(5000.0, [-1, 1]), (100.0, [0, 0])])
def test_only_a_starting_outline_that_is_missed_is_sought_to_either_side(unseen_s, sides):
    lost = front(10, unseen_s=np.full(360, unseen_s), misses=around(0, 1.0, 0))
    outline = Outline.of(Belief(5000.0, [lost]), EdgeModel(field()))
    tracks, position = Tracks(), EAST
    for number, side in enumerate(sides):
        for north in range(-3, 4):
            tracks.add(20 * number + 2 * north, {1: position + np.array([0, 40 * north])})
        aims = edge_sites(outline, tracks, field()).aims
        position = aims[np.abs(np.arctan2(*(aims - MIDDLE).T[::-1])).argmin()]
        assert np.fix((position[0] - 1900) / VIEW_M) == side


def test_a_stretch_that_is_missing_casts_doubt_on_all_that_were_never_seen():
    told = front(around(0, 80, 3), unseen_s=around(180, 0.0, 60.0))
    sites = edge_sites(Outline.of(Belief(60.0, [told]), EdgeModel(field())), Tracks(), field())
    seen = sites.unseen_s == 0
    assert sites.age_s[seen].max() == 0 < 600 < sites.age_s[~seen].min()


def test_a_stretch_whose_speed_is_in_doubt_is_reached_first():
    for side in (1, -1):
        draws = np.tile([-1, 1], 8)[:, None] * around(60 * side, 3.0, 0)
        assert np.sign(route(field(), [replace(front(), excess=draws)])[3][1] - 1500) == side


def patrol(scenario, seconds, radius=400, speed_std=0.3, *, places_alone=False):
    """A point that flies the routes, round an edge whose deviation grows while it is unseen.

    Returns its path, each vertex's longest wait, and all that the planner warned of.
    """
    planner, edge = make_planner(scenario), circle(MIDDLE, radius, 360)
    path, unseen_s, waits_s, said = [edge[0]], np.zeros(360), np.zeros(360), set()
    excess = np.tile([-1, 1], 8)[:, None] * np.broadcast_to(speed_std, 360)
    for t in range(4, seconds, 4):
        waits_s = np.maximum(waits_s, unseen_s + 4)
        unseen_s = (unseen_s + 4) * (np.hypot(*(edge - path[-1]).T) > scenario.view_radius_m)
        std_m = 3 + 0.1 * speed_std * unseen_s
        now = front(std_m, radius=radius, unseen_s=unseen_s, misses=0 * unseen_s)
        belief = Belief(
            float(t), [Particles(now.xy) if places_alone else replace(now, excess=excess)]
        )
        line = shapely.LineString([path[-1], *planner.plan(belief, path[-1], math.inf).route])
        path.append(np.array(line.interpolate(48).coords[0]))
        said.update(planner.warnings())
    return np.array(path), waits_s, said


def test_with_nothing_to_gain_it_flies_the_lap_and_cuts_its_bend():
    windy = field(wind={"toward_deg": 60, "speed_mps": 2}, options={"spot_fires_per_hour": 0})
    path, waits_s, said = patrol(windy, 700)
    assert np.hypot(*(path[10:] - MIDDLE).T) == pytest.approx(400 - VIEW_M / 2, abs=VIEW_M / 2)
    assert np.median(waits_s) < LAP_S
    assert waits_s.max() < 1.1 * LAP_S
    assert not said


@pytest.mark.parametrize("wind_mps", [1.5, 3])
def test_it_searches_downwind_and_never_paces_on_one_spot(wind_mps):
    path, _, _ = patrol(field(wind={"toward_deg": 90, "speed_mps": wind_mps}), 1000, radius=200)
    assert path[:, 0].max() > 1700 + 2 * VIEW_M
    assert min(np.ptp(path[k : k + 15], axis=0).max() for k in range(len(path) - 15)) > 2 * VIEW_M


@pytest.mark.parametrize(("revisit_s", "longest_s"), [(3000, (400, 3000)), (260, (0, 260))])
def test_a_quiet_flank_is_left_for_the_head_but_never_past_revisit_s(revisit_s, longest_s):
    scenario = field(options={"revisit_s": revisit_s})
    _, waits_s, said = patrol(scenario, 1000, speed_std=around(0, 8.0, 0))
    assert longest_s[0] < waits_s.max() <= longest_s[1]
    assert not said


@pytest.mark.parametrize("places_alone", [False, True])
def test_the_operator_is_told_when_no_lap_is_quick_enough(places_alone):
    _, waits_s, said = patrol(field(options={"revisit_s": 100}), 500, places_alone=places_alone)
    assert ["waited over 100 s" in each for each in said] == [True]
    assert waits_s.max() < LAP_S


@pytest.mark.parametrize("aside", [{}, {"mount_tilt_deg": 40}])
def test_a_fleets_warning_lasts_as_long_as_edge_is_overdue(aside):
    fleet = Fleet(field(options={"drones": 2} | aside))

    def warned(t, unseen_s, *working):
        belief = Belief(t, [front(unseen_s=np.full(360, unseen_s))])
        beacons = [Beacon(k, t, np.r_[600, 900 * k, 120], working=k in working) for k in (1, 2)]
        fleet.decide(belief, beacons, 4.0)
        return bool(fleet.warnings())

    assert not warned(1000.0, 1000, 1, 2)  # the fire is older than the flight
    assert warned(2000.0, 1000)
    assert not warned(2100.0, 5, 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_drone_on_its_way_to_a_far_spot_fire_flies_on(seed):
    way = circle(np.zeros(2), 1, 6)[seed]
    spot = front(20, centre=MIDDLE + 700 * way, radius=15, unseen_s=np.full(360, 800.0))
    fronts = [front(radius=150, unseen_s=np.zeros(360)), spot]
    planner, position = make_planner(field()), MIDDLE + 150 * way
    for t in range(1000, 1044, 4):
        points = planner.plan(Belief(float(t), fronts), position, math.inf).route
        position = np.array(shapely.LineString([position, *points]).interpolate(48).coords[0])
    assert math.dist(position, MIDDLE) > 600


def test_the_plain_command_keeps_up_with_the_route():
    plan = make_planner(field()).plan(Belief(60.0, [front()]), EAST - [25, 0], math.inf)
    assert plan.speed_mps == pytest.approx(12, abs=1)
    assert abs(math.sin(plan.heading_rad)) > 0.9


def test_a_fire_that_a_wide_view_holds_is_watched_from_above_its_middle():
    path, waits_s, _ = patrol(field(camera={"fov_deg": 140}), 200, radius=200)
    assert np.hypot(*(path[20:] - MIDDLE).T).max() < 100
    assert waits_s.max() < 30


def test_a_rectangular_view_reaches_less_far_across_its_short_side():
    view = np.array([[0, 0], [80, 0], [80, 120], [0, 120]]) + 900.0
    outline = Outline.of(Belief(0.0, [front()], view=view), EdgeModel(field()))
    east, north = outline.mesh.normals.argmax(axis=0)
    assert outline.reach_m[[east, north]] == pytest.approx([40, 60], abs=0.5)


def lanes(wind_mps, *spots, first=None, t=300, **options):
    scenario = field(wind={"toward_deg": 90, "speed_mps": wind_mps}, options=options)
    model = EdgeModel(scenario)
    embers, tracks, first = Embers(model.fire, scenario), Tracks(), first or front()
    for now, fronts in [(0, [first]), (t, [first, *spots])]:
        outline = Outline.of(Belief(now, fronts), model)
        tracks.add(now, {1: MIDDLE})
        found = embers.lanes(outline, edge_sites(outline, tracks, scenario), tracks, now)
    return found


def worth(found):
    return sum(lane.growth.sum() for lane in found)


def test_the_search_for_spot_fires_follows_the_wind_and_those_found():
    spot = front(centre=MIDDLE + np.array([0, 600]), radius=20)
    assert lanes(0) == lanes(2, spot, spot_fires_per_hour=0) == []
    assert 1900 < lanes(2)[0].aims[:, 0].max() < lanes(4)[0].aims[:, 0].max() - 200
    assert worth(lanes(2, spot)) == pytest.approx(2 * worth(lanes(2)), rel=0.25)
    assert worth(lanes(2, spot, replace(spot, xy=spot.xy + 50))) < 1.25 * worth(lanes(2, spot))
    assert worth(lanes(1)) == pytest.approx(worth(lanes(1, spot_fires_per_hour=0.5)))
    # The prior is worth half an hour of flight.
    assert worth(lanes(2, t=1800)) == pytest.approx(worth(lanes(2, t=1)) / 2, rel=0.01)


def test_no_spot_fire_is_sought_before_the_fire_itself_is_found():
    assert lanes(2, first=front(unseen_s=around(0, 10.0, 300), misses=np.zeros(360))) == []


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
    assert np.hypot(*(plan.looks - plan.route).T).max() < 225


def test_an_oblique_camera_looks_into_a_bay_from_across_its_mouth():
    scenario = field(drone={"standoff_m": 100}, options={"mount_tilt_deg": 40})
    bay = shapely.Point(MIDDLE).buffer(500) - shapely.Point(2200, 1500).buffer(400)
    ring = resample_ring(shapely.get_coordinates(orient(bay))[:-1], 360)
    start = np.array([2050.0, 1150])
    belief = Belief(0.0, [Particles(np.stack([ring, ring]))])
    plan = make_planner(scenario).plan(belief, start, math.inf)
    deepest = np.abs(plan.looks[:, 1] - 1500).argmin()
    assert plan.looks[deepest] == pytest.approx([1800, 1500], abs=30)
    assert plan.route[deepest][0] > 1800 + 115 + 40  # the lap without it keeps 115 m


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
