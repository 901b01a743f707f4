"""What is read from an autopilot, and what is asked of it: parameters, streams and gimbals."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from firefront_drone.flight import State
from link_rig import DT, field

POSITION, ATTITUDE, GNSS = 33, 30, 24
FENCES = {
    "ardupilot": {"FENCE_ENABLE": 1, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 50, "FENCE_RADIUS": 150},
    "px4": {"GF_ACTION": 2, "GF_MAX_VER_DIST": 50.0, "GF_MAX_HOR_DIST": 150.0},
}
SLUGGISH = {
    "ardupilot": {"GUID_TIMEOUT": 8.0, "WPNAV_ACCEL": 60.0},
    "px4": {"COM_OF_LOSS_T": 8.0, "MPC_ACC_HOR": 0.6},
}


@pytest.mark.parametrize("metres", [190, 120, 60])
def test_a_cut_link_stops_it_within_the_fence_by_its_own_timeout_and_braking(rig, firmware, metres):
    fence = [[1400, 1400], [2000, 1400], [2000, 1600], [1400, 1600]]
    r = rig(field({"geofence_m": fence}), firmware=firmware)
    r.copter.parameters |= SLUGGISH[firmware]
    r.copter.accel = 0.6
    while r.run(DT).copter.position[0] < 2000 - metres:
        assert r.copter.t < 120
    r.copter.cut = True
    assert r.run(40).copter.position[0] < 2000 - 14


def test_it_keeps_within_the_autopilots_own_fence(rig, firmware):
    r = rig(z=0, firmware=firmware)
    r.copter.parameters |= FENCES[firmware]
    r.copter.armed, r.copter.mode = False, "loiter"
    r.run(8)
    r.copter.armed, r.copter.mode, r.copter.position[2] = True, "guided", 1.0
    path = np.array(r.run(90).path)
    assert 120 < path[:, 0].max() - 1500 < 150
    assert 45 < path[:, 2].max() < 50
    assert "the autopilot's fence makes it 47 m" in r.flight.heights.warning(path[-1])


@pytest.mark.parametrize(
    ("firmware", "name", "unsafe", "safe"),
    [
        ("px4", "COM_OBL_RC_ACT", 0, 5),
        ("px4", "GF_ACTION", 4, 3),
        ("px4", "COM_OF_LOSS_T", 20.0, 1.0),
        ("ardupilot", "BATT_FS_LOW_ACT", 0, 2),
    ],
)
def test_an_unsafe_parameter_is_named_until_it_is_mended_and_none_is_set(
    rig, firmware, name, unsafe, safe
):
    r = rig(z=0, firmware=firmware)
    r.copter.armed, r.copter.parameters[name] = False, unsafe
    (warning,) = r.run(6).telemetry.warnings(r.copter.t)
    assert warning.startswith(f"{name} {unsafe:g} is unsafe")
    r.copter.parameters[name] = safe
    assert r.run(13).telemetry.warnings(r.copter.t) == []
    assert "PARAM_SET" not in {each.get_type() for each in r.copter.heard}


def test_no_stream_is_slowed_at_the_start_or_after_a_cut(rig, firmware):
    r, fast = rig(firmware=firmware), {POSITION: 50, ATTITUDE: 50, GNSS: 10, 1: 5}
    r.copter.rates |= fast
    for cut_s in (0.9, 1.7, 6):
        r.run(7).copter.cut = True
        r.run(cut_s).copter.cut = False
    assert r.run(7).copter.rates.items() >= fast.items()
    assert "REQUEST_DATA_STREAM" not in {each.get_type() for each in r.copter.heard}


def test_an_old_ardupilot_is_asked_for_groups_of_streams(rig):
    r = rig(old=True).run(12, until=State.FLYING)
    assert r.copter.rates[POSITION] == 10


def sight(r):
    """The bearing and the elevation that the pose's gimbal looks along."""
    east, north, up = Rotation.from_quat(r.run(6).pose.gimbal).apply([1, 0, 0])
    return np.degrees([math.atan2(east, north), math.asin(up)])


def turned(yaw_deg, pitch_deg):
    return Rotation.from_euler("ZY", [yaw_deg, pitch_deg], degrees=True).as_quat()


@pytest.mark.parametrize(("flags", "bearing"), [(32, 120), (64, 30), (16, 30), (0, 120), (48, 120)])
def test_a_levelled_gimbals_yaw_counts_from_where_its_flags_say(rig, flags, bearing):
    r = rig()
    r.copter.attitude = (0.1, 0.2, math.radians(90))
    r.copter.gimbals[1] = flags | 4 | 8, turned(30, -40)
    assert sight(r) == pytest.approx([bearing, -40])


@pytest.mark.parametrize(
    ("flags", "parameters", "elevation"),
    [(32 | 12, {}, -40), (32 | 4, {}, -50), (32, {}, -50), (32 | 12, {"MNT1_TYPE": 1}, -50)],
)
def test_an_axis_that_is_not_locked_leans_with_the_body(rig, flags, parameters, elevation):
    r = rig()
    r.copter.attitude = (0.0, math.radians(-10), math.radians(90))
    r.copter.gimbals[1], r.copter.parameters = (flags, turned(0, -40)), parameters
    assert sight(r) == pytest.approx([90, elevation])


@pytest.mark.parametrize(("chosen", "elevation"), [(None, -90), (2, -15)])
def test_of_two_gimbals_one_is_kept_to(rig, chosen, elevation):
    r = rig(field(gimbal_id=chosen))
    r.copter.gimbals = {1: (44, turned(0, -89.999)), 2: (44, turned(0, -15))}
    assert sight(r)[1] == pytest.approx(elevation, abs=0.01)
    assert any("set gimbal_id" in each for each in r.telemetry.warnings(0)) == (not chosen)
