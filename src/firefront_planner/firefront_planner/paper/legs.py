"""The search over straight legs, for the paper's model.

A rollout flies on greedily from the tree to the horizon. A prefix that cannot beat the best
sequence is closed for good.
"""

from functools import partial

import numpy as np

from firefront_core.numerics.arrays import Point
from firefront_core.numerics.kernels import kernel
from firefront_planner.paper.moves import Flight, fly
from firefront_planner.paper.outlook import Outlook
from firefront_planner.paper.rollouts import (
    add_gains,
    best_stretch,
    fill_worth,
    pull,
    take_leg,
)
from firefront_planner.tree import Tree, back_up, expand, least_bound, new_tree, run_until


def search(outlook: Outlook, flight: Flight, start: Point, budget: int, deadline_s: float) -> Tree:
    """Costs count from that of never looking, so they are negative."""
    tree = new_tree(budget, len(flight.offsets), outlook.cost_from.shape[2] - 1)
    run = partial(_run, tree, outlook, flight, float(start[0]), float(start[1]))
    return run_until(tree, run, budget, deadline_s)


@kernel
def _run(tree: Tree, outlook: Outlook, flight: Flight, x: float, y: float, rollouts: int) -> None:
    for _ in range(rollouts):
        if not tree.closed[0]:
            _rollout(tree, outlook, flight, x, y)


@kernel
def _rollout(tree: Tree, outlook: Outlook, flight: Flight, x: float, y: float) -> None:
    horizon, sites, width = len(tree.best_moves), outlook.places.shape[1], len(flight.offsets)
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
            move = least_bound(tree, node, width)
        else:
            stretch = best_stretch(outlook, flight, step, worth, x, y)
            for move in range(width):
                ends[move, 0], ends[move, 1] = fly(flight, x, y, move)
                promise[move] = pull(flight, stretch, ends[move, 0], ends[move, 1])
            add_gains(outlook, flight, step, worth, x, y, ends, promise)
            move = int(np.argmax(promise))
        if in_tree:
            in_tree = tree.first_child[node] > 0
            if in_tree or expand(tree, node, promise):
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
    back_up(tree, nodes[: depth + 1], cost, width)
