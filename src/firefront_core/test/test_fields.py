import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Proj

from firefront_core.errors import InputError
from firefront_core.fire.vertex_model import MovingFronts
from firefront_core.ground.grid import Grid
from firefront_core.incident.sources import Weather
from firefront_core.incident.weather import read_wind
from incidents import (
    EAST,
    NORTH,
    UTM,
    around_a_fire,
    disc,
    in_crs,
    scenario_in,
    write_geojson,
    write_raster,
)
from support import outside

MPH = 0.44704
CLEAN = "time,speed (m/s),direction\n2021-08-14T16:00,2.5,350\n2021-08-14T17:00,4.5,10\n"


def at(scenario, field, east, north):
    return Grid(field, scenario.area).at(scenario.area.high / 2 + [east, north])


@pytest.mark.parametrize(("name", "driver"), [("r.tif", "GTiff"), ("r.asc", "AAIGrid")])
def test_a_raster_lands_in_place_with_its_unit_and_no_data(tmp_path, name, driver):
    file = write_raster(tmp_path / name, [[6, 12], [-9999, 30]], 1000, driver=driver)
    scenario = around_a_fire(tmp_path, spread_mps={"file": file, "unit": "m/min"})
    places = [(-300, 300), (300, 300), (-300, -300), (300, -300), (1400, 1400)]
    assert [at(scenario, scenario.spread_mps.mean, *p) for p in places] == pytest.approx(
        [0.1, 0.2, 0, 0.5, 0.2]
    )


def test_directions_are_blended_as_angles(tmp_path):
    file = write_raster(tmp_path / "d.tif", np.tile([350, 10], (8, 4)), 500)
    wind = around_a_fire(tmp_path, wind={"from_deg": file, "speed_mps": 2}).wind
    assert np.abs((np.array(wind.from_deg) + 180) % 360 - 180).max() < 10.1


def test_directions_are_turned_from_the_grids_north(tmp_path):
    centre, (lon, lat) = (in_crs(shapely.Point(EAST, NORTH), crs).coords[0] for crs in (5070, 4326))
    file = write_raster(tmp_path / "d.tif", np.full((9, 9), 90), 1000, "EPSG:5070", centre)
    wind = around_a_fire(tmp_path, wind={"toward_deg": file, "speed_mps": 2}).wind
    convergence = Proj("EPSG:5070").get_factors(lon, lat).meridian_convergence
    assert abs(convergence) > 10
    assert np.mean(wind.toward_deg) == pytest.approx(
        90 + convergence, abs=0.3
    )  # Albers also shears


def test_a_vast_raster_is_read_by_window(tmp_path):
    profile = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "float32", "crs": UTM}
    profile |= {
        "tiled": True,
        "sparse_ok": True,
        "blockxsize": 1024,
        "blockysize": 1024,
        "compress": "deflate",
    }
    transform = rasterio.transform.from_origin(EAST - 1e6, NORTH + 1e6, 10, 10)
    with rasterio.open(tmp_path / "vast.tif", "w", transform=transform, **profile) as file:
        file.write(np.full((400, 400), 0.25, "float32"), 1, window=((99_800, 100_200),) * 2)
    assert np.unique(around_a_fire(tmp_path, risk="vast.tif").risk) == [0.25]


def test_a_raster_that_misses_the_area_is_refused(tmp_path):
    file = write_raster(tmp_path / "far.tif", np.ones((4, 4)), 100, centre=(EAST + 9000, NORTH))
    with pytest.raises(InputError, match="misses the area"):
        around_a_fire(tmp_path, risk=file)


def test_places_make_the_risk_map(tmp_path):
    records = [(shapely.Point(EAST + 900, NORTH), {"Name": "School"}), (disc(80, 0, -900), {})]
    scenario = around_a_fire(tmp_path, risk=write_geojson(tmp_path / "p.geojson", records))
    assert [place.name for place in scenario.places] == ["School", "Place 2"]
    risks = [at(scenario, scenario.risk, *p) for p in [(900, 0), (0, -900), (-1200, 1200)]]
    assert risks == pytest.approx([1, 1, 0.1], abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "name;Lat Deg;Lat Min;Lon Deg;Lon Min\nA;36;9;-117;0,3",
        "name,latitude,longitude\nA,36°09\u2019N,117-00-18W",
    ],
)
def test_places_in_degrees_and_minutes(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    (tmp_path / "clean.csv").write_text("name,lat,lon\nA,36.15,-117.005")
    assert around_a_fire(tmp_path, places="p.csv") == around_a_fire(tmp_path, places="clean.csv")


def read(tmp_path, text, name="w.csv", encoding="utf-8", **keys):
    (tmp_path / name).write_bytes(text.encode(encoding))
    readings = read_wind(Weather(file=tmp_path / name, **keys), 2021)
    return [(f"{r.time:%Y-%m-%d %H:%M}", r.from_deg, round(r.speed_mps, 3)) for r in readings]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Gîte;;\r\n\r\nDate;Speed [km/h];Dir °\r\n"
            "14.08.2021 16:00;9,0;350\r\n14.08.2021 17:00;16,2;10\r\n",
            "cp1252",
        ),
        (
            "Date\tTime\tGust\tWind Speed (m/s)\tWind Dir\n"
            "8/14/21\t5:00 PM\t9\t4.5\t10\n8/14/21\t4:00 PM\t9\t2.5\t350",
            "utf-16",
        ),
        (
            CLEAN + "2021-08-14T16:30,,\n2021-08-14T16:40,-9999,5\n2021-08-14T16:50,3,VRB\n,,\n",
            "utf-8-sig",
        ),
        (
            "time,wind_speed,wind_direction\n,m/s,deg\n"
            '2021-08-14 16:00,"2,5",350\n2021-08-14 17:00,"4,5",10',
            "utf-8",
        ),
    ],
)
def test_station_files_as_spreadsheets_save_them(tmp_path, text, encoding):
    expected = [("2021-08-14 16:00", 350, 0.873), ("2021-08-14 17:00", 10, 1.572)]
    assert read(tmp_path, text, encoding=encoding) == read(tmp_path, CLEAN) == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" (m/s)", "", "w.csv:2: the speed's unit is not stated"),
        ("2021-08-14T", "08/04/2021 ", "date_order"),
        ("4.5", "brisk", "w.csv:3: 'brisk' is not a number"),
        ("direction", "colour", "a column for direction"),
    ],
)
def test_doubtful_station_files_are_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, CLEAN.replace(old, new))


def test_streams_honour_their_units_and_the_turn_of_the_year(tmp_path):
    english = read(tmp_path, "ENGLISH\n12 31 2330 10 90 0\n1 1 30 5 180 0\n", "w.wnd")
    assert english == [
        ("2021-12-31 23:30", 90, round(4 * MPH, 3)),
        ("2022-01-01 00:30", 180, round(2 * MPH, 3)),
    ]
    stream = "RAWS_UNITS: METRIC\nYear Mth Day Time Temp RH HrlyPcp WindSpd WindDir CloudCov\n"
    stream += "2020 7 1 600 20 30 0.00 36 45 0"
    assert read(tmp_path, stream, "w.wxs", flame_height_factor=0.5) == [("2020-07-01 06:00", 45, 5)]


def test_a_wind_series_steers_the_fire_and_a_live_wind_overrides_it(tmp_path):
    (tmp_path / "w.wnd").write_text("ENGLISH\n8 1 1200 20 270 0\n8 1 1210 20 180 0\n")
    fire = {"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [300, 300]}}
    fronts = MovingFronts(
        scenario_in(tmp_path, fire=fire, wind="w.wnd", spread_mps=0.1), 100, "test"
    )
    for t, live, expected in [
        (600, None, [1, 0]),
        (1200, None, [0, 1]),
        (1800, (-3.0, 0.0), [-1, 0]),
    ]:
        before, fronts.model.live_wind = fronts.xy.mean(axis=(0, 1)), live
        fronts.advance(t)
        drift = fronts.xy.mean(axis=(0, 1)) - before
        assert drift / np.linalg.norm(drift) == pytest.approx(expected, abs=0.08)


def test_local_wind_times_need_a_zone_beside_a_dated_fire(tmp_path):
    (tmp_path / "w.csv").write_text(CLEAN)
    keys = {"start_time": "2021-08-14T23:30Z"}
    with pytest.raises(InputError, match="timezone"):
        around_a_fire(tmp_path, wind="w.csv", **keys)
    wind = around_a_fire(
        tmp_path, wind={"file": "w.csv", "timezone": "America/Los_Angeles"}, **keys
    ).wind
    assert [(each.t_s, each.toward_deg) for each in wind.series] == [(-1800, 170), (1800, 190)]


def test_real_wind_files():
    raws, wnd, station = (
        read_wind(Weather(file=outside(f"data/{name}"), flame_height_factor=1), 2013)
        for name in (
            "farsite/test1177973.raws",
            "farsite/test1177973_RAWStoWind.wnd",
            "weather_stations/kmso.csv",
        )
    )
    assert (len(raws), raws[0].from_deg, raws[0].speed_mps) == (249, 220, pytest.approx(4 * MPH))
    assert wnd[:50] == raws[:50]
    assert [(r.from_deg, r.speed_mps) for r in station[:3]] == [(350, 1.54), (340, 2.06), (0, 0)]
