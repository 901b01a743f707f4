import math

import numpy as np
import pytest
import rasterio
import shapely

from firefront_core.errors import InputError
from firefront_core.fire.growth import FireModel
from firefront_core.fire.landscape import head_fire, responses
from firefront_core.scenario_file import load_scenario, save_scenario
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
