import csv
import json
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from rasterio.warp import transform

from firefront.views.exports import geojson
from firefront_core.settings.area import Origin
from incidents import EAST, NORTH, around_a_fire, in_crs, scenario_in, write_geojson
from support import firefront, outside

NAMES = ["</script><script>alert(1)</script>", '=A1&"x"', "Café \x1b[2J]]>"]
FORMATS = ["geojson", "kml", "tif", "csv"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    places = [
        (shapely.Point(EAST + east, NORTH), {"name": name})
        for east, name in zip((300, 420, -1400), NAMES, strict=True)
    ]
    keys = {
        "wind": {"from_deg": 270, "speed_mps": 3},
        "spread_mps": 0.3,
        "steps": 3,
        "start_time": "2021-08-14T16:00Z",
        "options": {"rollouts": 20},
    }
    around_a_fire(folder, risk=write_geojson(folder / "places.geojson", places), **keys)
    assert firefront("run", folder / "incident.yaml", "--out", folder / "run").returncode == 0
    for name in ("fire.geojson", "places.geojson"):
        (folder / name).unlink()  # the run keeps what it needs
    outs = [word for suffix in FORMATS for word in ("--out", folder / f"f.{suffix}")]
    result = firefront("forecast", folder / "run", "--minutes", 20, *outs)
    assert result.returncode == 0, result.stderr
    assert "from t = 180 s, which is 2021-08-14 16:03 UTC" in result.stdout
    assert "0.3 m/s (18.0 m/min), and wind from 270° at 3.0 m/s" in result.stdout
    assert "\x1b" not in result.stdout
    return folder


def lon_lat(east):
    return in_crs(shapely.Point(EAST + east, NORTH), 4326)


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_gdal_finds_the_outlines_downwind_of_the_fire(folder, suffix):
    meta, _, blobs, columns = pyogrio.raw.read(folder / f"f.{suffix}", max_features=3)
    fields = dict(zip(meta["fields"], columns, strict=True))
    assert [float(p) for p in fields["probability"]] == [0.1, 0.5, 0.9]
    assert {float(minutes) for minutes in fields["minutes"]} == {20}
    assert "2021-08-14T16:23:00" in (folder / f"f.{suffix}").read_text()
    median = shapely.from_wkb(blobs[1])
    assert [median.contains(lon_lat(east)) for east in (-400, 0, 450, 900)] == [
        False,
        True,
        True,
        False,
    ]
    assert all(part.exterior.is_ccw for part in shapely.get_parts(median))


def test_the_raster_holds_probability_and_arrival(folder):
    with rasterio.open(folder / "f.tif") as file:
        xs, ys = transform("EPSG:32611", file.crs, [EAST, EAST + 420], [NORTH, NORTH])
        inside, downwind = file.sample(zip(xs, ys, strict=True))
        assert file.descriptions == ("burn_probability", "arrival_minutes")
    assert inside.tolist() == [1, 0]
    assert downwind[1] == pytest.approx(220 / 18 - 3, abs=3)


def test_names_stay_text_everywhere(folder):
    assert {
        f["properties"]["name"] for f in json.loads((folder / "f.geojson").read_text())["features"]
    } > set(NAMES)
    assert set(NAMES[:2]) < {
        each.text for each in ElementTree.parse(folder / "f.kml").iterfind(".//{*}name")
    }
    with (folder / "f.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["place"] for row in rows[:2]] == [NAMES[0], "'" + NAMES[1]]
    assert (float(rows[0]["chance"]), float(rows[2]["chance"])) == (1, 0)
    page = (folder / "run/report.html").read_text()
    assert "alert(1)" in page
    assert page.count("<script") == page.count("</script") == 2


def test_a_georeferenced_run_keeps_live_maps(folder):
    perimeter, flight = (
        shapely.from_geojson((folder / f"run/{n}.geojson").read_text())
        for n in ("perimeter", "flight")
    )
    assert perimeter.contains(lon_lat(230))
    assert not perimeter.contains(lon_lat(-230))
    assert flight.distance(lon_lat(0)) < 1e-4


def test_only_a_forecast_is_ever_replaced(folder):
    result = firefront("forecast", folder / "run", "--out", folder / "run/perimeter.geojson")
    assert (result.returncode, "is not a forecast" in result.stderr) == (2, True)


def test_a_shape_over_the_antimeridian_is_cut():
    text = geojson(
        [(shapely.box(0, 0, 5000, 1000), {})], Origin(lat_deg=-16.8, lon_deg=179.98), "test"
    )
    parts = shapely.get_parts(shapely.from_geojson(text).geoms[0])
    assert sorted(round(part.centroid.x) for part in parts) == [-180, 180]


def test_maria_with_its_wind_grids(tmp_path):
    data = outside("data/maria_2019")
    wind = {
        "from_deg": f"{data}/wind_0300utc_ang.asc",
        "speed_mps": {"file": f"{data}/wind_0300utc_vel.asc", "height_m": 10},
    }
    scenario_in(
        tmp_path,
        fire={"perimeter": f"{data}/perimeters.shp"},
        start_time="2019-11-01T03:00Z",
        wind=wind,
        spread_mps=0.5,
    )
    assert firefront("forecast", "incident.yaml", cwd=tmp_path).returncode == 0
    start = shapely.from_wkb(pyogrio.raw.read(data / "perimeters.shp")[2][1])
    median = shapely.from_wkb(pyogrio.raw.read(tmp_path / "forecast.geojson")[2][1])
    assert median.contains(start)
    west, south, east, north = np.abs(np.subtract(median.bounds, start.bounds)) * [
        92e3,
        111e3,
        92e3,
        111e3,
    ]
    assert 700 < south < 1000
    assert north < 300
    assert west > east
