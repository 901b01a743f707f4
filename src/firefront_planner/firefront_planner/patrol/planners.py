"""The planners that fly routes along the edge, and plan again at every scan."""

import itertools
import math
from dataclasses import replace

import numpy as np

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.detours import Detours
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Point, Points
from firefront_core.scenario import Scenario
from firefront_planner.patrol.embers import Embers
from firefront_planner.patrol.patrol import Patrol
from firefront_planner.patrol.sites import Outline, Sites
from firefront_planner.patrol.tracks import Tracks

STRETCHES, SHORTEST = 20, 5  # that the edge is cut into, and the fewest sites in one
EACH = 7  # stretches for each drone of a large fleet
ROUTE_S = 60.0  # a route is as long as this and a step, should the next be late
SEEN_FROM_HERE = 0.7  # of the view: a waypoint so near need not be flown to


class _RoutePlanner:
    plans_each_scan = True

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model = scenario, EdgeModel(scenario)
        self._speed = scenario.cruise_mps
        self._detours: Detours | None = None

    def _outline(self, belief: Belief, position: Point) -> Outline | None:
        if not (belief.fronts and self._speed):
            return None
        margin_m = self._scenario.options.fence_margin_m
        self._detours = self._detours or Detours(self._scenario.airspace(), margin_m, position)
        return Outline.of(belief, self._model)

    def _along(self, points: Points, rollouts: int, position: Point, reach_m: float) -> Plan:
        assert self._detours
        far = np.hypot(*(points - position).T) > SEEN_FROM_HERE * reach_m
        points = np.r_[[position], points[far.argmax() if far.any() else -1 :]]
        flown_s = np.cumsum(np.hypot(*np.diff(points, axis=0).T)) / self._speed
        route = self._detours.route(
            points[: np.searchsorted(flown_s, ROUTE_S + self._scenario.step_s) + 2]
        )
        route = route[int(np.array_equal(route[0], position)) :]
        east, north = route[0] - position
        speed = min(self._speed, math.hypot(east, north) / self._scenario.ticks.scan_s)
        return Plan(speed, math.atan2(north, east), route, rollouts, route)


class FollowPlanner(_RoutePlanner):
    """The baseline: round the largest front with the fire on the left, at top speed."""

    laps = True

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if (outline := self._outline(belief, position)) is None:
            return Plan(0.0, 0.0)
        ring = outline.mesh.rings()[0]
        ahead = np.roll(ring, -np.hypot(*(ring - position).T).argmin(), axis=0)
        return self._along(ahead, 0, position, outline.reach_m.min())


class PatrolPlanner(_RoutePlanner):
    """`lcb` on a real fire. Each drone in turn takes the best tour, given those of the others."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._embers = Embers(self._model.fire, scenario.options.spot_fires_per_hour)
        self._risk = Grid(scenario.risk, scenario.area)
        self._tracks, self._patrols = Tracks(), dict[int, Patrol]()

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        return self.plan_fleet(belief, {1: position}, deadline_s)[1]

    def plan_fleet(
        self, belief: Belief, positions: dict[int, Point], deadline_s: float
    ) -> dict[int, Plan]:
        t, tracks, count, plans = belief.t, self._tracks, len(positions), {}
        tracks.add(t, positions)
        if (outline := self._outline(belief, next(iter(positions.values())))) is None:
            return dict.fromkeys(positions, Plan(0.0, 0.0))
        reach_m, scenario = outline.reach_m.min(), self._scenario
        sites = outline.sites(tracks, scenario.camera.noise_std_m, count * self._speed)
        whole = _cut(self._flyable(sites, reach_m), outline, scenario.options.drones)
        lanes = self._embers.lanes(outline, tracks, t)
        if count > 1 or scenario.options.drones == 1:  # the last of a fleet stays with the fire
            whole += [self._flyable(lane, reach_m) for lane in lanes]
        patrols = {drone: self._patrols.get(drone) or Patrol(scenario) for drone in positions}
        self._patrols = patrols
        for drone, position in positions.items():
            others = [each for number, each in patrols.items() if number != drone]
            points, rollouts = patrols[drone].tour(
                whole, others, t, position, tracks.headings[drone], reach_m, deadline_s / count
            )
            plans[drone] = self._along(points, rollouts, position, reach_m)
        return plans

    def _flyable(self, sites: Sites, reach_m: float) -> Sites:
        """Weighted by risk. What no allowed place has in view counts for next to nothing."""
        assert self._detours
        aims = self._detours.nearest(sites.aims)
        in_view = np.hypot(*(aims - sites.aims).T) < reach_m
        weights = sites.weights * (self._risk.at(sites.aims) * in_view + 1e-6)
        return replace(sites, aims=aims, weights=weights)


def _cut(sites: Sites, outline: Outline, drones: int) -> list[Sites]:
    """Each ring in stretches. The cuts stay put, or the drone would chase one for ever."""
    size, pieces = max(len(sites.aims) / max(STRETCHES, EACH * drones), SHORTEST), []
    for rows in outline.mesh.split(np.arange(len(sites.aims))):
        rows = np.roll(rows, -outline.mesh.points[rows].sum(axis=1).argmin())
        ring = sites[np.r_[rows, rows[0]]]
        cuts = np.linspace(0, len(rows), max(round(len(rows) / size), 1) + 1).round().astype(int)
        pieces += [ring.between(*pair) for pair in itertools.pairwise(cuts)]
    return pieces
