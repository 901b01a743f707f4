"""When a drone turns home, and the way there."""

import math

import numpy as np

from firefront_core.command import Command
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.scenario import Scenario
from firefront_drone.battery import Battery
from firefront_drone.traffic import Traffic
from firefront_drone.vehicle import Vehicle
from firefront_drone.way_home import LANDING_MPS, WayHome

CHECK_S = 1.0
AT_HOME_M = 10.0


class Homing:
    def __init__(self, scenario: Scenario, traffic: Traffic) -> None:
        self.home = None if scenario.drone.home_m is None else np.array(scenario.drone.home_m)
        self.battery, self.way_s = Battery(scenario), 0.0
        self.spent = False  # the battery is to be changed
        self.told = False  # to come home
        self.cut_off = False  # it returns without word of some other drone
        self.live_wind: Point | None = None
        self._traffic, self._checked_t = traffic, -math.inf
        self.fit(scenario)

    def fit(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._way: WayHome | None = None
        self._command: Command | None = None

    @property
    def homeward(self) -> bool:
        return self.spent or self.told

    @property
    def short_m(self) -> float:
        """Of home, where the fences make it stop; 0 if it gets there."""
        return self._way.short_m if self._way else 0.0

    def observe(self, position: Point, *, disarmed: bool) -> None:
        carried = disarmed and self._scenario.drone.home_m is None
        if self.home is None or (carried and math.dist(position, self.home) > AT_HOME_M):
            self.home, self._way = position, None

    def watch(
        self, t: float, position: Floats, vehicle: Vehicle, drift: Point, *, recalled: bool
    ) -> None:
        if self.battery.update(t, armed=not vehicle.disarmed, share=vehicle.battery):
            self.spent = False
        self.spent |= recalled and vehicle.armed
        if not (self.homeward or self.battery.left_s < math.inf):
            return
        self._mind_the_silent(t, position[:2], vehicle)
        self._way = self._way or WayHome(
            self._scenario, self._landing_place(t, position[:2]), position[:2]
        )
        if vehicle.armed and not self.spent and abs(t - self._checked_t) >= CHECK_S:
            self._checked_t = t
            self.way_s = self._way.seconds(t, position, self.live_wind, drift)
            queue_s = self._scenario.drone.altitude_m / LANDING_MPS * self._traffic.returning(t)
            self.spent = bool(self.battery.left_s <= self.way_s + queue_s)

    def has_arrived(self, position: Point) -> bool:
        return self._way is not None and math.dist(position, self._way.end) < AT_HOME_M

    def waits_for(self, t: float, position: Point, braking_m: float) -> int | None:
        assert self._way
        if self.cut_off:
            return None
        return self._traffic.lands_before(t, position, self._way.end, braking_m)

    def command(self, t: float, position: Point, braking_m: float, *, anew: bool) -> Command:
        assert self._way
        if self.waits_for(t, position, braking_m):
            self._command = None
            return Command(t, position, 0, 0, math.inf)
        if anew or self._command is None:
            self._command = Command(t, position, 0, 0, math.inf, route=self._way.route(position))
        return self._command

    def _mind_the_silent(self, t: float, position: Point, vehicle: Vehicle) -> None:
        """Without word of another, it returns under the fleet's height, to a place of its own."""
        blind = bool(self._traffic.silent(t)) and vehicle.armed and not self.has_arrived(position)
        cut_off = self.homeward and (self.cut_off or blind)
        if cut_off != self.cut_off:
            self.cut_off, self._way, self._command = cut_off, None, None

    def _landing_place(self, t: float, position: Point) -> Point:
        assert self.home is not None
        if not (self.cut_off and self._scenario.drone.home_m):
            return self.home
        return self._traffic.short_of_home(t, position, self.home)
