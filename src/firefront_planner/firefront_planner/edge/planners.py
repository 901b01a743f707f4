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
from firefront_core.settings.options import DEFAULT_ACCEL_MPS2
from firefront_planner.edge.embers import Embers
from firefront_planner.edge.flown import Flown
from firefront_planner.edge.sites import Outline, Sites
from firefront_planner.edge.tours import TourSearch, stretches_of, unfinished, waypoints
from firefront_planner.tree import DEFAULT_HORIZON, run_until

ROLLOUTS = 300
STRETCHES, SHORTEST = 20, 5  # that the edge is cut into, and the fewest sites in one
ROUTE_S = 60.0  # a route is as long as this and a step, should the next be late
ARRIVED = 1.5  # of the view: so near a move's end, the next is chosen
PATIENCE = 6.0  # a move that has taken so many times its planned time is given up
SEEN_FROM_HERE = 0.7  # of the view: a waypoint so near need not be flown to


class FollowPlanner:
    """The baseline: round the largest front with the fire on the left, at top speed."""

    plans_each_scan = True

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model, self._flown = scenario, EdgeModel(scenario), Flown()
        self._speed = scenario.cruise_mps
        self._detours: Detours | None = None

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        self._flown.add(belief.t, position)
        if not (belief.fronts and self._speed):
            return Plan(0.0, 0.0)
        margin_m = self._scenario.options.fence_margin_m
        self._detours = self._detours or Detours(self._scenario.airspace(), margin_m, position)
        outline = Outline.of(belief, self._model)
        points, rollouts = self._choose(outline, belief.t, position, deadline_s)
        far = np.hypot(*(points - position).T) > SEEN_FROM_HERE * outline.reach_m.min()
        points = np.r_[[position], points[far.argmax() if far.any() else -1 :]]
        flown_s = np.cumsum(np.hypot(*np.diff(points, axis=0).T)) / self._speed
        route = self._detours.route(
            points[: np.searchsorted(flown_s, ROUTE_S + self._scenario.step_s) + 2]
        )
        route = route[int(np.array_equal(route[0], position)) :]
        east, north = route[0] - position
        speed = min(self._speed, math.hypot(east, north) / self._scenario.ticks.scan_s)
        return Plan(speed, math.atan2(north, east), route, rollouts, route)

    def _choose(
        self, outline: Outline, t: float, position: Point, deadline_s: float
    ) -> tuple[Points, int]:
        ring = outline.mesh.rings()[0]
        return np.roll(ring, -np.hypot(*(ring - position).T).argmin(), axis=0), 0


class TourPlanner(FollowPlanner):
    """`lcb` on a real fire."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._embers, self._risk = Embers(self._model.fire), Grid(scenario.risk, scenario.area)
        self._ending: Points | None = None  # the last two waypoints of the move under way
        self._entered, self._given_up_t = False, 0.0

    def _choose(
        self, outline: Outline, t: float, position: Point, deadline_s: float
    ) -> tuple[Points, int]:
        scenario, options, reach_m = self._scenario, self._scenario.options, outline.reach_m.min()
        sites = outline.sites(self._flown, scenario.camera.noise_std_m, self._speed)
        sites = self._flyable(sites, reach_m)
        lanes = self._embers.lanes(outline, self._flown, t)
        whole = _cut(sites, outline) + [self._flyable(lane, reach_m) for lane in lanes]
        pieces, move = self._offered(whole, t, position, reach_m)
        stretches = stretches_of(
            pieces,
            position,
            self._flown.heading,
            self._speed,
            options.max_accel_mps2 or DEFAULT_ACCEL_MPS2,
            -math.log(options.discount) / scenario.step_s,
        )
        if move is not None:
            stretches.begin_with(move)
        budget = options.rollouts or ROLLOUTS
        search = TourSearch(stretches, options.horizon or DEFAULT_HORIZON, budget)
        run_until(search, budget, deadline_s)
        moves = search.tree.best_moves
        first = waypoints(pieces, moves[:1])
        self._ending = first[-2:]
        if move is None:
            planned_s = stretches.transit_s[-1, moves[0]] + stretches.flying_s[moves[0] // 2]
            self._given_up_t = t + PATIENCE * planned_s
        # The nearest sites lie beside the drone, and heading for them would make no headway.
        passed = min(2 * self._entered, len(first) - 1)
        return waypoints(pieces, moves)[passed:], int(search.tree.visits[0])

    def _offered(
        self, whole: list[Sites], t: float, position: Point, reach_m: float
    ) -> tuple[list[Sites], int | None]:
        """The pieces to fly, and the move under way. Near ties would have it given up halfway."""
        move = None
        if self._ending is not None and t < self._given_up_t:
            move = unfinished(whole, self._ending, 2 * reach_m)
        if move is not None:
            gaps = np.hypot(*(whole[move // 2].aims[:: -1 if move % 2 else 1] - position).T)
            self._entered |= gaps.min() < ARRIVED * reach_m
            if gaps[-1] < ARRIVED * reach_m or (self._entered and gaps[-1] == gaps.min()):
                move = None
        pieces = [_parted(each, position, reach_m) for each in whole]
        if move is None:
            self._entered = False
            return list(itertools.chain(*pieces)), None
        # Once entered, it is never begun again, however far the pictures move it.
        stretch, backward = divmod(move, 2)
        pieces[stretch] = _parted(whole[stretch], position, math.inf if self._entered else 0)
        first = sum(map(len, pieces[:stretch]))
        rest = first if backward else first + len(pieces[stretch]) - 1
        return list(itertools.chain(*pieces)), 2 * rest + backward

    def _flyable(self, sites: Sites, reach_m: float) -> Sites:
        """Weighted by risk. What no allowed place has in view counts for next to nothing."""
        assert self._detours
        aims = self._detours.nearest(sites.aims)
        in_view = np.hypot(*(aims - sites.aims).T) < reach_m
        weights = sites.weights * (self._risk.at(sites.aims) * in_view + 1e-6)
        return replace(sites, aims=aims, weights=weights)


def _parted(stretch: Sites, position: Point, reach_m: float) -> list[Sites]:
    """A stretch that the drone is in, as what lies on either side of it."""
    gaps = np.hypot(*(stretch.aims - position).T)
    here = gaps.argmin()
    cuts = [0, here, len(gaps) - 1] if gaps[here] < reach_m else [0, len(gaps) - 1]
    return [stretch.between(*pair) for pair in itertools.pairwise(np.unique(cuts))]


def _cut(sites: Sites, outline: Outline) -> list[Sites]:
    """Each ring in stretches. The cuts stay put, or the drone would chase one for ever."""
    size, pieces = max(len(sites.aims) / STRETCHES, SHORTEST), []
    for rows in outline.mesh.split(np.arange(len(sites.aims))):
        rows = np.roll(rows, -outline.mesh.points[rows].sum(axis=1).argmin())
        ring = sites[np.r_[rows, rows[0]]]
        cuts = np.linspace(0, len(rows), max(round(len(rows) / size), 1) + 1).round().astype(int)
        pieces += [ring.between(*pair) for pair in itertools.pairwise(cuts)]
    return pieces
