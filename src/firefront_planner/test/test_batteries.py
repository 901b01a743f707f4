import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief, Particles
from firefront_planner.batteries import BatteryRelief
from support import plain


def test_the_first_is_recalled_as_the_last_reaches_the_fire_however_long_the_way_home():
    scenario = plain(drone={"speeds_mps": [10], "endurance_s": 1200, "turnaround_s": 300})
    relief, fire = BatteryRelief(scenario), [Particles(scenario.fire.ring()[None])]
    beacons = [
        Beacon(1, 0, np.array([1650, 1500, 100]), left_s=800, way_home_s=400),
        Beacon(2, 0, np.array([850, 1500, 100]), left_s=900, way_home_s=80),  # 50 s from the fire
    ]
    assert [relief.recalled(Belief(t, fire), beacons) for t in (0, 49, 51)] == [set(), set(), {1}]
