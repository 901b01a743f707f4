import zipfile
from datetime import datetime, timezone

import numpy as np
import pyogrio
import pytest
import shapely

from firefront_core.errors import InputError
from firefront_core.incident.sources import Timed
from firefront_core.incident.times import parse_times
from firefront_core.numerics.geometry import signed_area
from firefront_core.scenario_file import load_scenario
from incidents import around_a_fire, disc, in_crs, scenario_in, write_geojson, write_raster
from support import outside, saved

TIMES = ["2021-08-14T16:00:00Z", "2021-08-14T16:10:00Z", "2021-08-14T16:30:00Z"]


def write_layer(path, shapes, crs, **fields):
    blobs = shapely.to_wkb([in_crs(shape, crs) for shape in shapes])
    columns = [np.array(values, dtype=object) for values in fields.values()]
    pyogrio.raw.write(str(path), blobs, columns, list(fields), geometry_type="Polygon", crs=crs)
    return path.name


def radii(scenario):
    areas = [
        sum(signed_area(np.array(r)) for r in each.rings_m) for each in scenario.truth.outlines
    ]
    return np.sqrt(np.array(areas) / np.pi)


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("f.shp", "EPSG:5070"),
        ("f.gpkg", "EPSG:2229"),
        ("f.geojson", "EPSG:4326"),
        ("f.gpkg", "EPSG:3857"),
    ],
)
def test_any_format_and_system_gives_the_same_fire(tmp_path, name, crs):
    shapes = [disc(300), shapely.reverse(disc(100)), disc(200), disc(200)]
    file = write_layer(tmp_path / name, shapes, crs, when=[TIMES[k] for k in (2, 0, 1, 1)])
    scenario = scenario_in(tmp_path, truth={"perimeters": file})
    assert [each.t_s for each in scenario.truth.outlines] == [0, 600, 1800]
    assert radii(scenario) == pytest.approx([100, 200, 300], rel=0.002)
    assert scenario.start_time == datetime(2021, 8, 14, 16, tzinfo=timezone.utc)
    assert (scenario.steps, scenario.camera.detects) == (30, "edge")
    assert scenario.fire.ring().mean(axis=0) == pytest.approx(scenario.area.high / 2, abs=2)


def test_kml_with_folders_heights_and_time_stamps(tmp_path):
    def mark(radius, time):
        corners = " ".join(f"{x},{y},250" for x, y in in_crs(disc(radius), 4326).exterior.coords)
        ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
        ring = f"<outerBoundaryIs>{ring}</outerBoundaryIs>"
        stamp = f"<TimeStamp><when>{time}</when></TimeStamp>"
        return f"<Folder><Placemark>{stamp}<Polygon>{ring}</Polygon></Placemark></Folder>"

    head = '<?xml version="1.0" encoding="UTF-16"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    text = f"{head}<Document>{mark(200, TIMES[1])}{mark(100, TIMES[0])}</Document></kml>"
    (tmp_path / "f.kml").write_text(text, encoding="utf-16")
    assert radii(scenario_in(tmp_path, truth={"perimeters": "f.kml"})) == pytest.approx(
        [100, 200], rel=0.002
    )


def test_holes_are_islands_parts_kept_and_bow_ties_mended(tmp_path):
    tie = shapely.Polygon(
        np.add([(600, 0), (800, 200), (800, 0), (600, 200)], disc(1).centroid.coords[0])
    )
    file = write_geojson(tmp_path / "f.geojson", [(disc(200) - disc(50), {}), (tie, {})])
    fire = scenario_in(tmp_path, fire={"perimeter": file}).fire
    assert [signed_area(ring) for ring in fire.rings()] == pytest.approx(
        [np.pi * 4e4, 1e4, 1e4], rel=0.005
    )
    assert shapely.Polygon(*fire.islands_m).area == pytest.approx(np.pi * 2500, rel=0.01)


def test_a_start_is_the_latest_perimeter_by_the_start_time(tmp_path):
    file = write_geojson(
        tmp_path / "f.geojson", [(disc(100 * k + 100), {"time": TIMES[k]}) for k in range(3)]
    )
    latest = scenario_in(tmp_path, fire={"perimeter": file})
    earlier = scenario_in(tmp_path, fire={"perimeter": file}, start_time="2021-08-14T16:15Z")
    assert [np.ptp(s.fire.ring()[:, 0]) for s in (latest, earlier)] == pytest.approx(
        [600, 400], abs=1
    )


@pytest.mark.parametrize(
    ("start", "cause"),
    [("2021-08-14T09:15Z", "is after the start"), ("2021-08-14T16:15", "start_time: has no zone")],
)
def test_a_start_time_that_picks_no_perimeter_is_refused(tmp_path, start, cause):
    file = write_geojson(tmp_path / "f.geojson", [(disc(100), {"time": time}) for time in TIMES])
    with pytest.raises(InputError, match=cause):
        scenario_in(tmp_path, fire={"perimeter": file}, start_time=start)


@pytest.mark.parametrize("times", [TIMES, TIMES[:1]])
def test_a_stale_perimeter_is_pointed_out(tmp_path, caplog, times):
    file = write_geojson(tmp_path / "f.geojson", [(disc(100), {"time": time}) for time in times])
    scenario_in(tmp_path, fire={"perimeter": file}, start_time="2021-08-15T16:00Z")
    assert "hours older than the start" in caplog.text


@pytest.mark.parametrize(
    ("later", "time", "square_radii"),
    [
        (disc(20, 600), "2021-08-14T16:00:09Z", 300**2 + 20**2),
        (disc(20, 100), "2021-08-14T16:03:00Z", 300**2),
        (disc(400) - disc(300), "2021-08-15T16:00:00Z", 400**2),
    ],
    ids=["a spot fire seconds later", "a part within", "a day's growth"],
)
def test_a_later_record_that_is_only_a_part_replaces_nothing(tmp_path, later, time, square_radii):
    file = write_geojson(
        tmp_path / "f.geojson", [(disc(300), {"time": TIMES[0]}), (later, {"time": time})]
    )
    scenario = scenario_in(tmp_path, fire={"perimeter": file})
    area = sum(map(signed_area, scenario.fire.rings()))
    assert (area, scenario.fire.islands_m) == (pytest.approx(np.pi * square_radii, rel=0.002), [])
    assert scenario.warnings


@pytest.mark.parametrize(
    ("fields", "hour", "warned"),
    [
        ({"CreateDate": TIMES[0], "PolygonDateTime": "2021-08-14T11:00Z"}, 11, False),
        ({"FireDiscoveryDateTime": TIMES[0], "DateCurrent": "2021-08-14T19:00Z"}, 19, True),
        ({"ALARM_DATE": TIMES[0], "FlightDate": "2021-08-14", "Time_UTC": "0215"}, 2, False),
    ],
)
def test_the_time_of_observing_comes_before_the_records(tmp_path, fields, hour, warned):
    file = write_geojson(tmp_path / "f.geojson", [(disc(100), fields)])
    scenario = scenario_in(tmp_path, fire={"perimeter": file})
    assert (scenario.start_time.hour, bool(scenario.warnings)) == (hour, warned)


@pytest.mark.parametrize(
    "other",
    [
        {"FeatureCategory": "Area of Concern"},
        {"DeleteThis": "Yes"},
        {"description": "<table><tr><td>poly_Featu</td><td>IR Cloud Cover</td></tr></table>"},
    ],
)
def test_an_incidents_other_polygons_do_not_burn(tmp_path, other):
    records = [(disc(100), {"FeatureCategory": "Daily Fire Perimeter"}), (disc(300, 500), other)]
    scenario = scenario_in(
        tmp_path, fire={"perimeter": write_geojson(tmp_path / "f.geojson", records)}
    )
    assert np.ptp(scenario.fire.ring()[:, 0]) == pytest.approx(200, abs=1)
    assert "not taken as fire" in scenario.warnings[0]


def test_neighbouring_fires_with_names_of_their_own_are_not_one(tmp_path):
    records = [(disc(100, 900 * k), {"poly_IncidentName": name}) for k, name in enumerate("AB")]
    with pytest.raises(InputError, match="several fires: 'A', 'B'"):
        scenario_in(tmp_path, fire={"perimeter": write_geojson(tmp_path / "f.geojson", records)})


@pytest.mark.parametrize(
    ("encoding", "cpg"), [("utf-8", False), ("cp1251", True), ("cp1251", False)]
)
def test_a_zipped_shapefiles_code_page_is_read_or_doubted(tmp_path, encoding, cpg):
    blobs, names = shapely.to_wkb([disc(50, 600)]), [np.array(["Лесная"], dtype=object)]
    keys = {"geometry_type": "Polygon", "crs": "EPSG:32611", "encoding": encoding}
    pyogrio.raw.write(str(tmp_path / "p.shp"), blobs, names, ["NAME"], **keys)
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        for suffix in ["shp", "shx", "dbf", "prj", "cpg"][: 4 + cpg]:
            archive.write(tmp_path / f"p.{suffix}", f"export/P.{suffix.upper()}")
    scenario = around_a_fire(tmp_path, places="p.zip")
    assert (scenario.places[0].name == "Лесная") != bool(scenario.warnings)


def test_a_sketch_is_cut_back_and_a_slight_shrinking_is_undone(tmp_path):
    records = [
        (disc(radius), {"time": time}) for radius, time in zip((400, 200, 195), TIMES, strict=True)
    ]
    scenario = scenario_in(
        tmp_path, truth={"perimeters": write_geojson(tmp_path / "f.geojson", records)}
    )
    assert radii(scenario) == pytest.approx([200, 200, 200], rel=0.002)


def test_a_malformed_feature_is_not_passed_over(tmp_path):
    path = tmp_path / write_geojson(tmp_path / "f.geojson", [(disc(100), {}), (disc(50, 900), {})])
    path.write_text(path.read_text().replace("Polygon", "Polygonn", 1))
    with pytest.raises(InputError, match="malformed"):
        scenario_in(tmp_path, fire={"perimeter": path.name})


def test_a_missing_system_is_asked_for(tmp_path):
    file = write_layer(tmp_path / "f.shp", [disc(100)], "EPSG:32611")
    (tmp_path / "f.prj").unlink()
    with pytest.raises(InputError, match=r"no coordinate system.*crs: EPSG"):
        scenario_in(tmp_path, fire={"perimeter": file})
    assert (
        scenario_in(tmp_path, fire={"perimeter": {"file": file, "crs": 32611}}).origin.lon_deg
        < -117
    )


@pytest.mark.parametrize(
    "text",
    [
        "2021-08-14T16:36:00",
        "2021/08/14 16:36",
        "8/14/2021 4:36 PM",
        "14/08/21 16:36",
        "14.8.2021 16:36",
        "Aug 14, 2021 16:36",
        "202108141636",
        "44422.691666667",
        "44422 16:36",
        "1628958960",
        "1628958960000",
        "2021-08-14 09:36 PDT",
        "2021-08-14 09:36 UTC-7",
        "2021-08-14T18:36+02:00",
    ],
)
def test_spellings_of_one_time(text):
    parsed = parse_times([text], Timed(file="f", timezone="UTC"), ["here"])
    assert parsed == [datetime(2021, 8, 14, 16, 36, tzinfo=timezone.utc)]


@pytest.mark.parametrize(
    ("text", "cause"), [("8/4/2021 16:36", "date_order"), ("16:36", "not a time")]
)
def test_doubtful_times_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_times([text], Timed(file="f"), ["here"])


@pytest.mark.parametrize("unburned", [-9999, -1, 0])
def test_arrival_times_become_a_fire_that_a_run_can_keep(tmp_path, unburned):
    distance = np.hypot(*np.mgrid[-99.5:100, -99.5:100]) * 10
    file = write_raster(tmp_path / "toa.tif", np.where(distance < 900, distance / 30, unburned), 10)
    scenario = scenario_in(
        tmp_path, truth={"arrival_time": {"file": file, "unit": "min", "start_s": 400}}
    )
    assert np.ptp(scenario.fire.ring(), axis=0) == pytest.approx([400, 400], abs=3)
    assert scenario.steps == 23
    path = saved(scenario, tmp_path)
    (tmp_path / file).unlink()
    assert path.stat().st_size < 30_000
    assert load_scenario(path) == scenario


@pytest.mark.parametrize(
    ("file", "keys", "times", "last_ha"),
    [
        ("maria_2019/perimeters.shp", {}, 21, 4219),
        ("river_2021/times.csv", {"date_order": "mdy"}, 5, 990),
        ("border2_2025/perimeters.geojson", {}, 3, 2667),
    ],
)
def test_real_perimeters(tmp_path, file, keys, times, last_ha):
    scenario = scenario_in(
        tmp_path, truth={"perimeters": {"file": str(outside(f"data/{file}"))} | keys}
    )
    assert len(scenario.truth.outlines) == times
    assert np.all(np.diff(radii(scenario)) > -0.1)
    assert np.pi * radii(scenario)[-1] ** 2 / 1e4 == pytest.approx(last_ha, rel=0.03)
