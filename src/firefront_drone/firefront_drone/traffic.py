"""Keeping clear of the fleet's other drones, from their beacons alone."""

import math

import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario
from firefront_drone.limits import Limits, stopping_speed

SPARE = 1.15  # times the separation, for the errors of two positions
FORGET_S = 3600.0  # a drone silent for so long is no longer in the air
NOTICED_S = 2.0  # until a drone that is cut off holds
QUEUE, OVERHEAD = 3.0, 1.5  # separations from home: where to wait, and where a drone blocks it
LANDING_FIRST = 8.0  # separations: a drone so near home lands before another takes off
KEEP_RIGHT = 0.2  # it passes on the left only if already heading that way by more than this sine


class Traffic:
    """Each of two drones takes half of the room between them, whatever the other's plan."""

    def __init__(self, scenario: Scenario, drone: int) -> None:
        self.beacons: list[Beacon] = []
        self._drone, self._apart_m = drone, scenario.drone.separation_m
        self._top_speed = scenario.options.max_speed_mps or max(scenario.drone.speeds_mps)

    def _others(self, t: float) -> list[Beacon]:
        return [b for b in self.beacons if b.drone != self._drone and t - b.t < FORGET_S]

    def silent(self, t: float) -> list[int]:
        """The drones that were last heard in the air."""
        return [each.drone for each in self._others(t) if each.silent and each.airborne]

    def limits(self, t: float, position: Floats, lag_s: float, braking_mps2: float) -> Limits:
        """An old position counts as all the ground that the drone may have covered since."""
        others = [
            each
            for each in self._others(t)
            if each.airborne
            and not (each.silent and abs(each.position[2] - position[2]) > self._apart_m)
        ]
        rows = np.reshape([[*b.position[:2], b.t, b.drone] for b in others], (-1, 4))
        ways = rows[:, :2] - position[:2]
        ways[:, 0] += 1e-6 * (rows[:, 3] - self._drone)  # two in one place still part
        distances = np.hypot(*ways.T)
        stops_in_s = NOTICED_S + lag_s + self._top_speed / braking_mps2 / 2
        room = distances - self._top_speed * (t - rows[:, 2]).clip(0, stops_in_s)
        # Only a drone that is really too near is backed away from.
        room = (
            np.maximum(room, np.minimum(distances, SPARE * self._apart_m)) - SPARE * self._apart_m
        )
        return Limits(ways / distances[:, None], stopping_speed(room / 2, lag_s, braking_mps2))

    def blocks_take_off(self, t: float, position: Point) -> str:
        for other in self._others(t):
            apart = math.dist(other.position[:2], position) / self._apart_m
            if other.airborne and apart < (LANDING_FIRST if other.homeward else QUEUE):
                if not other.silent or apart < OVERHEAD:
                    return f"drone {other.drone} is overhead"
            elif apart < OVERHEAD and other.drone < self._drone and _is_next(other):
                return f"drone {other.drone} takes off first"
        return ""

    def lands_before(self, t: float, position: Point, home: Point, braking_m: float) -> int | None:
        """The drone to wait for, where this one is."""
        own_m = math.dist(position, home)
        if not self._apart_m / 2 < own_m < QUEUE * self._apart_m + braking_m:
            return None
        for other in self._others(t):
            from_home_m = math.dist(other.position[:2], home)
            first = other.homeward or other.state == "climbing"
            if other.airborne and first and (from_home_m, other.drone) < (own_m, self._drone):
                return other.drone
        return None

    def short_of_home(self, t: float, position: Point, home: Point) -> Point:
        """On its own side of home, turned away from the drone whose way is most like its own."""
        own = complex(*(position - home)) + 1e-9
        lines = [complex(*(each.position[:2] - home)) for each in self._others(t) if each.airborne]
        angle = min(np.angle(np.divide(lines, own)), key=abs, default=math.pi)
        turn = math.copysign(max(math.pi / 2 - abs(angle), 0) / 2, -angle)
        place = min(QUEUE * self._apart_m, abs(own)) * np.exp(1j * (np.angle(own) + turn))
        return home + np.array([place.real, place.imag])

    def returning(self, t: float) -> int:
        return sum(each.homeward and each.airborne for each in self._others(t))


def _is_next(beacon: Beacon) -> bool:
    return beacon.state == "ready" and not (beacon.homeward or beacon.silent)


def sidestepped(velocity: Point, limits: Limits) -> Point:
    """What would close on a drone too fast is turned aside, or two would stand nose to nose."""
    for toward, allowed in zip(*limits, strict=True):
        if (excess := toward @ velocity - max(allowed, 0)) > 0:
            left = np.array([-toward[1], toward[0]])
            side = 1 if left @ velocity > KEEP_RIGHT * math.hypot(*velocity) else -1
            velocity = velocity + excess * (side * left - toward)
    return velocity
