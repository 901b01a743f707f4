"""An anytime search over sequences of moves, guided by lower confidence bounds.

Sequences share their prefixes in a tree. A rollout descends by the least bound, and adds one node.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Bools, Floats, Ints
from firefront_core.numerics.kernels import kernel

ROLLOUTS_BETWEEN_CLOCK_CHECKS = 16
EXPLORATION = 0.25  # of the range of costs met so far
MAX_NODES = 2_000_000


class Tree(NamedTuple):
    first_child: Ints  # 0 until expanded; the children lie side by side, one for each move
    visits: Ints
    least_cost: Floats  # of the rollouts through a node; before the first, minus its promise
    closed: Bools
    best_moves: Ints
    tally: Floats  # nodes in use, and the greatest cost met


def new_tree(budget: int, width: int, depth: int) -> Tree:
    nodes = min(1 + budget * width, MAX_NODES)
    counts, tally = np.zeros((2, nodes), np.int64), np.array([1.0, -np.inf])
    best_moves = np.zeros(depth, np.int64)
    return Tree(counts[0], counts[1], np.zeros(nodes), np.zeros(nodes, bool), best_moves, tally)


def run_until(tree: Tree, run: Callable[[int], None], budget: int, deadline_s: float) -> Tree:
    """Runs batches of rollouts until the budget or the time is spent, or the best is proven so."""
    stop_at = time.monotonic() + deadline_s
    run(1)
    while tree.visits[0] < budget and not tree.closed[0] and time.monotonic() < stop_at:
        run(min(ROLLOUTS_BETWEEN_CLOCK_CHECKS, budget - tree.visits[0]))
    return tree


@kernel
def expand(tree: Tree, node: int, promise: Floats) -> bool:
    first = int(tree.tally[0])
    if first + len(promise) > len(tree.visits):
        tree.closed[0] = True
        return False
    tree.first_child[node], tree.tally[0] = first, first + len(promise)
    for move in range(len(promise)):
        tree.least_cost[first + move] = -promise[move]
    return True


@kernel
def least_bound(tree: Tree, node: int, width: int) -> int:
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
def back_up(tree: Tree, nodes: Ints, cost: float, width: int) -> None:
    tree.tally[1] = max(tree.tally[1], cost)
    for node in nodes[::-1]:
        tree.least_cost[node] = min(cost, tree.least_cost[node]) if tree.visits[node] else cost
        tree.visits[node] += 1
        first = tree.first_child[node]
        if first and tree.closed[first : first + width].all():
            tree.closed[node] = True
