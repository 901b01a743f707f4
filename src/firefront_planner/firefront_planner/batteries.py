"""Which drones to call home early, so that their batteries never all run out together."""

import math
from collections import deque

import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_core.scenario import Scenario

REMEMBERED_S = 900.0  # the longest way home in so long is the one that any drone may soon have
QUEUE_S = 120.0  # that a drone may wait at home for others to land


class BatteryRelief:
    """Departures are spaced evenly, so that the first to leave is back before the last must.

    None leaves until the one that stays longest has had the time to reach the fire.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._turnaround_s, self._cruise = scenario.drone.turnaround_s, scenario.cruise_mps
        self._ways = deque[tuple[float, float]]()
        self._arrival_t: dict[int, float] = {}  # of each that is at work, at the fire
        self._fresh_s = 0.0

    def recalled(self, belief: Belief, beacons: list[Beacon]) -> set[int]:
        t = belief.t
        limited = [each for each in beacons if each.left_s < math.inf and not each.silent]
        working = sorted((each for each in limited if each.working), key=lambda each: each.left_s)
        self._arrival_t = {each.drone: self._arrival(belief, each) for each in working}
        if not working:
            return set()
        self._ways.append((t, max(each.way_home_s for each in working)))
        while self._ways[0][0] < t - REMEMBERED_S:
            self._ways.popleft()
        self._fresh_s = max(self._fresh_s, *(each.left_s for each in limited))
        way_s, stays = max(way_s for _, way_s in self._ways), working[-1]
        on_the_way = any(each.homeward and each.airborne for each in limited)
        if len(working) < 2 or on_the_way or t < self._arrival_t[stays.drone]:
            return set()
        away_s = 2 * way_s + self._turnaround_s + QUEUE_S
        gap_s = min(
            (self._fresh_s + self._turnaround_s) / len(limited), away_s / (len(limited) - 1)
        )
        return {working[0].drone} if stays.left_s - way_s <= (len(working) - 1) * gap_s else set()

    def _arrival(self, belief: Belief, beacon: Beacon) -> float:
        """Reckoned as it sets out, straight to the nearest edge."""
        if beacon.drone in self._arrival_t:
            return self._arrival_t[beacon.drone]
        ways = (front.xy.mean(axis=0) - beacon.position[:2] for front in belief.fronts)
        metres = min((np.hypot(*each.T).min() for each in ways), default=0.0)
        return belief.t + (metres / self._cruise if self._cruise else 0.0)
