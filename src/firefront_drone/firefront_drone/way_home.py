"""The way home round the fences, and how long it takes in the wind."""

import math

import numpy as np

from firefront_core.ground.detours import SPARE_M, Detours
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.scenario import Scenario

ALOFT = 3.0  # times the wind at flame height
LEAST_HEADWAY = 0.25  # of the cruising speed: a drone leans harder into a wind than it cruises
CORNER_S = 5.0
LANDING_MPS = 1.5


class WayHome:
    def __init__(self, scenario: Scenario, home: Point, start: Point) -> None:
        self._scenario = scenario
        self._detours = Detours(scenario.airspace(), scenario.options.fence_margin_m, start)
        self.end = self._detours.nearest(home[None])[0]  # as near home as the fences allow
        short_m = math.dist(self.end, home)
        self.short_m = short_m * (short_m > 2 * (scenario.options.fence_margin_m + SPARE_M))
        if scenario.fenced:
            self._detours.prepare()
        wind = scenario.wind
        self._told = None
        if wind and not wind.series:
            self._told = [
                Grid(each, scenario.area) for each in (wind.speed_mps.mean, wind.toward_rad())
            ]

    def route(self, position: Point) -> Points:
        return self._detours.route(np.array([position, self.end]))

    def seconds(self, t: float, place: Floats, live_wind: Point | None, drift: Point) -> float:
        """To fly home and land, in the worse of the wind that is told and the wind that is felt."""
        position, height_m = place[:2], max(place[2], self._scenario.drone.altitude_m)
        legs = np.diff(np.r_[[position], self.route(position)] @ [1, 1j])
        told = ALOFT * (self._told_wind(t, position) if live_wind is None else complex(*live_wind))
        speed = max(self._scenario.cruise_mps, 0.1)
        along = np.outer([told, complex(*drift)], np.exp(-1j * np.angle(legs)))
        headway = along.real + np.sqrt((speed**2 - along.imag**2).clip(0))
        flying_s = (np.abs(legs) / headway.clip(LEAST_HEADWAY * speed, speed)).sum(axis=1).max()
        return float(flying_s + CORNER_S * len(legs) + height_m / LANDING_MPS)

    def _told_wind(self, t: float, position: Point) -> complex:
        if self._told:
            speed, toward = (float(grid.at(position[None])[0]) for grid in self._told)
        elif self._scenario.wind and (series := self._scenario.wind.series):
            reading = next((each for each in reversed(series) if each.t_s <= t), series[0])
            speed, toward = reading.speed_mps, math.radians(reading.toward_deg)
        else:
            return 0j
        return speed * complex(math.sin(toward), math.cos(toward))
