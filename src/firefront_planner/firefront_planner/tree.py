"""An anytime search over sequences of moves, guided by lower confidence bounds.

Sequences share their prefixes in a tree. A rollout descends by the least bound, adds one node, and
flies on greedily to the horizon. A prefix that cannot beat the best sequence is closed for good.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Bools, Floats, Ints, Point
from firefront_core.numerics.kernels import kernel
from firefront_planner.moves import Flight, fly
from firefront_planner.outlook import Outlook
from firefront_planner.rollouts import (
    add_gains,
    best_stretch,
    fill_worth,
    pull,
    take_leg,
)

EXPLORATION = 0.25  # of the range of costs met so far
MAX_NODES = 2_000_000


class _Tree(NamedTuple):
    first_child: Ints  # 0 until expanded; the children lie side by side, one for each move
    visits: Ints
    least_cost: Floats  # of the rollouts through a node; before the first, minus its promise
    closed: Bools
    best_moves: Ints
    tally: Floats  # nodes in use, and the greatest cost met


class Search:
    """Costs count from that of never looking, so they are negative."""

    def __init__(self, outlook: Outlook, flight: Flight, start: Point, budget: int) -> None:
        horizon = outlook.cost_from.shape[2] - 1
        nodes = min(1 + budget * len(flight.offsets), MAX_NODES)
        counts = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
        tally = np.array([1.0, -np.inf])
        self._tree = _Tree(
            *counts, np.zeros(nodes), np.zeros(nodes, bool), np.zeros(horizon, np.int64), tally
        )
        self.outlook, self.flight = outlook, flight
        self._start, self._budget = (float(start[0]), float(start[1])), budget

    @property
    def rollouts(self) -> int:
        return int(self._tree.visits[0])

    @property
    def done(self) -> bool:
        """The budget is spent, or the best sequence is proven so."""
        return self.rollouts >= self._budget or bool(self._tree.closed[0])

    @property
    def best_moves(self) -> list[int]:
        return self._tree.best_moves.tolist()

    @property
    def best_cost(self) -> float:
        return float(self._tree.least_cost[0])

    def run(self, rollouts: int) -> None:
        rollouts = min(rollouts, self._budget - self.rollouts)
        _run(self._tree, self.outlook, self.flight, *self._start, rollouts)


@kernel
def _run(tree: _Tree, outlook: Outlook, flight: Flight, x: float, y: float, rollouts: int) -> None:
    for _ in range(rollouts):
        if not tree.closed[0]:
            _rollout(tree, outlook, flight, x, y)


@kernel
def _rollout(tree: _Tree, outlook: Outlook, flight: Flight, x: float, y: float) -> None:
    horizon, sites, width = len(tree.best_moves), len(outlook.stretches), len(flight.offsets)
    last_seen, worth, promise = np.zeros((sites, horizon + 1)), np.empty(sites), np.empty(width)
    last_seen[:, 0], ends = 1, np.empty((width, 2))
    moves, nodes = np.empty(horizon, np.int64), np.zeros(horizon + 1, np.int64)
    cost, depth, in_tree = 0.0, 0, True

    for step in range(1, horizon + 1):
        unpaid = fill_worth(outlook, step, last_seen, worth)
        node = nodes[depth]
        if in_tree and tree.visits[0] > 0 and cost - unpaid >= tree.least_cost[0]:
            tree.closed[node] = True  # even seeing everything from here on would not do
            in_tree = False
        if in_tree and tree.first_child[node]:
            move = _least_bound(tree, node, width)
        else:
            stretch = best_stretch(outlook, flight, step, worth, x, y)
            for move in range(width):
                ends[move, 0], ends[move, 1] = fly(flight, x, y, move)
                promise[move] = pull(flight, stretch, ends[move, 0], ends[move, 1])
            add_gains(outlook, flight, step, worth, x, y, ends, promise)
            move = int(np.argmax(promise))
        if in_tree:
            in_tree = tree.first_child[node] > 0
            if in_tree or _expand(tree, node, promise):
                depth += 1
                nodes[depth] = tree.first_child[node] + move
        moves[step - 1] = move
        cost -= take_leg(outlook, flight, step, last_seen, worth, x, y, move)
        x, y = fly(flight, x, y, move)
    cost -= pull(flight, best_stretch(outlook, flight, horizon, worth, x, y), x, y)

    if tree.visits[0] == 0 or cost < tree.least_cost[0]:
        for step in range(horizon):
            tree.best_moves[step] = moves[step]
    tree.closed[nodes[depth]] |= depth == horizon
    _back_up(tree, nodes[: depth + 1], cost, width)


@kernel
def _expand(tree: _Tree, node: int, promise: Floats) -> bool:
    first = int(tree.tally[0])
    if first + len(promise) > len(tree.visits):
        tree.closed[0] = True
        return False
    tree.first_child[node], tree.tally[0] = first, first + len(promise)
    for move in range(len(promise)):
        tree.least_cost[first + move] = -promise[move]
    return True


@kernel
def _least_bound(tree: _Tree, node: int, width: int) -> int:
    """The most promising move not yet tried, or else the open one with the least bound."""
    first, scale = tree.first_child[node], EXPLORATION * (tree.tally[1] - tree.least_cost[0])
    log_visits = math.log(tree.visits[node])
    best, best_rank = 0, (2, 0.0)
    for move in range(width):
        visits, cost = tree.visits[first + move], tree.least_cost[first + move]
        rank = (1, cost - scale * math.sqrt(2 * log_visits / visits)) if visits else (0, cost)
        if not tree.closed[first + move] and rank < best_rank:
            best, best_rank = move, rank
    return best


@kernel
def _back_up(tree: _Tree, nodes: Ints, cost: float, width: int) -> None:
    tree.tally[1] = max(tree.tally[1], cost)
    for node in nodes[::-1]:
        tree.least_cost[node] = min(cost, tree.least_cost[node]) if tree.visits[node] else cost
        tree.visits[node] += 1
        first = tree.first_child[node]
        if first and tree.closed[first : first + width].all():
            tree.closed[node] = True
