"""The flight to a place that the operator wants looked at."""

import math

import numpy as np
import shapely
from shapely.ops import substring

from firefront_core.command import Command
from firefront_core.ground.detours import Detours
from firefront_core.numerics.arrays import Point
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import looks_aside, seen_between_m

LOOK_S, THERE_M = 20.0, 10.0


class Errand:
    """A tilted camera, or a standoff, ends it short of the place."""

    def __init__(self, scenario: Scenario, t: float, position: Point, place: Point) -> None:
        detours = Detours(scenario.airspace(), scenario.options.fence_margin_m, position)
        route = detours.route(np.array([position, place]))
        aside_m = float(np.mean(seen_between_m(scenario))) * looks_aside(scenario)
        if short_m := max(aside_m, scenario.drone.standoff_m):
            line = shapely.LineString(route)
            near = line & shapely.Point(place).buffer(short_m)
            metres = line.project(shapely.points(shapely.get_coordinates(near)))
            route = shapely.get_coordinates(substring(line, 0, min(metres, default=line.length)))
        looks = np.tile(place, (len(route) * looks_aside(scenario), 1))
        self.command = Command(t, position, 0, 0, math.inf, route=route, looks=looks)
        self.end, self._looked_s = route[-1], 0.0
        self.length_m = shapely.LineString([position, *route]).length

    def is_done(self, position: Point, dt: float) -> bool:
        self._looked_s += dt * (math.dist(position, self.end) < THERE_M)
        return self._looked_s >= LOOK_S
