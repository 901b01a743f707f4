"""The finite set of controls: every speed with every heading, each held for one step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from firefront_core.command import Plan
from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.numerics.crossing import first_crossing
from firefront_core.numerics.kernels import inlined
from firefront_core.numerics.segments import border_segments
from firefront_core.scenario import Scenario


class Flight(NamedTuple):
    offsets: Points  # of each move
    bounds: Floats  # west, south, east, north
    fences: Floats  # segments that cut a move short
    radius: float  # of the view
    first_scan: float  # share of a leg flown at its first scan
    reach: float  # of the fastest move


@inlined
def share_flown(flight: Flight, x: float, y: float, move: int) -> float:
    dx, dy = flight.offsets[move, 0], flight.offsets[move, 1]
    return min(0.999 * first_crossing(flight.fences, x, y, x + dx, y + dy), 1.0)


@inlined
def fly(flight: Flight, x: float, y: float, move: int) -> tuple[float, float]:
    """Where a move ends. The drone slides along the area's border, and stops before a fence."""
    share = share_flown(flight, x, y, move)
    east = min(max(x + share * flight.offsets[move, 0], flight.bounds[0]), flight.bounds[2])
    return east, min(max(y + share * flight.offsets[move, 1], flight.bounds[1]), flight.bounds[3])


class Moves:
    def __init__(self, scenario: Scenario) -> None:
        drone, self._scenario = scenario.drone, scenario
        speeds = np.minimum(drone.speeds_mps, scenario.options.max_speed_mps or math.inf)
        self.speeds = np.repeat(speeds, len(drone.headings_deg))
        self.headings = np.tile(np.radians(drone.headings_deg), len(speeds))
        self._fenced = scenario.airspace(beyond_area_m=1e7) if scenario.fenced else None

    def __len__(self) -> int:
        return len(self.speeds)

    def flight(self, position: Point) -> Flight:
        scenario, fences = self._scenario, np.empty((0, 4))
        if self._fenced:
            # Wider than the pilot's margin, unless the drone is already nearer than that.
            here = self._fenced.boundary.distance(shapely.Point(position))
            margin = min(scenario.options.fence_margin_m + 5, 0.95 * here)
            fences = border_segments(self._fenced.buffer(-margin, quad_segs=3))
        directions = np.column_stack([np.cos(self.headings), np.sin(self.headings)])
        return Flight(
            offsets=scenario.step_s * self.speeds[:, None] * directions,
            bounds=np.r_[scenario.area.low, scenario.area.high],
            fences=fences,
            radius=scenario.view_radius_m,
            first_scan=1 / scenario.camera.scans_per_step,
            reach=max(self.speeds.max() * scenario.step_s, 1.0),
        )

    def plan(self, position: Point, sequence: Sequence[int], rollouts: int = 0) -> Plan:
        flight, first = self.flight(position), sequence[0]
        path = [(float(position[0]), float(position[1]))]
        speed = self.speeds[first] * share_flown(flight, *path[0], first)
        for move in sequence:
            path.append(fly(flight, *path[-1], move))
        return Plan(speed, self.headings[first], np.array(path[1:]), rollouts)
