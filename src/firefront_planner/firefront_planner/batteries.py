"""Which drones to call home early, so that their batteries never all run out together."""

import math
from collections import deque

from firefront_core.beacon import Beacon
from firefront_core.scenario import Scenario

REMEMBERED_S = 900.0  # the longest way home in so long is the one that any drone may soon have
QUEUE_S = 120.0  # that a drone may wait at home for others to land


class BatteryRelief:
    """Departures are spaced evenly, so that the first to leave is back before the last must."""

    def __init__(self, scenario: Scenario) -> None:
        self._turnaround_s = scenario.drone.turnaround_s
        self._ways = deque[tuple[float, float]]()
        self._out_t: dict[int, float] = {}  # when each left home
        self._fresh_s = 0.0

    def recalled(self, t: float, beacons: list[Beacon]) -> set[int]:
        limited = [each for each in beacons if each.left_s < math.inf and not each.silent]
        working = sorted((each for each in limited if each.working), key=lambda each: each.left_s)
        self._out_t = {each.drone: self._out_t.get(each.drone, t) for each in working}
        if not working:
            return set()
        self._ways.append((t, max(each.way_home_s for each in working)))
        while self._ways[0][0] < t - REMEMBERED_S:
            self._ways.popleft()
        self._fresh_s = max(self._fresh_s, *(each.left_s for each in limited))
        way_s, stays = max(way_s for _, way_s in self._ways), working[-1]
        on_the_way = any(each.homeward and each.airborne for each in limited)
        if len(working) < 2 or on_the_way or t - self._out_t[stays.drone] < way_s / 2:
            return set()
        away_s = 2 * way_s + self._turnaround_s + QUEUE_S
        gap_s = min(
            (self._fresh_s + self._turnaround_s) / len(limited), away_s / (len(limited) - 1)
        )
        return {working[0].drone} if stays.left_s - way_s <= (len(working) - 1) * gap_s else set()
