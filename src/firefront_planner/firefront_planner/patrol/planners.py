"""The planners that fly routes along the edge, and plan again at every scan."""

import itertools
import math

import numpy as np
import scipy
import shapely

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.detours import Detours
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.numerics.nearness import locate
from firefront_core.scenario import Scenario
from firefront_planner.patrol.departures import Costs, search
from firefront_planner.patrol.embers import Embers
from firefront_planner.patrol.lap import Lap
from firefront_planner.patrol.outline import Outline
from firefront_planner.patrol.sites import Sites, edge_sites
from firefront_planner.patrol.tracks import Tracks

HORIZON, ROLLOUTS = 3, 90
PUNCTUAL = 0.9  # of `revisit_s`, which leaves time for what a plan does not foresee
ROUTE_S = 60.0  # a route is as long as this and a step, should the next be late
SEEN_FROM_HERE = 0.7  # of the view: a waypoint so near need not be flown to


class RoutePlanner:
    plans_each_scan = True

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model = scenario, EdgeModel(scenario)
        self._speed = scenario.cruise_mps
        self._detours: Detours | None = None
        self._tracks, self._overdue = Tracks(), False

    def warnings(self) -> list[str]:
        revisit_s = self._scenario.options.revisit_s
        if not self._overdue or self._tracks.watched_s <= revisit_s:
            return []
        advice = "unless a fence is in the way, add a drone, fly faster or raise revisit_s"
        return [f"burning edge has waited over {revisit_s:g} s for a look; {advice}"]

    def _outline(self, belief: Belief, positions: dict[int, Point]) -> Outline | None:
        self._tracks.add(belief.t, positions)
        self._overdue, position = False, self._tracks.positions[0]
        if not (belief.fronts and self._speed):
            return None
        margin_m = self._scenario.options.fence_margin_m
        self._detours = self._detours or Detours(self._scenario.airspace(), margin_m, position)
        return Outline.of(belief, self._model)

    def _along(self, points: Points, rollouts: int, position: Point) -> Plan:
        assert self._detours
        points = np.r_[[position], points]
        flown_s = np.cumsum(np.hypot(*np.diff(points, axis=0).T)) / self._speed
        route = self._detours.route(
            points[: np.searchsorted(flown_s, ROUTE_S + self._scenario.step_s) + 2]
        )
        route = route[int(np.array_equal(route[0], position)) :]
        # For a pilot that takes no route: straight to where it would be at the next scan.
        scan_s, line = self._scenario.ticks.scan_s, shapely.LineString([position, *route])
        east, north = line.interpolate(self._speed * scan_s).coords[0] - position
        return Plan(
            math.hypot(east, north) / scan_s, math.atan2(north, east), route, rollouts, route
        )


class FollowPlanner(RoutePlanner):
    """The baseline: round the largest front with the fire on the left, at top speed."""

    laps = True

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if (outline := self._outline(belief, {1: position})) is None:
            return Plan(0.0, 0.0)
        ring = outline.mesh.rings()[0]
        ahead = np.roll(ring, -np.hypot(*(ring - position).T).argmin(), axis=0)
        far = np.hypot(*(ahead - position).T) > SEEN_FROM_HERE * outline.reach_m.min()
        return self._along(ahead[far.argmax() if far.any() else -1 :], 0, position)


class PatrolPlanner(RoutePlanner):
    """`lcb` on a real fire. Each drone in turn departs from the lap where that saves error."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._embers = Embers(self._model.fire, scenario)
        self._risk, self._aims = Grid(scenario.risk, scenario.area), np.zeros((1, 2))
        self._passes_t: dict[int, Floats] = {}  # by each drone's plan, of each of those aims
        self._phases_t: dict[int, float] = {}  # and of the lap's first, on its last lap

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        return self.plan_fleet(belief, {1: position}, deadline_s)[1]

    def plan_fleet(
        self, belief: Belief, positions: dict[int, Point], deadline_s: float
    ) -> dict[int, Plan]:
        t, options, count, plans = belief.t, self._scenario.options, len(positions), {}
        if (outline := self._outline(belief, positions)) is None:
            return dict.fromkeys(positions, Plan(0.0, 0.0))
        lap, alone = self._lap(outline, t, count)
        same = scipy.spatial.KDTree(self._aims).query(lap.aims)[1]
        passes_t = {each: old[same] for each, old in self._passes_t.items() if each in positions}
        self._aims, self._passes_t = lap.aims, passes_t
        budget = options.rollouts or max(ROLLOUTS // count, 1)
        out_m = locate(outline.mesh, self._tracks.positions)[1]
        at_the_fire = set(itertools.compress(positions, out_m < 2 * outline.reach_m.min()))
        for drone, position in positions.items():
            others = [each for each in passes_t if each != drone]
            costs = alone.shared(
                np.reshape([passes_t[each] for each in others], (-1, len(lap.aims))) - t,
                np.array([self._phases_t[each] for each in others]) - t,
                searches=options.drones == 1 or bool(at_the_fire - {drone}),  # a fleet leaves one
            )
            moves = lap.moves(position, self._tracks.headings[drone])
            tree = search(costs, moves, options.horizon or HORIZON, budget, deadline_s / count)
            sites, times_s = lap.flight(moves, tree.best_moves[tree.best_moves >= 0])
            passes_t[drone] = np.full(len(lap.aims), np.inf)
            np.minimum.at(passes_t[drone], sites, t + times_s)
            self._phases_t[drone] = t + times_s[sites == 0][-1]
            plans[drone] = self._along(lap.aims[sites], int(tree.visits[0]), position)
        return plans

    def _lap(self, outline: Outline, t: float, drones: int) -> tuple[Lap, Costs]:
        scenario, reach_m = self._scenario, outline.reach_m.min()
        edge, revisit_s = edge_sites(outline, self._tracks, scenario), scenario.options.revisit_s
        self._overdue = bool(edge.burning_m @ (edge.unseen_s > revisit_s))
        lanes = self._embers.lanes(outline, edge, self._tracks, t)
        edge, *lanes = (self._flyable(sites, reach_m) for sites in (edge, *lanes))
        lap = Lap(edge, lanes, scenario, drones, reach_m)
        # A deadline that no lap can keep would only forbid every departure.
        least_s = lap.gap_s * np.mean(edge.burning_m > 0)
        deadline_s = PUNCTUAL * revisit_s if least_s < revisit_s else 2 * least_s
        return lap, Costs.of(lap, edge, lanes, deadline_s)

    def _flyable(self, sites: Sites, reach_m: float) -> Sites:
        """Weighted by risk. What no allowed place has in view counts for next to nothing."""
        assert self._detours
        aims = self._detours.nearest(sites.aims)
        in_view = np.hypot(*(aims - sites.aims).T) < reach_m
        growth = sites.growth * (self._risk.at(sites.aims) * in_view + 1e-6)
        return sites._replace(aims=aims, growth=growth, burning_m=sites.burning_m * in_view)
