"""In lockstep, what the drones give for one time is used together, however it arrives."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

from firefront_core.numerics.timeline import SAME_TIME_S

Item = TypeVar("Item")


class Rounds(Generic[Item]):
    """A round is complete once every drone has given something of its time, or of a later one.

    Each drone's items must come in order. Those after `until_t` wait for nothing.
    """

    def __init__(self, drones: Iterable[int], until_t: float = math.inf) -> None:
        self._waiting = {drone: deque[tuple[float, Item]]() for drone in sorted(drones)}
        self._latest_t = dict.fromkeys(self._waiting, -math.inf)
        self._until_t = until_t

    def add(self, drone: int, t: float, item: Item) -> list[tuple[float, list[Item]]]:
        """Returns the rounds that it completes: each one's time, and its items by drone."""
        if t > self._until_t + SAME_TIME_S:
            return [(t, [item])]
        if t > self._latest_t[drone]:  # a node that restarts gives its last again
            self._latest_t[drone] = t
            self._waiting[drone].append((t, item))
        queues, rounds = self._waiting.values(), []
        while all(queues):
            first_t = min(queue[0][0] for queue in queues)
            rounds.append(
                (first_t, [each.popleft()[1] for each in queues if each[0][0] == first_t])
            )
        return rounds
