"""Lanes downwind of the running edge, where a spot fire may be growing unseen.

Spot fires start at a rate that the wind suggests and those found so far correct. One that is `a`
seconds old has an edge of `GIRTH * speed * a`, all of it as far from the map as it landed. So a
lane last flown `t` ago is expected to cost `rate * GIRTH * speed * distance**2 * t**2 / 2`.
One of the two distances is taken as the usual one: a crew wants near spot fires found too.
"""

import math

import numpy as np

from firefront_core.fire.growth import FireModel
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.nearness import locate
from firefront_planner.patrol.sites import Outline, Sites
from firefront_planner.patrol.tracks import Tracks

# Before any is found: spot fires a second for each (m/s)² of wind at flame height, and the flight
# that this belief is worth.
USUAL_RATE, BELIEF_S = 0.1 / 3600, 1800.0
AIRBORNE_S = 120.0  # an ember lands so many seconds of that wind downwind, on average
GIRTH = 2.5  # of a wind-driven fire, for each metre that its head has run
APART_M, MAX_LANES = 100.0, 4  # a new front nearer than this to the old is a run of it
OLDEST_S = 900.0  # an older spot fire would be wide enough to have been seen, or overrun
SCATTER = 0.3  # to either side of the wind, for each metre downwind
SHARE, MOST_SHARE = 0.45, 0.35  # of one drone's flight: at one spot fire an hour, and at most
FOUND_FIRST = 0.5  # of the edge: until so much has been seen, it may not be where it was told
OWED_S = 90.0  # so much search owed, or overspent, changes the lanes' worth by a factor of e
MOST_EMBERS = 0.8  # the share of them that the lanes are wide enough for


class Embers:
    def __init__(self, fire: FireModel, per_hour: float | None) -> None:
        self._fire, self._per_hour = fire, per_hour
        self._known: Outline | None = None
        self._since_t, self._counted = math.inf, 0
        self._owed_s, self._t = 0.0, math.inf

    def lanes(self, outline: Outline, tracks: Tracks, t: float) -> list[Sites]:
        self._count(outline)
        self._since_t = min(self._since_t, t)
        mesh, reach_m = outline.mesh, outline.reach_m.min()
        east, north, _ = self._fire.conditions(mesh.points, t)
        wind_mps, watched_s = math.hypot(east, north), t - self._since_t
        prior = USUAL_RATE * wind_mps**2 if self._per_hour is None else self._per_hour / 3600
        rate = (prior * BELIEF_S + self._counted) / (BELIEF_S + watched_s)
        thrown = mesh.sides * outline.speed_mps * (mesh.normals @ [east, north]).clip(0)
        found = np.average(np.isfinite(outline.carried_m), weights=mesh.sides) > FOUND_FIRST
        if not (prior and thrown.any() and found):
            return []
        rate *= self._urgency(rate, np.sum(locate(mesh, tracks.positions)[1] > reach_m), t)
        downwind = np.array([east, north]) / wind_mps
        line, shares = _head(mesh.points, thrown, downwind, reach_m)
        speed = np.average(outline.speed_mps, weights=thrown)
        borders = reach_m * (1.2 + 1.8 * np.arange(MAX_LANES + 1))
        usual_m = AIRBORNE_S * wind_mps
        flights = 2 * borders / usual_m
        landing = -np.diff((1 + flights) * np.exp(-flights))  # a gamma distribution of shape 2
        distances = (borders[1:] + borders[:-1]) / 2
        fan = downwind + SCATTER * np.outer(np.linspace(-1, 1, len(line)), _across(downwind))
        aims = line + distances[:, None, None] * fan
        ages_s = tracks.since_s(aims, reach_m, min(watched_s, OLDEST_S))
        unburned = locate(mesh, aims.reshape(-1, 2))[1].reshape(ages_s.shape) > 0
        weights = (
            (rate * GIRTH / 2 / speed * landing * distances * usual_m)[:, None] * shares * unburned
        )
        return [
            Sites(lane, weight, speed * age_s, np.full(len(lane), speed))
            for lane, weight, age_s in zip(aims, weights, ages_s, strict=True)
        ]

    def _urgency(self, rate: float, searching: float, t: float) -> float:
        """Rises while the search has had less than its share of the flight, and falls if more."""
        share = min(SHARE * math.sqrt(3600 * rate), MOST_SHARE)
        owed_s = self._owed_s + (share - searching) * max(t - self._t, 0)
        self._owed_s, self._t = float(np.clip(owed_s, -4 * OWED_S, 4 * OWED_S)), t
        return math.exp(self._owed_s / OWED_S)

    def _count(self, outline: Outline) -> None:
        known, self._known = self._known, outline
        if known and len(outline.mesh.starts) > len(known.mesh.starts):
            gaps = outline.mesh.split(locate(known.mesh, outline.mesh.points)[1])
            self._counted += any(gap.min() > APART_M for gap in gaps)  # one may show in pieces


def _across(direction: Points) -> Points:
    return direction[::-1] * [-1, 1]


def _head(
    points: Points, thrown: np.ndarray, downwind: Points, step_m: float
) -> tuple[Points, np.ndarray]:
    """A line across the wind along the edge that throws most embers, and each point's share."""
    across = _across(downwind)
    side, forward = points @ across, points @ downwind
    order = np.argsort(side)
    tail = (1 - MOST_EMBERS) / 2
    low, high = np.interp([tail, 1 - tail], np.cumsum(thrown[order]) / thrown.sum(), side[order])
    sides = np.linspace(low, high, int(np.clip((high - low) / step_m * 2, 8, 60)))
    near = thrown * np.exp(-(((side - sides[:, None]) / (2 * step_m)) ** 2)) + 1e-12
    shares = near.sum(axis=1)
    line = np.outer(sides, across) + np.outer(near @ forward / shares, downwind)
    return line, shares / shares.sum()
