"""Which stretch next, and which way round: a search over tours of about a lap.

A move flies to one end of a stretch and along it to the other; move `2 * s + 1` flies stretch `s`
backward. A stretch's cost is quadratic in time, so what a visit saves has a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Bools, Floats, Ints, Point, Points
from firefront_core.numerics.kernels import inlined, kernel
from firefront_planner.patrol.sites import Sites
from firefront_planner.tree import Tree, back_up, expand, least_bound, new_tree

WIDTH = 6  # the most promising moves, which alone are searched at each choice
RESOLVE = 3.0  # turns count so much more in the next move, or near ties would make the drone dither
CARRY_ON = 30.0  # a greedy tour counts transit so many times over, and so mostly follows the edge
BLIND = 1.3  # transit counts so many times over: along the edge, a surprise would be seen
MAX_MOVES, NEVER_S = 64, 1e6
LAPS, HORIZON_RANGE_S = 1.4, (60.0, 900.0)
TAIL = 0.5  # of a stretch's ideal time between visits: how long a visit pays past the horizon


class Stretches(NamedTuple):
    cost: Floats  # [stretch]: a, b, c of a + 2 b t + c t²
    flying_s: Floats  # [stretch]: along it
    transit_s: Floats  # [move, next move]; the last row starts at the drone
    until_s: Floats  # [stretch]: when its cost stops counting
    taken_s: Floats  # [stretch]: when another drone will fly it, if one will
    horizon_s: float
    decay_per_s: float

    def begin_with(self, move: int) -> None:
        self.transit_s[-1, np.arange(2 * len(self.cost)) != move] = NEVER_S

    def one_way(self) -> None:
        self.transit_s[:, 1::2] = NEVER_S

    def keep_off(self, busy: Bools) -> None:
        self.transit_s[-1, np.repeat(busy, 2)] = NEVER_S


def stretches_of(
    pieces: list[Sites],
    position: Point,
    heading: Point,
    speed_mps: float,
    accel_mps2: float,
    decay_per_s: float,
    drones: float = 1.0,
) -> Stretches:
    cost = np.array([_cost(piece) for piece in pieces]) + np.array([0, 0, 1e-9])
    lengths = [np.abs(np.diff(piece.aims @ [1, 1j])).sum() for piece in pieces]
    flying_s = np.maximum(np.divide(lengths, speed_mps), 2.0)
    ends = np.array([piece.aims[[0, 1, -1, -2]] for piece in pieces]).reshape(-1, 2, 2) @ [1, 1j]
    entries, inward = ends[:, 0], _unit(ends[:, 1] - ends[:, 0])
    other_end = np.arange(len(ends)) ^ 1
    exits = np.r_[entries[other_end], complex(*position)]
    leaving = np.r_[-inward[other_end], complex(*heading)][:, None]
    gap = entries - exits[:, None]
    way = _unit(gap + 3 * speed_mps * inward)  # a short gap needs no turn of its own
    # A turn through an angle loses the time (1 - cos angle) * speed / acceleration.
    turns = 2 - (leaving * way.conj()).real - (way * inward.conj()).real
    turns[-1] *= RESOLVE
    transit_s = BLIND * np.abs(gap) / speed_mps + turns * speed_mps / accel_mps2

    # The least mean cost comes from visits as often as the cube root of growth over flying time.
    often = np.cbrt(cost[:, 2] / flying_s)
    lap_s = (often @ flying_s) ** 2 / (often**2 @ flying_s) / drones
    horizon_s = float(np.clip(LAPS * lap_s, *HORIZON_RANGE_S))
    until_s = horizon_s + TAIL * np.minimum(often @ flying_s / often / drones, 4 * lap_s)
    taken_s = np.full(len(cost), np.inf)
    return Stretches(cost, flying_s, transit_s, until_s, taken_s, horizon_s, decay_per_s)


def unfinished(pieces: list[Sites], ending: Points, within_m: float) -> int | None:
    """The move whose last two waypoints are now as `ending` was."""
    endings = np.array([piece.aims[[-2, -1, 1, 0]] for piece in pieces]).reshape(-1, 2, 2)
    same_way = (endings[:, 1] - endings[:, 0]) @ (ending[1] - ending[0]) > 0
    gaps = np.where(same_way, np.hypot(*(endings[:, 1] - ending[1]).T), np.inf)
    return int(gaps.argmin()) if gaps.min() < within_m else None


def _cost(piece: Sites) -> list[float]:
    """Its ends count half, as it shares them."""
    doubt, growth, weights = piece.std_m, piece.growth_mps, piece.weights.copy()
    weights[[0, -1]] /= 2
    return [float(weights @ each) for each in (doubt**2, doubt * growth, growth**2)]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.abs(vectors) + 1e-9)


class TourSearch:
    """The first `choices` moves are searched, and the rest of each tour is greedy."""

    def __init__(self, stretches: Stretches, choices: int, budget: int) -> None:
        self.stretches, self._choices, self._budget = stretches, choices, budget
        self._width = min(WIDTH, 2 * len(stretches.cost))
        self.tree = new_tree(budget, self._width, MAX_MOVES)

    def run(self, rollouts: int) -> None:
        for _ in range(min(rollouts, self._budget - self.tree.visits[0])):
            if not self.tree.closed[0]:
                _rollout(self.tree, self.stretches, self._width, self._choices)


@kernel
def _rollout(tree: Tree, stretches: Stretches, width: int, choices: int) -> None:
    cost, seen_s = stretches.cost.copy(), np.zeros(len(stretches.cost))
    moves, nodes = np.full(MAX_MOVES, -1), np.zeros(choices + 1, np.int64)
    promise, t, move, saved, depth, in_tree = np.empty(2 * len(cost)), 0.0, -1, 0.0, 0, True
    for step in range(MAX_MOVES):
        _promise(stretches, cost, seen_s, t, move, promise)
        last, move, node = move, int(np.argmax(promise)), nodes[depth]
        if in_tree and step < choices:
            ranked = np.argsort(-promise)[:width]
            in_tree = tree.first_child[node] > 0
            rank = least_bound(tree, node, width) if in_tree else 0
            if in_tree or expand(tree, node, promise[ranked]):
                depth += 1
                nodes[depth], move = tree.first_child[node] + rank, ranked[rank]
        moves[step] = move
        saved += visit(stretches, cost, seen_s, t, last, move)
        t += stretches.transit_s[last, move] + stretches.flying_s[move // 2]
        if t >= stretches.horizon_s:
            tree.closed[nodes[depth]] |= depth == step + 1
            break
    if tree.visits[0] == 0 or -saved < tree.least_cost[0]:
        for step in range(MAX_MOVES):
            tree.best_moves[step] = moves[step]
    tree.closed[nodes[depth]] |= depth == choices
    back_up(tree, nodes[: depth + 1], -saved, width)


@inlined
def _cost_at(
    stretches: Stretches, cost: Floats, seen_s: Floats, s: int, t: float
) -> tuple[float, float]:
    """A stretch's cost, and half the rate at which it rises."""
    a, b, age_s = cost[s, 0], cost[s, 1], t - seen_s[s]
    if seen_s[s] < stretches.taken_s[s] <= t:
        a, b, age_s = 0.0, 0.0, t - stretches.taken_s[s]
    return a + (2 * b + cost[s, 2] * age_s) * age_s, b + cost[s, 2] * age_s


@kernel
def _promise(
    stretches: Stretches, cost: Floats, seen_s: Floats, t: float, last: int, promise: Floats
) -> None:
    """Each move's Whittle index over the time that it takes."""
    for s in range(len(cost)):
        at_s = t + stretches.flying_s[s] / 2
        now, _ = _cost_at(stretches, cost, seen_s, s, at_s)
        index = now * math.sqrt(now / cost[s, 2])
        if stretches.taken_s[s] > at_s:
            index *= min((stretches.taken_s[s] - at_s) / stretches.until_s[s], 1.0)
        for move in (2 * s, 2 * s + 1):
            promise[move] = index / (
                CARRY_ON * stretches.transit_s[last, move] + stretches.flying_s[s]
            )


@kernel
def visit(
    stretches: Stretches, cost: Floats, seen_s: Floats, t: float, last: int, move: int
) -> float:
    """The cost that a move begun at `t` saves. It counts as far as it lies within the horizon."""
    s, transit_s = move // 2, stretches.transit_s[last, move]
    share = min((stretches.horizon_s - t) / (transit_s + stretches.flying_s[s]), 1.0)
    t += transit_s + stretches.flying_s[s] / 2
    until_s, taken_s = stretches.until_s[s], stretches.taken_s[s]
    left_s = max((min(until_s, taken_s) if taken_s > t else until_s) - t, 1.0)
    now, rising = _cost_at(stretches, cost, seen_s, s, t)
    saved = (now + rising * left_s) * left_s
    cost[s, 0], cost[s, 1], seen_s[s] = 0.0, 0.0, t
    return share * saved * math.exp(-stretches.decay_per_s * t)


def waypoints(pieces: list[Sites], moves: Ints) -> Points:
    return np.concatenate([pieces[m // 2].aims[:: -1 if m % 2 else 1] for m in moves[moves >= 0]])
