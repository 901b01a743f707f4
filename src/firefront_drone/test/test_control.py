"""Who has the drone, and how high it is: the habits of today's PX4 and ArduCopter."""

import numpy as np
import pytest

from firefront_drone.flight import State
from link_rig import DT, field

EXTENDED_SYS_STATE = 245


def on_the_ground(rig, **keys):
    r = rig(z=0, **keys)
    r.copter.armed = False
    return r


@pytest.mark.parametrize("muted", [set(), {EXTENDED_SYS_STATE}])
@pytest.mark.parametrize("disarms", [True, False])
def test_the_guided_mode_after_a_landing_lifts_nothing(rig, firmware, muted, disarms):
    r = rig(z=3, firmware=firmware)
    copter, copter.muted = r.copter, muted
    r.run(10, until=State.CLIMBING)
    copter.mode, copter.sticks = "loiter", np.array([0, 0, -1.0])
    r.run(15)
    copter.armed, copter.mode = not disarms, "guided"
    r.run(5).copter.armed = True
    assert r.run(20).copter.position[2] == 0
    assert (r.flight.state, r.flight.reason) == (State.READY, "on the ground; take off")


def test_ardupilots_take_off_is_left_to_end(rig):
    r = on_the_ground(rig).run(8)
    r.copter.armed = r.copter.taking_off = True
    r.run(10, until=State.CLIMBING)
    assert r.copter.position[2] > 5


def lose_control(r, how):
    if how == "restart":
        r.copter.step(1.5)
        r.restart_link()
    else:
        r.copter.cut, r.copter.deaf = how == "cut", how == "uplink"
        r.run(1.5 if how == "cut" else 2.5)
        r.copter.cut = r.copter.deaf = False


@pytest.mark.parametrize("how", ["cut", "uplink", "restart"])
@pytest.mark.parametrize("word", ["resume", "switch"])
def test_px4_that_comes_back_by_itself_waits_for_the_operator(rig, how, word):
    r = rig(firmware="px4").run(15)
    lose_control(r, how)
    stopped = r.run(10).copter.position
    r.restart_link()
    assert r.run(15).holds("control was lost")
    assert r.copter.position == pytest.approx(stopped, abs=0.1)
    assert r.pose.position == pytest.approx(stopped, abs=0.1)
    if word == "resume":
        assert r.tell("resume") == "it will go on along the fire's edge"
    else:
        r.copter.mode = "loiter"
        r.run(2).copter.mode = "guided"
    assert r.run(10).copter.position[0] > stopped[0] + 20


@pytest.mark.parametrize("mode", ["avoid", "follow"])
def test_ardupilots_modes_that_would_obey_a_velocity_are_sent_none(rig, mode):
    r = rig().run(10)
    r.copter.mode, r.copter.sticks = mode, np.array([0, 10.0, 0])
    sent = len(r.run(1.1).copter.setpoints)
    assert r.run(15).copter.velocity == pytest.approx([0, 10, 0], abs=0.1)
    assert len(r.copter.setpoints) == sent
    r.copter.mode = "guided"  # which after AVOID_ADSB may be the autopilot's own doing
    assert r.run(3).flight.state is (State.HOLDING if mode == "avoid" else State.FLYING)


def test_carried_uphill_it_counts_from_where_it_takes_off(rig, firmware):
    r = on_the_ground(rig, firmware=firmware).run(8)
    for _ in range(350):
        r.copter.ground_z += DT
        r.run(DT)
    r.copter.armed = r.copter.taking_off = True
    r.copter.mode = "guided" if firmware == "ardupilot" else "loiter"
    r.copter.sticks = np.array([0, 0, 1.0])
    r.run(5).copter.mode = "guided"
    assert r.run(60).flight.state is State.FLYING
    assert r.copter.position[2] == pytest.approx(35 + 60, abs=1)
    assert r.telemetry.limits().elevation_m == pytest.approx(635, abs=1)


def test_px4_without_a_home_yet_does_not_take_the_sea_for_the_ground(rig):
    r = on_the_ground(rig, firmware="px4")
    r.copter.has_home, r.copter.mode, r.copter.sticks = False, "loiter", np.array([0, 0, 1.0])
    assert r.run(8).pose.position[2] == pytest.approx(0, abs=0.1)
    r.copter.armed = True
    r.run(5).copter.mode = "guided"
    assert r.run(50).copter.position[2] == pytest.approx(60, abs=1)


def test_px4_that_is_met_in_the_air_without_a_home_is_not_flown(rig):
    r = rig(firmware="px4")
    r.copter.has_home = False
    assert r.run(10).holds("height above the take-off point is not known")


def test_an_autopilot_that_signs_and_hears_nothing_says_so_on_the_ground(rig):
    r = on_the_ground(rig)
    r.copter.sign()
    assert r.run(8).flight.state is State.WAITING
    assert "signs its messages" in r.flight.reason


@pytest.mark.parametrize("z", [5, 60])
def test_one_that_ignores_its_commands_is_not_called_flying_and_teaches_no_wind(rig, z):
    r = rig(z=z)
    r.copter.rates |= {33: 10, 30: 10, 24: 5, 245: 5}
    r.copter.deaf = True
    r.run(10, until=State.FLYING if z == 60 else State.CLIMBING)
    assert not r.run(3).flight._pilot.drift.velocity.any()
    assert r.run(4).holds("does not follow its commands")
    r.copter.deaf = False
    assert r.run(10).holds("does not follow its commands")
    r.tell("resume")
    assert r.run(45).copter.position[0] > 1600


def test_a_gale_that_blows_it_back_is_not_called_flying(rig):
    r = rig().run(15)
    r.copter.wind[0] = -14
    r.run(15, until=State.HOLDING)
    assert "does not follow" in r.flight.reason


@pytest.mark.parametrize("seed", range(4))
def test_the_slowest_vehicle_allowed_for_is_never_called_deaf(rig, seed):
    rng, r = np.random.default_rng(seed), rig(field(max_accel_mps2=2))
    r.copter.lag_s, r.copter.accel = 2.0, 1.0
    r.run(10, until=State.FLYING)
    for _ in range(12):
        r.goal = rng.uniform(1200, 1800, 2)
        assert r.run(rng.uniform(3, 20)).flight.state is State.FLYING


@pytest.mark.parametrize("why", ["hold", "cut"])
def test_a_px4_that_creeps_when_sent_zero_is_kept_in_its_place(rig, why):
    r = rig(firmware="px4").run(10)
    r.tell("hold") if why == "hold" else lose_control(r, why)
    stopped, r.copter.creep = r.run(12).copter.position, np.array([0.15, 0.1, -0.1])
    assert r.run(100).copter.position == pytest.approx(stopped, abs=3)
    assert r.flight.state is State.HOLDING
