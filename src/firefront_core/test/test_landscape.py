import math

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import from_origin

from firefront_core.errors import InputError
from firefront_core.fire.growth import FireModel
from firefront_core.fire.landscape import head_fire, responses
from firefront_core.scenario_file import load_scenario, save_scenario
from firefront_core.settings.fuel_models import MODELS
from firefront_core.settings.landscape import Moisture
from incidents import around_a_fire, scenario_in, write_raster
from support import outside

SLOPE = 500 + 0.3 * 50 * np.tile(np.arange(80.0), (80, 1))  # rises 30% to the east
COMPASS = np.array([[1.0, 0], [0, 1], [-1, 0]])


def with_terrain(folder, heights=SLOPE, keys=(), **sections):
    terrain = {"file": write_raster(folder / "dem.tif", heights, 50)} | dict(keys)
    return around_a_fire(folder, terrain=terrain, **sections)


@pytest.mark.parametrize(("scale", "keys"), [(1, {}), (1 / 0.3048, {"unit": "ft"})])
def test_heights_count_from_the_ground_at_home_and_outlive_their_file(tmp_path, scale, keys):
    save_scenario(with_terrain(tmp_path, SLOPE * scale, keys), tmp_path / "saved.yaml")
    (tmp_path / "dem.tif").unlink()
    scenario = load_scenario(tmp_path / "saved.yaml")
    places = scenario.drone_start + np.array([[0, 0], [333, 70], [-900, -900]])
    assert scenario.relief().at(places) == pytest.approx([0, 99.9, -270], abs=0.2)
    assert scenario.relief().slope(places) == pytest.approx(np.tile([0.3, 0], (3, 1)), abs=0.01)


def test_an_srtm_tile_is_placed_by_its_name(tmp_path):
    northward = np.linspace(3600, 0, 1201)[:, None] + np.zeros(1201)
    northward.astype(">i2").tofile(tmp_path / "N47E008.hgt")
    place = {"origin": {"lat_deg": 47.5, "lon_deg": 8.5}, "area": {"size_m": [3000, 3000]}}
    relief = scenario_in(tmp_path, terrain="N47E008.hgt", **place).relief()
    assert relief.home_m == pytest.approx(1800 + 1500 * 3600 / 111_180, abs=2)


def test_a_void_is_named_and_is_no_airspace(tmp_path, caplog):
    heights = SLOPE.copy()
    heights[38:42, 50:54] = -32768
    scenario = with_terrain(tmp_path, heights)
    assert "has no height for 0.4% of the area" in caplog.text
    places = np.random.default_rng(0).uniform(scenario.area.low, scenario.area.high, (50_000, 2))
    allowed = shapely.contains_xy(scenario.airspace(), *places.T)
    assert np.isfinite(scenario.relief().at(places[allowed])).all()
    assert 0.98 < allowed.mean() < 0.997


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        (SLOPE + 9000, "if it is in feet"),
        (4 * SLOPE, "usual slope is 120%"),
        (SLOPE * np.nan, "no data"),
    ],
)
def test_a_raster_that_is_no_terrain_is_refused(tmp_path, heights, words):
    with pytest.raises(InputError, match=words):
        with_terrain(tmp_path, heights)


def test_codes_that_are_no_fuel_models_are_named(tmp_path, caplog):
    codes = np.full((80, 80), 102)
    codes[:30] = 77
    around_a_fire(tmp_path, fuel=write_raster(tmp_path / "some.tif", codes, 50))
    assert "unknown codes (77)" in caplog.text
    with pytest.raises(InputError, match="holds 77, which are not"):
        around_a_fire(tmp_path, fuel=write_raster(tmp_path / "all.tif", 0 * codes + 77, 50))


def outward_speeds(scenario):
    velocity, _ = FireModel(scenario).mean_velocity(scenario.drone_start + 0 * COMPASS, COMPASS, 0)
    return np.sum(velocity * COMPASS, axis=1)


def test_with_terrain_alone_fire_runs_uphill_and_keeps_its_told_rate_on_the_level(tmp_path):
    up, across, down = outward_speeds(with_terrain(tmp_path, spread_mps=0.1))
    assert up > 1.5 * across > 1.5 * down > 0.1
    wind = {"toward_deg": 90, "speed_mps": 2}
    level = with_terrain(tmp_path, 0 * SLOPE, spread_mps=0.1, wind=wind)
    assert outward_speeds(level) == pytest.approx(outward_speeds(level.replace(terrain=None)))


@pytest.mark.parametrize(
    ("code", "chains_an_hour"), [(1, 78), (3, 104), (4, 75), (9, 7.5), (99, 0)]
)
def test_the_rates_are_andersons_in_a_wind_of_five_miles_an_hour(tmp_path, code, chains_an_hour):
    scenario = around_a_fire(
        tmp_path,
        fuel=write_raster(tmp_path / "fuel.tif", np.full((80, 80), code), 50),
        wind={"toward_deg": 90, "speed_mps": 5 * 0.44704},
        moisture={"dead_1h": 8, "dead_10h": 8, "dead_100h": 8, "herbaceous": 100, "woody": 100},
    )
    assert outward_speeds(scenario)[0] * 3600 / 20.1168 == pytest.approx(chains_an_hour, rel=0.08)


# Metres a minute from the Forest Service's Behave library, for each model in the order of its code.
BEHAVE = """9.11 4.39 15.6 10.6 3.4 4.54 4.0 0.288 1.06 1.27 0.988 2.21 2.71 1.95 4.27 6.63 8.66
7.55 8.77 13.2 14.8 22.3 1.89 2.86 4.26 4.11 0.325 0.427 0.571 3.59 8.17 3.57 5.48 3.24 5.99 0.423
1.62 3.52 1.57 1.5 0.14 0.205 0.265 0.371 0.641 0.817 0.487 0.903 1.34 0.927 2.09 3.66 6.87"""


def test_every_model_agrees_with_behave_in_a_wind_across_a_slope():
    fuels = responses(Moisture())[sorted(MODELS)]
    fuels[:, -1] = np.inf  # that library has no wind limit
    rates, _, _ = head_fire(fuels, np.array([[0, 1.0]]), np.array([[0.3, 0]]))
    assert 60 * rates == pytest.approx(np.array(BEHAVE.split(), float), rel=0.03)


@pytest.mark.parametrize("side_m", [4000, 24_000, 100_000])
def test_a_fuel_break_near_the_fire_is_kept_in_any_area(tmp_path, side_m):
    codes = np.full((side_m // 30 + 2,) * 2, 102, np.uint8)
    codes[np.arange(len(codes) - 9), np.arange(9, len(codes))] = 91
    place = {"transform": from_origin(-side_m / 2, side_m / 2, 30, 30), "dtype": "uint8"}
    with rasterio.open(tmp_path / "f.tif", "w", "GTiff", *codes.shape, 1, **place) as file:
        file.write(codes, 1)
    scenario = scenario_in(
        tmp_path,
        fuel={"file": "f.tif", "crs": "map"},
        area={"corner_m": [-side_m / 2] * 2, "size_m": [side_m] * 2},
        camera={"detects": "edge"},
        fire={"ellipse": {"center_m": [0, 0], "semi_axes_m": [60, 60]}},
    )
    save_scenario(scenario, tmp_path / "saved.yaml")
    model = FireModel(load_scenario(tmp_path / "saved.yaml"))
    for y in range(-300, 300, 7):
        across = np.c_[np.arange(-100.0, 700, 2), np.full(400, y)]
        assert model.mean_velocity(across, 0 * across + [1, 0], 0)[1].min() == 0
    shares = model.landscape.share_to_a_break(np.zeros((2, 2)), np.array([[600.0, 0], [-600, 0]]))
    assert 600 * shares == pytest.approx([270, 600], abs=40)
    assert model.conditions(np.zeros((1, 2)), 0)[2] == responses(Moisture())[102, 0]
    assert any("fuel break may be missed" in each for each in scenario.warnings) == (side_m > 4000)


def test_surface_rates_agree_with_flammap():
    def cells(name):
        with rasterio.open(outside(f"data/flammap/{name}.tif")) as file:
            return file.read(1)

    surface = cells("fire_type") == 1
    moisture = Moisture(dead_1h=6, dead_10h=8, dead_100h=10, herbaceous=75, woody=60)
    slope = np.outer(cells("slope_percent")[surface] / 100, [1, 0])
    rates, _, _ = head_fire(responses(moisture)[cells("fuel")[surface]], 0 * slope, slope)
    ratios = rates * 3600 / 20.1168 / cells("rate_ch_per_h")[surface]
    assert np.mean(np.abs(ratios - 1) < 0.05) > 0.99


@pytest.mark.parametrize(
    ("stack", "origin"),
    [
        ({"file": "border2_2025/landscape.lcp", "crs": "EPSG:5070"}, (32.6, -116.85)),
        ({"file": "maria_2019/landfire.tif"}, (34.3, -119.0)),
    ],
)
def test_a_stack_of_bands_gives_both_terrain_and_fuel(tmp_path, stack, origin):
    stack = stack | {"file": str(outside(f"data/{stack['file']}"))}
    place = {"origin": {"lat_deg": origin[0], "lon_deg": origin[1]}, "area": {"size_m": [3000] * 2}}
    scenario = scenario_in(tmp_path, terrain=stack, fuel=stack, **place)
    assert 50 < np.ptp(scenario.terrain.heights) < 1000
    assert 122 in np.array(scenario.fuel.models)
    assert math.isfinite(scenario.relief().home_m)
