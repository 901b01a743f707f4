"""Which drones to call home early, so that their batteries never all run out together."""

import math

import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_core.scenario import Scenario

SPARE_S = 60.0
AT_THE_FIRE = 3.0  # views from the edge


def recalled(scenario: Scenario, belief: Belief, beacons: list[Beacon]) -> set[int]:
    """Departures are spaced so that the first to leave is back before the last must."""
    limited = [each for each in beacons if each.working and each.left_s < math.inf]
    if len(limited) < 2 or not belief.fronts:
        return set()
    limited.sort(key=lambda each: each.way_home_s - each.left_s)
    edge = np.concatenate([front.xy[0] for front in belief.fronts])
    gap_m = np.hypot(*(edge - limited[0].position[:2]).T).min()
    if gap_m > AT_THE_FIRE * scenario.view_radius_m:  # the one that would stay is not there yet
        return set()
    away_s = 2 * max(each.way_home_s for each in limited) + scenario.drone.turnaround_s + SPARE_S
    gap_s, leaves_in_s, due = away_s / (len(beacons) - 1), math.inf, set()
    for each in limited:
        leaves_in_s = min(each.left_s - each.way_home_s, leaves_in_s - gap_s)
        if leaves_in_s <= 0:
            due.add(each.drone)
    # One at a time: with too few drones to relieve each other, all would be sent off at once.
    on_the_way = any(each.homeward and each.airborne for each in beacons)
    return set() if on_the_way else due & {limited[-1].drone}
