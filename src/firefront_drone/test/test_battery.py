import math

import pytest

from firefront_drone.battery import Battery
from support import plain


def flown(gauge, seconds, **drone):
    battery = Battery(plain(drone=drone))
    for t in range(seconds + 1):
        battery.update(t, armed=True, share=gauge(t))
    return battery


@pytest.mark.parametrize("full_s", [200, 1000, 4000])
def test_the_time_left_follows_from_the_gauges_rate(full_s):
    battery = flown(lambda t: math.ceil(100 - 100 * t / full_s) / 100, full_s // 2)
    assert battery.left_s == pytest.approx(0.3 * full_s, rel=0.05)


def test_the_sag_at_take_off_is_not_taken_for_the_rate():
    assert flown(lambda t: 0.9 if t else 1.0, 2).left_s > 200


def test_a_gauge_that_stands_still_is_believed_and_a_silent_one_runs_down():
    assert flown(lambda t: 1.0, 2000).left_s == pytest.approx(960)
    assert flown(lambda t: math.nan if t else 1.0, 500).left_s == pytest.approx(460)
    assert flown(lambda t: 1.0, 500, endurance_s=1000).left_s == pytest.approx(300)


def test_a_short_landing_is_no_new_battery():
    battery = flown(lambda t: -1, 500, endurance_s=1000)
    assert not battery.update(530, armed=False, share=-1)
    assert battery.left_s == pytest.approx(300)
    assert battery.update(561, armed=False, share=-1)
    assert battery.left_s == pytest.approx(800)
