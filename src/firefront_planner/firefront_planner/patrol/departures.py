"""The search for the departures from the lap that save the most error.

A plan is a few moves, and then laps for ever. It costs the map's squared error, summed along the
edge and over time. From its first lap on, a site costs its mean over a lap, whatever the plan. So
plans differ by a sum that has a closed form, and no horizon cuts one short.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints
from firefront_core.numerics.kernels import inlined, kernel
from firefront_planner.patrol.lap import Lap, Moves
from firefront_planner.patrol.sites import Sites
from firefront_planner.tree import Tree, back_up, expand, least_bound, new_tree, run_until

WIDTH = 5  # the best moves, which alone are searched further at each choice
OVERDUE_MPS = 10.0  # past its deadline, an edge's error is taken to grow faster than any fire runs
SEEN, DUE, TAKEN, WORTH = range(4)


class Costs(NamedTuple):
    """`state` has a row each for when a site was seen, when it is due, when another drone will
    pass it, and what a look at it is worth if it is on a lane. Times count from now.
    """

    growth: Floats
    overdue: Floats  # likewise, for the time past its deadline
    state: Floats
    along_s: Floats
    period_s: float
    deadline_s: float
    phases_s: Floats  # when each other drone passes the lap's first site
    absence: float  # of each second off the lap, in which the others lap with one drone fewer

    @classmethod
    def of(cls, lap: Lap, edge: Sites, lanes: list[Sites], deadline_s: float) -> "Costs":
        """For a drone that is alone.

        A lane is not on the lap, so a look is worth its Whittle index, 2/3 growth age³, and what
        that will have gained halfway to the next drone's pass.
        """
        state = np.zeros((4, len(lap.aims)))
        state[[SEEN, DUE], : lap.count] = -edge.age_s, deadline_s - edge.unseen_s
        worth = (each.growth * each.age_s**2 * (2 / 3 * each.age_s + lap.gap_s) for each in lanes)
        state[TAKEN], state[WORTH] = np.inf, np.concatenate([0 * edge.age_s, *worth])
        overdue = OVERDUE_MPS**2 * edge.burning_m
        return cls(
            edge.growth, overdue, state, lap.along_s, lap.period_s, deadline_s, np.empty(0), 0.0
        )

    def shared(self, passes_s: Floats, phases_s: Floats, *, searches: bool) -> "Costs":
        """With when each other drone will pass each site. Only one that `searches` flies lanes."""
        state = self.state.copy()
        state[TAKEN] = passes_s.min(axis=0, initial=np.inf).clip(0)
        state[WORTH] *= np.isinf(state[TAKEN]) * searches
        mean, others = self.growth.sum() * self.period_s**2 / 3, len(phases_s)
        absence = mean / others**2 - mean / (others + 1) ** 2 if others else 0.0
        return self._replace(state=state, phases_s=phases_s, absence=absence)


def search(costs: Costs, moves: Moves, horizon: int, budget: int, deadline_s: float) -> Tree:
    """Each rollout adds a node, and tries every move from it. Unused `best_moves` are -1."""
    width = min(WIDTH, int(moves.ending.max()) + 1)
    tree = new_tree(budget, width, horizon)
    move_to = np.zeros(len(tree.visits), np.int64)  # each node
    return run_until(tree, partial(_run, tree, move_to, costs, moves, width), budget, deadline_s)


@kernel
def _run(tree: Tree, move_to: Ints, costs: Costs, moves: Moves, width: int, rollouts: int) -> None:
    for _ in range(rollouts):
        if not tree.closed[0]:
            _rollout(tree, move_to, costs, moves, width)


@kernel
def _rollout(tree: Tree, move_to: Ints, costs: Costs, moves: Moves, width: int) -> None:
    horizon, state = len(tree.best_moves), costs.state.copy()
    nodes, depth, last, t, spent = np.zeros(horizon + 1, np.int64), 0, -1, 0.0, 0.0
    while tree.first_child[nodes[depth]]:
        nodes[depth + 1] = tree.first_child[nodes[depth]] + least_bound(tree, nodes[depth], width)
        depth += 1
        t, cost = flown(costs, moves, state, t, last, move_to[nodes[depth]])
        last, spent = move_to[nodes[depth]], spent + cost

    least = np.full(moves.ending.max() + 1, np.inf)
    best = np.zeros(len(least), np.int64)
    for move, ending in enumerate(moves.ending):
        after = state.copy()
        until, cost = flown(costs, moves, after, t, last, move)
        cost += spent + lapping(costs, moves, after, until, move)
        if cost < least[ending]:
            least[ending], best[ending] = cost, move

    ranked = np.argsort(least)[:width]
    if tree.visits[0] == 0 or least[ranked[0]] < tree.least_cost[0]:
        for k in range(horizon):
            tree.best_moves[k] = move_to[nodes[k + 1]] if k < depth else -1
        tree.best_moves[depth] = best[ranked[0]]
    if depth + 1 < horizon and expand(tree, nodes[depth], -least[ranked]):
        for rank in range(width):
            move_to[tree.first_child[nodes[depth]] + rank] = best[ranked[rank]]
    else:
        tree.closed[nodes[depth]] = True
    back_up(tree, nodes[: depth + 1], least[ranked[0]], width)


@kernel
def flown(
    costs: Costs, moves: Moves, state: Floats, t: float, last: int, move: int
) -> tuple[float, float]:
    """When a move that is begun at `t` ends, and what its sites cost until it saw them."""
    first, step, left_s = moves.first[move], moves.step[move], t
    entered_s, cost = t + moves.transit_s[last, move], 0.0
    for site in range(first, moves.last[move] + step, step):
        t = entered_s + abs(costs.along_s[site] - costs.along_s[first])
        cost, state[WORTH, site] = cost - state[WORTH, site], 0.0
        if site < len(costs.growth):
            if state[TAKEN, site] < t:
                cost += _look(costs, state, site, state[TAKEN, site])
                state[TAKEN, site] = t + costs.period_s / (len(costs.phases_s) + 1)
            cost += _look(costs, state, site, t)
    return t, cost + costs.absence * ((entered_s if first < len(costs.growth) else t) - left_s)


@kernel
def lapping(costs: Costs, moves: Moves, state: Floats, t: float, move: int) -> float:
    """The cost of lapping on from a move that ends at `t`, but for a constant."""
    period_s, way, along_s = costs.period_s, moves.way[move], costs.along_s[moves.join[move]]
    t += moves.join_s[move]
    # The gaps between the drones set a site's mean cost.
    behind_s = np.sort((costs.phases_s - t + along_s - costs.along_s[0]) % period_s)
    cubes, late_cubes, last_s = 0.0, 0.0, 0.0
    for k in range(len(behind_s) + 1):
        gap_s = (behind_s[k] if k < len(behind_s) else period_s) - last_s
        cubes, late_cubes = cubes + gap_s**3, late_cubes + max(gap_s - costs.deadline_s, 0) ** 3
        last_s += gap_s
    total = costs.absence * moves.join_s[move]
    for site in range(len(costs.growth)):
        wait_s = way * (costs.along_s[site] - along_s)
        at_s = min(t + wait_s + period_s * (wait_s < 0), state[TAKEN, site])
        mean = (costs.growth[site] * cubes + costs.overdue[site] * late_cubes) / 3 / period_s
        total += _look(costs, state, site, at_s) + mean * (period_s - at_s)
    return total


@inlined
def _look(costs: Costs, state: Floats, site: int, t: float) -> float:
    """Sees a site at `t`, and returns its cost since the last look."""
    age_s, late_s = t - state[SEEN, site], max(t - state[DUE, site], 0.0)
    state[SEEN, site], state[DUE, site] = t, t + costs.deadline_s
    return (costs.growth[site] * age_s**3 + costs.overdue[site] * late_s**3) / 3
