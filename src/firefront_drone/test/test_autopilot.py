"""Poses, holds and fences, against a stand-in for an autopilot."""

import math

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav
from scipy.spatial.transform import Rotation

from copter import Copter
from firefront_drone.flight import State
from link_rig import BLOCK, DT, FENCE, field
from support import hilly

ATTITUDE, GNSS, TIMESYNC = 30, 24, 111


def test_it_asks_for_its_streams_and_flies_where_it_is_sent(rig, firmware):
    r = rig(firmware=firmware, system=7)
    r.goal, r.copter.attitude = np.array([1580.0, 1400]), (0.2, -0.3, 1.0)
    r.run(40)
    assert r.copter.position == pytest.approx([1580, 1400, 60], abs=2)
    assert max(r.errors) < 0.1
    nose_and_wing = Rotation.from_euler("ZYX", [1.0, -0.3, 0.2]).apply([[1, 0, 0], [0, -1, 0]])
    assert Rotation.from_quat(r.pose.orientation).apply(np.eye(3)[:2]) == pytest.approx(
        nose_and_wing[:, [1, 0, 2]] * [1, 1, -1], abs=1e-6
    )
    sources = {(each.get_srcSystem(), each.get_srcComponent()) for each in r.copter.heard[-9:]}
    assert sources == {(7, mav.MAV_COMP_ID_ONBOARD_COMPUTER)}
    assert {getattr(each, "command", 511) for each in r.copter.heard} == {511}
    assert "SET_MODE" not in {each.get_type() for each in r.copter.heard}


@pytest.mark.parametrize(("armed", "mode"), [(False, "guided"), (True, "loiter"), (True, "rtl")])
def test_it_commands_zero_and_learns_nothing_unless_armed_and_guided(rig, firmware, armed, mode):
    r = rig(firmware=firmware)
    r.copter.armed, r.copter.mode, r.copter.sticks = armed, mode, np.array([0, 4.0, 0])
    r.run(20)
    assert r.flight.state is State.READY
    assert len(r.copter.setpoints) > 150 or firmware == "ardupilot"
    assert not np.any([velocity for _, velocity in r.copter.setpoints])
    r.copter.armed, r.copter.mode, r.goal = (
        True,
        "guided",
        r.copter.position[:2] + np.array([0, 60]),
    )
    r.run(40)
    assert np.max(r.path, axis=0)[1] < r.goal[1] + 3
    assert r.flight.state is State.FLYING


def test_ardupilots_own_take_off_is_left_alone(rig):
    r = rig(z=0).run(8)
    assert (r.flight.reason, r.copter.setpoints) == ("on the ground; take off", [])


@pytest.mark.parametrize("wind", [0, 2])
def test_it_climbs_before_it_travels(rig, wind):
    r = rig(z=1)
    r.copter.wind[1] = wind
    path = np.array(r.run(50).path)
    assert np.hypot(*(path[path[:, 2] < 45, :2] - 1500).T).max() < 5
    assert path[-1, 0] > 1550


@pytest.mark.parametrize(
    ("options", "z"), [({"ground_height_m": -150}, 33), ({"ceiling_m": 50}, 47)]
)
def test_a_height_beyond_floor_or_ceiling_is_not_flown(rig, options, z):
    r = rig(field(**options), z=40).run(40)
    assert r.copter.position[2] == pytest.approx(z, abs=0.5)
    assert f"makes it {z} m" in r.flight.heights.warning(r.copter.position)


@pytest.mark.parametrize(
    ("unseen", "shift_m"), [("", 30), ("gap", 30), ("gap", -8), ("reboot", 30), ("restart", 30)]
)
def test_a_shifted_height_origin_moves_neither_pose_nor_drone(rig, unseen, shift_m):
    r = rig().run(10)
    r.copter.cut = bool(unseen)
    r.run(2)
    r.copter.height_origin, r.copter.cut = shift_m, False
    {"reboot": r.copter.reboot, "restart": r.restart_link}.get(unseen, list)()
    r.run(20)
    assert r.flight.state is State.FLYING
    assert max(r.errors) < 2
    assert np.ptp(r.path, axis=0)[2] < 1


@pytest.mark.parametrize(
    ("error", "seconds", "words"),
    [([151, 0, 0], DT, "position"), ([0, 40, 0], 10, "position"), ([0, 0, 30], 10, "height")],
)
def test_a_filter_that_leaves_the_receiver_stops_the_poses(rig, error, seconds, words):
    r = rig().run(10)
    for share in np.arange(DT, seconds + DT / 2, DT) / seconds:
        r.copter.filter_error = share * np.array(error)
        r.run(DT)
    assert r.run(2).holds(f"{words} disagrees with its GNSS")
    assert max(r.errors) < 15
    r.copter.filter_error = np.zeros(3)
    r.run(3, until=State.FLYING)


def test_a_gnss_jump_that_the_filter_follows_waits_for_the_operator(rig):
    r = rig().run(10)
    r.copter.gnss_error = np.array([0, 151.0, 0])
    r.run(5)
    r.copter.filter_error = r.copter.gnss_error
    r.restart_link()
    assert r.run(20).holds("jumped")
    assert max(r.errors) < 15
    r.copter.mode = "loiter"
    r.run(2, until=State.WAITING).copter.mode = "guided"
    r.run(3, until=State.FLYING)


def test_a_gnss_glitch_that_passes_needs_no_operator(rig):
    r = rig().run(10)
    r.copter.gnss_error = np.array([40.0, 0, 0])
    assert r.run(2).holds("jumped")
    r.copter.gnss_error = np.zeros(3)
    r.run(2, until=State.FLYING)


@pytest.mark.parametrize("delay_s", [0.8, 1.3])
@pytest.mark.parametrize("from_s", [0, 10])
def test_late_poses_are_not_flown_on(rig, delay_s, from_s):
    r = rig().run(from_s)
    r.copter.delay_s, poses = delay_s, len(r.errors)
    assert r.run(15).holds("too slow")
    assert len(r.errors) == poses


@pytest.mark.parametrize("from_s", [10, 10.1, 10.2])
def test_a_long_gap_at_speed_is_not_taken_for_a_jump(rig, from_s):
    r = rig().run(from_s)
    r.copter.cut = True
    r.run(5.5).copter.cut = False
    r.run(3, until=State.FLYING)
    assert max(r.errors) < 1


def test_an_autopilot_that_knows_no_timesync_is_flown_with_a_warning(rig):
    r = rig()
    r.copter.muted = {TIMESYNC}
    r.run(12, until=State.FLYING)
    assert "not checked: delay" in r.telemetry.warnings(r.copter.t)[-1]


@pytest.mark.parametrize(("message", "words"), [(ATTITUDE, "no attitude"), (GNSS, "no GNSS")])
def test_a_missing_stream_gives_no_pose(rig, message, words):
    r = rig()
    r.copter.muted = {message}
    assert r.run(12).holds(words)
    assert not r.errors


@pytest.mark.parametrize("metres", [150, 90, 50, 30])
def test_a_cut_link_leaves_it_outside_the_fences_margin(rig, metres):
    r = rig(field({"geofence_m": [[1400, 1400], [1800, 1400], [1800, 1600], [1400, 1600]]}))
    r.copter.accel = 1.0
    while r.run(DT).copter.position[0] < 1800 - metres:
        assert r.copter.t < 90
    r.copter.cut = True
    assert r.run(20).copter.position[0] < 1800 - 14


def test_an_autopilot_with_a_lower_top_speed_still_stops_at_the_fence(rig):
    r = rig(field({"geofence_m": [[1400, 1400], [1700, 1400], [1700, 1600], [1400, 1600]]}))
    r.copter.top_speed, r.copter.accel = 5.0, 1.0
    assert 1680 < np.max(r.run(70).path, axis=0)[0] < 1700 - 10


def test_other_vehicles_and_a_ground_station_are_ignored(rig):
    r = rig(field(system_id=2), system=2)
    r.others = [Copter(r.port, r.scenario.origin, [900, 900, 20], system=n) for n in (1, 255)]
    r.others[0].rates |= {33: 10, 30: 10, 24: 5}
    r.others[1].kind = mav.MAV_TYPE_GCS
    r.run(10, until=State.FLYING)
    r.copter.rates[33] = 2  # as a ground station asks
    r.run(10)
    assert (r.copter.rates[33], r.others[0].setpoints) == (10, [])
    assert max(r.errors) < 0.1


def test_it_does_not_guess_between_vehicles(rig):
    r = rig(system=2)
    r.others = [Copter(r.port, r.scenario.origin, [900, 900, 20], system=3)]
    assert r.run(5).flight.reason == "vehicles 2, 3 share the link; set system_id"
    assert r.copter.setpoints == r.others[0].setpoints == []


def test_a_start_in_the_air_and_a_missing_gauge_are_named(rig):
    assert [text[:15] for text in rig().run(5).flight.cautions()] == [
        "started in the ",
        "with no battery",
    ]


def test_a_low_battery_leads_the_reason_while_the_operator_flies(rig):
    r = rig()
    r.copter.mode, r.copter.battery = "loiter", 5
    assert r.run(6).flight.reason.startswith("BATTERY LOW; the operator has it")


def test_it_does_not_travel_under_the_floor_even_if_it_may_not_climb(rig):
    assert rig(field(max_climb_mps=0), z=2).run(8).copter.position == pytest.approx(
        [1500, 1500, 2], abs=0.1
    )


def test_a_plane_is_sent_nothing(rig):
    r = rig()
    r.copter.kind = mav.MAV_TYPE_FIXED_WING
    assert r.run(5).flight.reason == "the vehicle is not a multirotor"
    assert r.copter.setpoints == []


@pytest.mark.parametrize("by", ["gauge", "clock"])
def test_it_is_home_against_the_wind_with_its_reserve(rig, by):
    drone = {
        "no_fly_m": [BLOCK],
        "home_m": [1700, 1500],
        "endurance_s": 260 if by == "clock" else None,
    }
    r = rig(field(drone))
    r.copter.wind[0], r.goal = -3, np.array([100.0, 1500])
    while "at home" not in r.flight.reason:
        r.copter.battery = 100 - r.copter.t / 2.6 if by == "gauge" else -1
        assert r.run(1).copter.t < 0.8 * 260 - 25
    assert np.min(r.path, axis=0)[0] < 1300
    assert r.run(20).copter.position == pytest.approx([1700, 1500, 60], abs=4)
    assert not shapely.LineString(np.array(r.path)[:, :2]).intersects(shapely.Polygon(BLOCK))

    r.copter.armed, r.copter.battery, r.copter.position[2] = False, 100, 0
    r.run(3 if by == "gauge" else 62).copter.armed = r.copter.taking_off = True
    r.run(50, until=State.FLYING)


@pytest.mark.parametrize("seed", range(8))
def test_no_fence_floor_or_ceiling_is_crossed_whatever_happens(rig, seed):
    rng = np.random.default_rng(seed)
    limits = {"floor_m": 40, "ceiling_m": 70, "ground_height_m": rng.uniform(-60, 40)}
    scenario = field({"geofence_m": FENCE, "no_fly_m": [BLOCK]}, **limits)
    r = rig(scenario, z=55, firmware=rng.choice(["ardupilot", "px4"]))
    copter, states = r.copter, set()
    copter.lag_s, copter.accel = rng.uniform(0.3, 2), rng.uniform(1, 4)
    copter.wind = np.r_[rng.uniform(-2.5, 2.5, 2), rng.uniform(-0.3, 0.3)]
    for fault in rng.permutation(7).tolist() * 2:
        r.goal = rng.uniform(1100, 1950, 2)
        states.add(r.run(rng.uniform(6, 16)).flight.state)
        copter.cut, copter.mode = fault == 0, "loiter" if fault == 1 else "guided"
        copter.delay_s = rng.uniform(0.1, 1.5) * (fault == 2)
        copter.filter_error = np.r_[rng.uniform(-200, 200, 2), 0] * (fault == 3)
        copter.gnss_error = rng.uniform(-60, 60, 3) * (fault == 4)
        copter.height_origin += rng.choice([-1, 1]) * rng.uniform(20, 50) * (fault >= 5)
        if fault == 6:
            copter.reboot()
        states.add(r.run(rng.uniform(0.5, 6)).flight.state)
        copter.cut, copter.mode, copter.delay_s = False, "guided", 0.0
        copter.filter_error = copter.gnss_error = np.zeros(3)
        r.run(1.2).tell("resume")
    x, y, z = np.transpose(r.path)
    assert shapely.contains_xy(scenario.airspace(), x, y).all()
    assert 40 < z.min() <= z.max() < 70
    assert max(r.errors) < 15
    assert states >= {State.FLYING, State.HOLDING}
    assert r.run(8).flight.state is State.FLYING


def test_it_yaws_to_point_the_mount_at_a_routes_looks(rig):
    r = rig(field(mount_yaw_deg=90))
    r.goal, r.looks = np.array([1520.0, 1500]), np.array([[1420.0, 1500]])
    assert math.cos(r.run(25).copter.attitude[2]) == pytest.approx(1, abs=1e-3)
    r.looks = np.array([[1520.0, 1600]])
    assert r.run(20).copter.attitude[2] == pytest.approx(math.pi / 2, abs=0.05)


def over_hills(rig):
    def surface(x, y):
        return 60 * np.sin((x - 1500) / 90) + 0 * y

    drone = field({"home_m": [1500, 1500], "altitude_m": 120}).drone
    return rig(hilly(surface, origin=field().origin, drone=drone), z=120), surface


def test_it_keeps_its_height_over_hills_and_stops_where_the_terrain_ends(rig):
    r, surface = over_hills(rig)
    r.copter.lag_s, r.copter.accel = 1.5, 1.5
    x, y, z = np.transpose(r.run(170).path)
    assert np.abs(z - surface(x, y) - 120).max() < 15
    assert 2050 < x.max() < 2100


def test_a_take_off_far_from_homes_height_counts_from_the_terrain_there(rig):
    r, surface = over_hills(rig)
    copter, r.goal = r.copter, np.array([1600.0, 1500])
    copter.armed, copter.ground_z = False, surface(1600, 1500)
    copter.position = np.array([1600.0, 1500, copter.ground_z])
    r.run(6)
    copter.armed = copter.taking_off = True
    assert r.run(90).copter.position[2] - copter.ground_z == pytest.approx(120, abs=2)
