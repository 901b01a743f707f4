"""One drone's tour of the edge, given those that the others have chosen."""

import itertools
import math

import numpy as np
import scipy

from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.scenario import Scenario
from firefront_core.settings.options import DEFAULT_ACCEL_MPS2
from firefront_planner.patrol.sites import Sites
from firefront_planner.patrol.tours import TourSearch, stretches_of, unfinished, waypoints
from firefront_planner.tree import DEFAULT_HORIZON, run_until

ROLLOUTS = 300
ARRIVED = 1.5  # of the view: so near a move's end, the next is chosen
PATIENCE = 6.0  # a move that has taken so many times its planned time is given up
NEAREST = 30  # stretches that a drone of a fleet chooses among, so that its cost stays the same


class Patrol:
    """`claim` has a row of x, y, time and move for each waypoint of the tour."""

    def __init__(self, scenario: Scenario) -> None:
        self.claim = np.empty((0, 4))
        self._scenario = scenario
        self._ending: Points | None = None  # the last two waypoints of the move under way
        self._entered, self._given_up_t = False, 0.0

    def tour(
        self,
        whole: list[Sites],
        others: list["Patrol"],
        t: float,
        position: Point,
        heading: Point,
        reach_m: float,
        deadline_s: float,
    ) -> tuple[Points, int]:
        scenario, options, sharers = self._scenario, self._scenario.options, len(others) + 1.0
        if others and len(whole) > NEAREST:
            gaps = [np.hypot(*(each.aims - position).T).min() for each in whole]
            sharers *= NEAREST / len(whole)
            whole = [whole[k] for k in np.sort(np.argsort(gaps)[:NEAREST])]
        pieces, move = self._offered(whole, t, position, reach_m)
        stretches = stretches_of(
            pieces,
            position,
            heading,
            scenario.cruise_mps,
            options.max_accel_mps2 or DEFAULT_ACCEL_MPS2,
            -math.log(options.discount) / scenario.step_s,
            max(sharers, 1),
        )
        if others:
            taken_t, busy = _claimed(pieces, np.concatenate([o.claim for o in others]), reach_m)
            stretches.taken_s[:] = np.maximum(taken_t - t, 1e-3)
            stretches.one_way()  # drones that meet head on waste the way back
            if move is None and not busy.all():
                stretches.keep_off(busy)
        if move is not None:
            stretches.begin_with(move)
        budget = options.rollouts or ROLLOUTS
        search = TourSearch(stretches, options.horizon or DEFAULT_HORIZON, budget)
        run_until(search, budget, deadline_s)
        moves = search.tree.best_moves
        first, points = waypoints(pieces, moves[:1]), waypoints(pieces, moves)
        self._ending = first[-2:]
        if move is None:
            planned_s = stretches.transit_s[-1, moves[0]] + stretches.flying_s[moves[0] // 2]
            self._given_up_t = t + PATIENCE * planned_s
        flown_m = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=[position]).T))
        later = np.arange(len(points)) >= len(first)
        self.claim = np.c_[points, t + flown_m / scenario.cruise_mps, later]
        # The nearest sites lie beside the drone, and heading for them would make no headway.
        return points[min(2 * self._entered, len(first) - 1) :], int(search.tree.visits[0])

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


def _claimed(pieces: list[Sites], claims: Floats, reach_m: float) -> tuple[Floats, np.ndarray]:
    """When another drone will pass the middle of each piece, and whether one is flying it now."""
    middles = [
        piece.aims[[(len(piece.aims) - 1) // 2, len(piece.aims) // 2]].mean(0) for piece in pieces
    ]
    near = scipy.spatial.distance.cdist(middles, claims[:, :2]) < reach_m
    soonest = np.where(near, claims[:, 2], np.inf).min(axis=1, initial=np.inf)
    return soonest, (near & (claims[:, 3] == 0)).any(axis=1)


def _parted(stretch: Sites, position: Point, reach_m: float) -> list[Sites]:
    """A stretch that the drone is in, as what lies on either side of it."""
    gaps = np.hypot(*(stretch.aims - position).T)
    here = gaps.argmin()
    cuts = [0, here, len(gaps) - 1] if gaps[here] < reach_m else [0, len(gaps) - 1]
    return [stretch.between(*pair) for pair in itertools.pairwise(np.unique(cuts))]
