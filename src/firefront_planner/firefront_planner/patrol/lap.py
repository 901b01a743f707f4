"""The lap round all the fronts, and the moves by which a drone may keep to it or leave it.

A move flies straight to a site, and from there along a stretch of the lap or a lane, either way.
"""

from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints, Point
from firefront_core.scenario import Scenario
from firefront_core.settings.options import DEFAULT_ACCEL_MPS2
from firefront_planner.patrol.sites import Sites

STRETCHES, SHORTEST = 20, 4  # that the lap is cut into, and the fewest sites in one
EACH = 7  # stretches for each drone of a large fleet
INSTANT_S = 1.0  # a shorter leg has no direction of its own, and needs no turn
NEAR = 12  # sites about the drone, at any of which a move may begin


class Moves(NamedTuple):
    """A row for each. Those with the same `ending` differ only in where they begin."""

    first: Ints
    last: Ints
    step: Ints  # from one site to the next: 1 or -1
    ending: Ints
    join: Ints  # the site at which the lap goes on after it,
    way: Ints  # and which way round
    join_s: Floats  # from its last site to that one
    transit_s: Floats  # [move, next move]; the last row starts at the drone


class Lap:
    """Sites are numbered round the lap, and then along each lane."""

    def __init__(
        self, edge: Sites, lanes: list[Sites], scenario: Scenario, drones: int, reach_m: float
    ) -> None:
        self._speed, self._ways = scenario.cruise_mps, (1, -1) if drones == 1 else (1,)
        self._accel = scenario.options.max_accel_mps2 or DEFAULT_ACCEL_MPS2
        self.count, self.aims = len(edge.aims), np.concatenate([s.aims for s in (edge, *lanes)])
        self._at = self.aims @ [1, 1j]
        ring, lines = self._at[: self.count], [lane.aims @ [1, 1j] for lane in lanes]
        chords = np.concatenate([np.roll(ring, -1) - np.roll(ring, 1), *map(np.gradient, lines)])
        self._heading = chords / np.maximum(np.abs(chords), self._speed * INSTANT_S)
        sites = np.arange(len(self._at))
        before = np.r_[self.count - 1, sites[:-1]]
        legs_s = self._seconds(self._at[before], self._heading[before], sites, 1)
        self.along_s, self.period_s = np.cumsum(legs_s), float(legs_s[: self.count].sum())
        self.gap_s = self.period_s / drones  # between drones that are evenly spaced
        size = max(self.count / max(STRETCHES, EACH * drones), SHORTEST)
        cuts = np.linspace(0, self.count, max(round(self.count / size), 1) + 1).round()
        # No stretch holds the hop to another front, or a drone on its way would be sent back.
        cuts = np.union1d(cuts, 1 + np.flatnonzero(np.abs(np.diff(ring)) > 2 * reach_m))
        self._cuts = np.r_[cuts, self.count + np.cumsum([len(each) for each in lines])].astype(int)

    def moves(self, position: Point, heading: Point) -> Moves:
        """Drones of a fleet all lap one way, as those that meet head on waste the way back."""
        here, ends = complex(*position), {1: self._cuts[:-1], -1: self._cuts[1:] - 1}
        near, rows = np.argsort(np.abs(self._at - here))[:NEAR], []
        for step in (1, -1):
            first = np.union1d(ends[step], near)
            last = ends[-step][np.searchsorted(self._cuts, first, "right") - 1]
            for way in self._ways:
                table = np.c_[first, last, 0 * first + step, 0 * first + way]
                rows.append(table[(first >= self.count) | (step == way)])
        first, last, step, way = np.concatenate(rows).T.copy()
        nearest = np.abs(self._at[last, None] - self._at[: self.count]).argmin(axis=1)
        join = np.where(last < self.count, (last + way) % self.count, nearest)
        exits, leaving = self._at[last], step * self._heading[last]
        starts, headings = np.r_[exits, here][:, None], np.r_[leaving, complex(*heading)][:, None]
        ending = np.unique(2 * last + way.clip(0), return_inverse=True)[1]
        join_s = self._seconds(exits, leaving, join, way)
        transit_s = self._seconds(starts, headings, first, step)
        return Moves(first, last, step, ending, join, way, join_s, transit_s)

    def flight(self, moves: Moves, chosen: Ints) -> tuple[Ints, Floats]:
        """The sites that those moves and one more lap pass, and when."""
        sites, times, t, last = [], [], 0.0, -1
        for move in chosen:
            first, step = moves.first[move], moves.step[move]
            sites.append(np.arange(first, moves.last[move] + step, step))
            flown_s = np.abs(self.along_s[sites[-1]] - self.along_s[first])
            times.append(t + moves.transit_s[last, move] + flown_s)
            t, last = times[-1][-1], move
        join, way = moves.join[last], moves.way[last]
        lap = (join + way * np.arange(self.count)) % self.count
        lap_s = way * (self.along_s[lap] - self.along_s[join]) % self.period_s
        return np.concatenate([*sites, lap]), np.concatenate(
            [*times, t + moves.join_s[last] + lap_s]
        )

    def _seconds(
        self, starts: np.ndarray, headings: np.ndarray, sites: Ints, steps: Ints | int
    ) -> Floats:
        """A turn through an angle loses the time (1 - cos angle) * speed / acceleration."""
        gap, onward = self._at[sites] - starts, steps * self._heading[sites]
        way = gap + self._speed * INSTANT_S * onward
        way /= np.maximum(np.abs(way), self._speed * INSTANT_S)
        turns = (np.abs(way - headings) ** 2 + np.abs(onward - way) ** 2) / 2
        return np.abs(gap) / self._speed + turns * self._speed / self._accel + 1e-3
