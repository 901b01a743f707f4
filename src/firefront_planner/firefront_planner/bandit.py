"""The search of the paper's Algorithm 1: UCB1, turned round to minimise."""

import math
from collections.abc import Callable

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints


def lcb_search(arms: int, pulls: int, cost: Callable[[int], float]) -> tuple[Floats, Ints]:
    """Each arm's mean cost and its number of pulls. Costs lie in [0, 1].

    Every arm is pulled once, and then the one with the least Q - sqrt(2 ln n / I).
    """
    means, counts = np.zeros(arms), np.zeros(arms, np.int64)
    for n in range(1, max(pulls, arms) + 1):
        arm = n - 1 if n <= arms else int(np.argmin(means - np.sqrt(2 * math.log(n) / counts)))
        counts[arm] += 1
        means[arm] += (cost(arm) - means[arm]) / counts[arm]
    return means, counts
