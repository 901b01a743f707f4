"""Small files as agencies publish them, each with its right reading."""

from datetime import datetime

import numpy as np
import pytest

from firefront_core.errors import InputError
from firefront_core.numerics.geometry import signed_area
from firefront_core.scenario_file import load_scenario
from incidents import scenario_in
from support import ROOT

CASES = ROOT / "testing/cases/incidents"


def case(name):
    return load_scenario(CASES / name / "scenario.yaml")


def hectares(scenario):
    return sum(map(signed_area, scenario.fire.rings())) / 1e4


@pytest.mark.parametrize(
    ("name", "seconds", "from_deg"),
    [
        ("wind-tens-of-degrees", [0, 3600, 7200], [270, 250, 180]),
        ("wind-clock-column-ignored", [0, 1800, 3600], [200, 250, 300]),
        ("wind-hour-column-ignored", [0, 3600, 7200], [90, 180, 270]),
        ("wind-offset-in-preamble", [0, 3600], [200, 210]),
    ],
)
def test_winds(name, seconds, from_deg):
    series = case(name).wind.series
    assert [each.t_s for each in series] == seconds
    assert [(each.toward_deg + 180) % 360 for each in series] == from_deg


def test_a_height_in_a_title_counts():
    assert case("wind-height-in-title").wind.series[0].speed_mps == pytest.approx(2.28, abs=0.005)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("wind-clock-column-ignored", "2023-07-20T20:00"),
        ("perimeter-date-z", "2023-07-20T00:00"),
        ("perimeter-wfigs-create-date", "2023-07-24T21:00"),
        ("hotspots-csv", "2023-07-20T09:42"),
    ],
)
def test_starts(name, start):
    assert case(name).start_time == datetime.fromisoformat(f"{start}+00:00")


@pytest.mark.parametrize(
    "keys", [{}, {"time_field": "Elapsed_Mi"}, {"time_field": ["Month", "Day", "Hour"]}]
)
def test_farsites_times_count_from_each_other(tmp_path, keys):
    file = str(CASES / "perimeter-farsite-elapsed/fire.geojson")
    scenario = scenario_in(tmp_path, truth={"perimeters": {"file": file} | keys})
    assert ([each.t_s for each in scenario.truth.outlines], scenario.start_time) == (
        [0, 3600],
        None,
    )


def test_clouds_are_no_fire():
    scenario = case("perimeter-ir-kml-other-polygons")
    assert hectares(scenario) == pytest.approx(15.5, abs=0.05)
    assert "'Cloud Cover'" in scenario.warnings[0]


def test_one_of_several_fires_must_be_picked(tmp_path):
    with pytest.raises(InputError, match=r"'Alpha', 'Beta'.*pick"):
        case("perimeter-many-fires")
    file = str(CASES / "perimeter-many-fires/fires.geojson")
    alpha = scenario_in(tmp_path, fire={"perimeter": {"file": file, "pick": "alpha"}})
    assert (round(alpha.origin.lon_deg), hectares(alpha)) == (149, pytest.approx(405, abs=2))


def test_hot_spots_are_a_rough_start():
    scenario = case("hotspots-csv")
    assert "hot spots, not a perimeter" in scenario.warnings[0]
    assert (len(scenario.fire.rings()), scenario.fire.initial_std_m) == (1, 200)


@pytest.mark.parametrize(("name", "count"), [("places-csv", 2), ("places-gpx", 1)])
def test_places(name, count):
    places = case(name).places
    assert [each.name for each in places] == ["Pine Camp", "Water Tank"][:count]
    assert places[0].points_m[0] == pytest.approx((1047, 1332), abs=1)


def test_a_grass_grid():
    arrival = case("raster-grass-ascii").truth.arrival
    assert arrival.area.size_m == (240, 240)
    assert np.ptp(arrival.seconds) == pytest.approx(3600 * (3.808 - 0.707), rel=0.06)


def test_a_guessed_code_page_is_named():
    assert "cp1252" in case("yaml-legacy-codepage").warnings[0]
