import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from firefront_core.command import Command
from firefront_core.settings.area import Origin
from firefront_drone.local_frame import LocalFrame
from firefront_drone.pilot import Pilot
from support import plain

DT = 0.1
FENCED = {
    "start_m": [1500, 1500],
    "speeds_mps": [12],
    "geofence_m": [[1200, 1250], [1850, 1450], [1500, 1600], [1250, 1800]],
    "no_fly_m": [[[1350, 1400], [1420, 1420], [1380, 1520]]],
}


def fly(scenario, legs, leg_s, wind, lag_s):
    """A vehicle that follows its setpoint late, and that the wind pushes."""
    pilot, position, velocity = Pilot(scenario), scenario.drone_start, np.zeros(2)
    path, sent = [], [velocity]
    for number, (speed, heading) in enumerate(legs):
        command = Command(number * leg_s, position, speed, heading, leg_s)
        for t in command.t + np.arange(0, leg_s, DT):
            sent.append(pilot.velocity(t, position, command, DT))
            velocity = velocity + (sent[-1] - velocity) * DT / lag_s
            position = position + DT * (velocity + wind)
            path.append(position)
    return np.array(path), np.array(sent)


@pytest.mark.parametrize(("speed", "wind"), [(3, (0, 2.5)), (3, (-2, -1)), (0, (2, 2))])
def test_a_leg_ends_at_its_point_in_wind(speed, wind):
    path, _ = fly(plain(), [(speed, 0.0)], 60, np.array(wind), 1.5)
    assert path[-1] == pytest.approx([1500 + 60 * speed, 1500], abs=2)


def test_at_top_speed_the_line_is_kept_before_the_pace():
    path, _ = fly(plain(), [(6, 0.0)], 60, np.array([0, 3]), 1.5)
    assert path[-1, 1] == pytest.approx(1500, abs=2)
    assert path[-1, 0] > 1500 + 0.95 * 60 * math.sqrt(36 - 9) - 10


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_no_command_takes_it_over_a_fence_or_past_its_limits(seed):
    rng, scenario = np.random.default_rng(seed), plain(drone=FENCED)
    legs = rng.uniform([5, 0], [40, 2 * np.pi], (4, 2))
    path, sent = fly(scenario, legs, 40, rng.uniform(-2, 2, 2), rng.uniform(0.3, 2))
    assert shapely.contains_xy(scenario.airspace(), *path.T).all()
    assert np.linalg.norm(sent, axis=1).max() <= 12 + 1e-9
    assert np.linalg.norm(np.diff(sent, axis=0), axis=1).max() <= 2 * DT + 1e-9


def test_just_outside_it_comes_back_and_far_outside_it_is_lost():
    pilot, command = Pilot(plain()), Command(0, np.zeros(2), 6, math.pi, 60)
    assert pilot.velocity(0, np.array([-10.0, 500]), command, 10) == pytest.approx([3, 0])
    assert (pilot.lost(np.array([-10.0, 500])), pilot.lost(np.array([-900.0, 500]))) == (
        False,
        True,
    )


def test_altitude_is_held_above_the_ground():
    pilot = Pilot(plain(drone={"altitude_m": 100}, options={"ground_height_m": 30}))
    assert [pilot.climb(z) for z in (0, 130, 132)] == pytest.approx([2, 0, -0.6])


def test_the_local_frame_is_tied_by_fixes_and_survives_a_glitch_and_a_reset():
    frame, geod = LocalFrame(Origin(lat_deg=47, lon_deg=8)), Geod(ellps="WGS84")
    lon, lat, _ = geod.fwd(8, 47, 45, 1000 * math.sqrt(2))
    offsets = []
    for local_x in [200, 200, 200, 900, 200, 0, 0, 0]:
        frame.add_fix(lat, lon, np.array([local_x, 100]))
        offsets.append(None if frame.offset is None else frame.offset.round().tolist())
    assert offsets == [None, None, [800, 900], None, [800, 900], None, None, [1000, 900]]


HAIRPIN = np.array([[1900, 1500], [1900, 1600], [1500, 1600], [1500, 1400.0]])


def test_the_point_mass_flies_a_route_at_top_speed_and_stops_at_its_end():
    scenario = plain(drone={"speeds_mps": [10]}, options={"max_speed_mps": 15})
    pilot, path = Pilot(scenario, point_mass=True), [np.full(2, 1500.0)]
    command = Command(0, path[0], 10, 0, 200, route=HAIRPIN)
    for t in range(120):
        path.append(path[-1] + pilot.velocity(t, path[-1], command, 1))
    assert np.array(path)[[40, 50, 90, 110, 120]] == pytest.approx(HAIRPIN[[0, 1, 2, 3, 3]])


@pytest.mark.parametrize(("wind", "lag_s"), [((0, 0), 0.5), ((2, -2), 2.0)])
def test_a_lagging_vehicle_slows_for_bends_and_keeps_to_the_route(wind, lag_s):
    pilot, path, velocity = Pilot(plain(drone={"speeds_mps": [12]})), [np.full(2, 1500.0)], 0
    command, sent = Command(0, path[0], 12, 0, 200, route=HAIRPIN), [np.zeros(2)]
    for t in np.arange(0, 140, DT):
        sent.append(pilot.velocity(t, path[-1], command, DT))
        velocity += (sent[-1] - velocity) * DT / lag_s
        path.append(path[-1] + DT * (velocity + wind))
    assert shapely.LineString(path).hausdorff_distance(shapely.LineString([path[0], *HAIRPIN])) < 22
    assert path[-1] == pytest.approx(HAIRPIN[-1], abs=8)
    assert np.linalg.norm(np.diff(sent, axis=0), axis=1).max() <= 2 * DT + 1e-9
