import contextlib
import json
import math

import pytest
import shapely
from pyproj import Geod

from firefront_core.errors import InputError
from firefront_core.incident.fences import read_no_fly
from firefront_core.incident.sources import Fences
from firefront_core.scenario_file import load_scenario
from incidents import EAST, NORTH, around_a_fire, disc, scenario_in, write_geojson
from support import outside

GEOD = Geod(ellps="WGS84")
FIRE = {"ellipse": {"center_m": [500, 500], "semi_axes_m": [50, 50]}}


def at(x, y):
    lon, lat, _ = GEOD.fwd(-120.5, 38.5, math.degrees(math.atan2(x, y)), math.hypot(x, y))
    return [lat, lon]


def box(west, south, east, north):
    return [at(west, south), at(east, south), at(east, north), at(west, north)]


def items(*zones):
    rows = [(16, 0, at(0, 0)), (5000, 0, at(500, 500))]
    rows += [(command, size, place) for command, size, places in zones for place in places]
    lines = [
        f"{n}\t0\t3\t{c}\t{s}\t0\t0\t0\t{p[0]}\t{p[1]}\t0\t1" for n, (c, s, p) in enumerate(rows)
    ]
    return "\r\n".join(["QGC WPL 110", *lines])


def plan(polygons=(), circles=()):
    fence = {"version": 2, "polygons": [{"inclusion": i, "polygon": p} for i, p in polygons]}
    fence["circles"] = [
        {"inclusion": i, "circle": {"center": c, "radius": r}} for i, c, r in circles
    ]
    return json.dumps({"fileType": "Plan", "geoFence": fence})


def points(places):
    return "#saved by Mission Planner\n" + "\n".join(f"{lat} {lon}" for lat, lon in places)


def airspace(folder, name, text, key="geofence_m", **drone):
    (folder / name).write_text(text)
    origin = {"lat_deg": 38.5, "lon_deg": -120.5}
    return scenario_in(folder, origin=origin, fire=FIRE, drone={key: name} | drone).airspace()


OUTER, INNER, OTHER = box(100, 100, 1100, 900), box(700, 200, 800, 300), box(700, 400, 800, 450)
ZONES = items((5001, 4, OUTER), (5002, 4, INNER), (5002, 4, OTHER), (5004, 80, [at(300, 700)]))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.plan",
            plan([(True, OUTER), (False, INNER), (False, OTHER)], [(False, at(300, 700), 80)]),
        ),
        ("a.waypoints", ZONES),
        ("A.TXT", ZONES.replace(".", ",")),
    ],
)
def test_a_ground_stations_fence_keeps_its_exclusions_and_circles(tmp_path, name, text):
    allowed = airspace(tmp_path, name, text, no_fly_m=[[[900, 700], [1000, 700], [900, 800]]])
    assert allowed.area == pytest.approx(800_000 - 20_000 - math.pi * 80**2, abs=100)
    assert allowed.distance(shapely.Point(300, 700)) == pytest.approx(80, abs=0.3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.fen", points([at(500, 500), *OUTER, OUTER[0]])),
        ("a.poly", points([*OUTER, OUTER[0]])),
        ("a.plan", json.dumps({"geoFence": {"version": 1, "polygon": OUTER}})),
    ],
)
def test_older_files_hold_one_polygon(tmp_path, name, text):
    assert airspace(tmp_path, name, text).hausdorff_distance(shapely.box(100, 100, 1100, 900)) < 0.1


def test_inclusion_zones_count_where_they_overlap(tmp_path, caplog):
    allowed = airspace(tmp_path, "a.plan", plan([(True, OUTER)], [(True, at(100, 500), 450)]))
    assert shapely.Point(100, 500).buffer(450.1, 64).contains(allowed)
    assert allowed.bounds == pytest.approx([100, 100, 550, 900], abs=0.1)
    assert "2 inclusion zones overlap" in caplog.text


@pytest.mark.parametrize("key", ["geofence_m", "no_fly_m"])
def test_exclusions_alone_need_no_geofence(tmp_path, key):
    assert len(airspace(tmp_path, "a.plan", plan([(False, INNER)]), key).interiors) == 1


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        (plan(), "geofence_m", "holds no fence"),
        (items((16, 0, OUTER)), "geofence_m", "holds no fence"),
        (items((5001, 5, OUTER)), "geofence_m", "has 5 corners, and does not"),
        (ZONES[:-30], "geofence_m", "line 16: expected 12 numbers"),
        (plan([(True, OUTER)])[:-9], "geofence_m", "cut short"),
        (plan([(True, [place[::-1] for place in OUTER])]), "geofence_m", "latitude then longitude"),
        (plan([("false", OUTER)]), "geofence_m", "true or false"),
        (plan([(True, [OUTER[k] for k in (0, 2, 1, 3)])]), "geofence_m", "crosses itself"),
        (plan([(True, INNER), (True, OTHER)]), "geofence_m", "overlap in 0 polygons"),
        (plan(circles=[(False, at(0, 0), -5)]), "no_fly_m", "radius of -5"),
        (plan([(True, OUTER)]), "no_fly_m", "give the file as drone.geofence_m"),
        (points(OUTER), "geofence_m", "neither"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_fence_is_refused_by_its_cause(tmp_path, text, key, words):
    with pytest.raises(InputError, match=words):
        airspace(tmp_path, "a.txt", text, key)


def test_a_zone_with_a_wrong_sign_is_named(tmp_path, caplog):
    airspace(tmp_path, "a.plan", plan(circles=[(False, [-38.5, -120.5], 80)]), "no_fly_m")
    assert "1 of its 1 shapes lie up to 85" in caplog.text


def test_holes_points_lines_and_small_polygons_all_stay_out_of_the_airspace(tmp_path, caplog):
    line = shapely.LineString([(EAST - 500, NORTH + 600), (EAST + 500, NORTH + 600)])
    avoided = [shapely.Point(EAST, NORTH - 600), line, disc(1, -600)]
    no_fly = write_geojson(tmp_path / "avoid.geojson", [(shape, {}) for shape in avoided])
    fence = write_geojson(tmp_path / "fence.geojson", [(disc(900) - disc(100, 600), {})])
    drone = {"geofence_m": fence, "no_fly_m": {"file": no_fly, "clearance_m": 50}}
    scenario = around_a_fire(tmp_path, drone=drone)
    ways = [(600, 0), (0, -600), (300, 600), (-600, 0)]
    gaps = shapely.distance(scenario.airspace(), shapely.points(scenario.drone_start + ways))
    assert gaps == pytest.approx([100, 50, 50, 1], abs=0.5)
    assert "2 points and lines" in caplog.text


@pytest.mark.parametrize(
    ("case", "fence_ha", "no_fly"),
    [
        ("fence-hole-filled", 387, 1),
        ("fence-mission-planner", 279, 0),
        ("fence-qgc-plan", 279, 0),
        ("nofly-point-dropped", 0, 3),
    ],
)
def test_files_from_the_field(case, fence_ha, no_fly):
    drone = load_scenario(outside(f"cases/{case}/scenario.yaml")).drone
    assert round(shapely.Polygon(drone.geofence_m).area / 1e4) == fence_ha
    assert len(drone.no_fly_m) == no_fly


@pytest.mark.parametrize(("features", "lifts"), [([], True), ([{"type": "Feature"}], False)])
def test_only_a_no_fly_file_with_no_records_at_all_is_empty(tmp_path, features, lifts):
    path = tmp_path / "zones.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with contextlib.nullcontext() if lifts else pytest.raises(InputError):
        assert read_no_fly(Fences(file=path, crs="map"), None) == []
