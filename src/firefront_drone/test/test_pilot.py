import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from firefront_core.command import Command
from firefront_drone.autopilot.local_frame import LocalFrame
from firefront_drone.heights import Heights
from firefront_drone.pilot import Pilot
from firefront_sim.drone import PointMass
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
            pilot.drift.observe(t, position)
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


@settings(max_examples=12)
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
    heights = Heights(plain(drone={"altitude_m": 100}, options={"ground_height_m": 30}))
    assert [
        heights.climb(np.array([0, 0, z]), np.zeros(2)) for z in (0, 130, 132)
    ] == pytest.approx([2, 0, -0.6])


@pytest.mark.parametrize("gap_s", [0, 3])
def test_a_local_frame_that_moves_is_untied_at_once_and_tied_again_by_fixes(gap_s):
    frame, errors = LocalFrame(), []
    for tick in range(60):
        t = tick / 10 + gap_s * (tick >= 33)
        true = np.array([1000 + 12 * t, 900, 50])
        on_map = frame.add_pose(t, true - [800, 700 + 151 * (tick >= 33), 0])
        errors.append(math.dist(on_map, true) if frame.tied else None)
        if tick % 5 == 0:
            frame.add_fix(t, true[:2])
    assert errors[33:46] == [None] * 13
    assert errors[11:33] + errors[46:] == pytest.approx([0] * 36, abs=1e-6)


@pytest.mark.parametrize("lag_s", [0.2, 1, 2])
def test_its_own_turns_teach_it_no_wind(lag_s):
    pilot, position, velocity, learned = Pilot(plain(drone={"speeds_mps": [12]})), 1500, 0, []
    for t in np.arange(0, 90, DT):
        if t % 10 < DT / 2:
            command = Command(t, position + np.zeros(2), 12, 2.2 * t, 10)
        pilot.drift.observe(t, position + np.zeros(2))
        velocity += (pilot.velocity(t, position + np.zeros(2), command, DT) - velocity) * DT / lag_s
        position = position + DT * velocity
        learned.append(math.hypot(*pilot.drift.velocity))
    assert max(learned) < 0.3


HAIRPIN = np.array([[1900, 1500], [1900, 1600], [1500, 1600], [1500, 1400.0]])


@pytest.mark.parametrize("tick_s", [1, 4, 30])
def test_at_a_simulators_tick_it_cruises_learns_no_wind_and_settles_at_the_routes_end(tick_s):
    scenario = plain(drone={"speeds_mps": [10]}, options={"max_speed_mps": 15})
    pilot, body = Pilot(scenario), PointMass(scenario)
    command, speeds = Command(0, body.position, 10, 0, 600, route=HAIRPIN), []
    for t in range(0, 300, tick_s):
        pilot.drift.observe(t, body.position)
        body.fly(np.r_[pilot.velocity(t, body.position, command, tick_s), 0, 0], tick_s)
        speeds.append(math.hypot(*body.velocity))
    assert max(speeds) == pytest.approx(10, abs=0.01)
    assert pilot.drift.velocity == pytest.approx([0, 0], abs=1e-9)
    assert body.position == pytest.approx(HAIRPIN[-1], abs=0.1)


@pytest.mark.parametrize(("wind", "lag_s"), [((0, 0), 0.5), ((2, -2), 2.0)])
def test_a_lagging_vehicle_slows_for_bends_and_keeps_to_the_route(wind, lag_s):
    pilot, path, velocity = Pilot(plain(drone={"speeds_mps": [12]})), [np.full(2, 1500.0)], 0
    command, sent = Command(0, path[0], 12, 0, 200, route=HAIRPIN), [np.zeros(2)]
    for t in np.arange(0, 140, DT):
        pilot.drift.observe(t, path[-1])
        sent.append(pilot.velocity(t, path[-1], command, DT))
        velocity += (sent[-1] - velocity) * DT / lag_s
        path.append(path[-1] + DT * (velocity + wind))
    assert shapely.LineString(path).hausdorff_distance(shapely.LineString([path[0], *HAIRPIN])) < 22
    assert path[-1] == pytest.approx(HAIRPIN[-1], abs=8)
    assert np.linalg.norm(np.diff(sent, axis=0), axis=1).max() <= 2 * DT + 1e-9
