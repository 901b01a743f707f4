import numpy as np
import pytest
import shapely
from scipy import stats

from firefront_core.belief import Belief, Particles
from firefront_core.errors import InputError
from firefront_core.numerics.geometry import circle
from firefront_estimator.forecast.chances import forecast
from firefront_estimator.tracker import Tracker
from support import plain


def ahead(minutes, futures=60, **sections):
    scenario = plain(**sections)
    return forecast(scenario, Tracker(scenario).belief(0), minutes, futures)


@pytest.mark.parametrize("from_deg", [45, 135, 225, 315])
def test_the_median_head_runs_downwind_at_the_given_rate(from_deg):
    wind = {"from_deg": from_deg, "speed_mps": 3}
    result = ahead(30, camera={"detects": "edge"}, wind=wind, spread_mps=0.5)
    downwind = -np.array([np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))])
    run = (shapely.get_coordinates(result.outlines[0.5]) - 1500) @ downwind
    assert run.max() - 150 == pytest.approx(900, rel=0.15)
    assert -run.min() - 150 < 200
    assert result.outlines[0.1].contains(result.outlines[0.5])
    assert result.outlines[0.5].contains(result.outlines[0.9])


def test_chances_and_times_match_a_fire_of_known_law():
    # A vertex's radius after ten steps is Gaussian: 450 m, give or take 60 x 0.1 x sqrt(10).
    spread = 6 * np.sqrt(10)
    places = [
        {"name": str(k), "points_m": [[1500 + 450 + k * spread, 1500]]} for k in (-8, 0, 1, 30)
    ]
    result = ahead(
        10,
        400,
        fire={"initial_std_m": 0, "vertices": 8},
        spread_mps={"mean": 0.5, "std": 0.1},
        places=places,
    )
    chances = {place.name: place.chance for place in result.places}
    assert chances == pytest.approx({"-8": 1, "0": 0.5, "1": stats.norm.sf(1), "30": 0}, abs=0.09)
    near, due_min = result.places[0], (300 - 8 * spread) / 30
    assert due_min - 1.2 < near.earliest_min < due_min < near.latest_min < due_min + 1.2
    row, columns = np.abs(result.ys - 1500).argmin(), np.searchsorted(result.xs, [1500, 1800])
    assert result.arrival_min[row, columns] == pytest.approx([0, 5], abs=0.5)
    assert np.isnan(result.arrival_min[0, 0])


def test_a_local_run_ends_and_the_rest_keeps_its_pace():
    scenario = plain(camera={"detects": "edge"}, fire={"rate_doubt": 1}, spread_mps=0.2)
    ring = circle(np.array([1500, 1500]), 800, 300)
    excess = np.zeros((60, 300))
    excess[:, 70:81] = 3  # to the north, four times as fast
    belief = Belief(0, [Particles(np.tile(ring, (60, 1, 1)), excess)])
    _, south, _, north = forecast(scenario, belief, 30, 60).outlines[0.5].bounds
    assert 700 - south == pytest.approx(360, rel=0.2)
    assert 1.2 * 360 < north - 2300 < 2.5 * 360


def test_a_barrier_shields_a_place():
    places = [
        {"name": name, "points_m": [[x, 1500]]} for name, x in [("open", 1200), ("shielded", 1800)]
    ]
    result = ahead(
        20, camera={"detects": "edge"}, places=places, barriers_m=[[[1700, -9000], [1700, 9000]]]
    )
    assert [(place.name, round(place.chance)) for place in result.places] == [
        ("open", 1),
        ("shielded", 0),
    ]
    assert result.outlines[0.1].bounds[2] < 1700 + 2 * (result.xs[1] - result.xs[0])


@pytest.mark.parametrize("minutes", [-1, 1e9, np.nan])
def test_an_absurd_time_is_refused(minutes):
    with pytest.raises(InputError, match="minutes"):
        ahead(minutes)
