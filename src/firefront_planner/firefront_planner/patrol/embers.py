"""Lanes downwind of the running edge, where a spot fire may be growing unseen.

Spot fires start at a prior rate, which those found so far correct. One that is `a` seconds old has
an edge of `GIRTH * speed * a`, all of it as far from the map as it landed. So what a lane is
expected to cost grows with the square of the time since it was flown, as the edge's cost does.
"""

import numpy as np
from scipy.special import gammainc, gammaincinv, logsumexp

from firefront_core.fire.growth import FireModel
from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.numerics.nearness import locate
from firefront_core.scenario import Scenario
from firefront_planner.patrol.outline import Outline
from firefront_planner.patrol.sites import Sites
from firefront_planner.patrol.tracks import KEPT_S, Tracks

USUAL_PER_HOUR, WINDY_MPS = 2.0, 2.0  # if none is given; in less wind, less by its square
PRIOR_S = 1800.0  # the flight that the prior rate is worth
AIRBORNE_S = 120.0  # an ember lands so many seconds of the wind downwind, on average
GIRTH = 2.5  # of a wind-driven fire, for each metre that its head has run
APART_M = 100.0  # a new front nearer than this to the old is a run of it
USUAL_AGE_S = 300.0  # of a spot fire that is not yet found
MAX_LANES = 4
SCATTER = 0.3  # to either side of the wind, for each metre downwind
MOST_EMBERS = 0.8  # the share of them that the lanes are wide enough for


class Embers:
    def __init__(self, fire: FireModel, scenario: Scenario) -> None:
        self._fire, self._per_hour = fire, scenario.options.spot_fires_per_hour
        self._noise_m = scenario.camera.noise_std_m
        self._known: Outline | None = None
        self._counted = 0

    def lanes(self, outline: Outline, edge: Sites, tracks: Tracks, t: float) -> list[Sites]:
        """One for each drone, at even quantiles of the distance at which error is expected."""
        self._count(outline)
        mesh, reach_m, watched_s = outline.mesh, outline.reach_m.min(), tracks.watched_s
        wind = np.array(self._fire.conditions(mesh.points, t)[:2])
        thrown = mesh.sides * outline.speed_mps * (mesh.normals @ wind).clip(0)
        if self._per_hour == 0 or not (thrown.any() and outline.found):
            return []
        wind_mps, speed = np.hypot(*wind), np.average(outline.speed_mps, weights=thrown)
        per_hour = self._per_hour or USUAL_PER_HOUR * min(wind_mps / WINDY_MPS, 1) ** 2
        rate = (per_hour / 3600 * PRIOR_S + self._counted) / (PRIOR_S + watched_s)
        downwind = wind / wind_mps

        # Flights are gamma-distributed, of shape 2. Weighted by their length, they are of shape 3.
        scale_m, count = AIRBORNE_S * wind_mps / 2, min(len(tracks.positions), MAX_LANES)
        distances = scale_m * gammaincinv(3, (np.arange(count) + 0.5) / count)
        line, shares = _head(mesh.points, thrown, downwind, reach_m, scale_m)
        fan = downwind + SCATTER * np.outer(np.linspace(-1, 1, len(line)), _across(downwind))
        aims = line + distances[:, None, None] * fan
        near_m, far_m = (distances - reach_m).clip(0), distances + reach_m + speed * USUAL_AGE_S
        landing = gammainc(2, far_m / scale_m) - gammainc(2, near_m / scale_m)

        # Front error is a mean both ways, of which a spot fire spoils one. And it is a root, so a
        # rare large error counts for less than its square.
        squares = GIRTH * speed * near_m * far_m / 2
        usual = edge.growth @ edge.age_s**2 + mesh.sides.sum() * self._noise_m**2 / 2
        squares *= 2 / (1 + np.sqrt(1 + squares * USUAL_AGE_S / (usual + 1e-9)))
        unburned = locate(mesh, aims.reshape(-1, 2))[1].reshape(count, -1) > 0
        growth = np.outer(rate * landing * squares / 2, shares) * unburned

        # Spot fires run as the head does, so what a lane has ruled out moves with it.
        ages_s = tracks.since_s(aims, reach_m, speed * downwind).clip(0, min(watched_s, KEPT_S))
        lanes = zip(aims, growth, ages_s, strict=True)
        return [Sites(*lane, burning_m=0 * shares, unseen_s=0 * shares) for lane in lanes]

    def _count(self, outline: Outline) -> None:
        known, self._known = self._known, outline
        if known and len(outline.mesh.starts) > len(known.mesh.starts):
            gaps = outline.mesh.split(locate(known.mesh, outline.mesh.points)[1])
            self._counted += any(gap.min() > APART_M for gap in gaps)  # one may show in pieces


def _across(direction: Point) -> Point:
    return direction[::-1] * [-1, 1]


def _head(
    points: Points, thrown: Floats, downwind: Point, step_m: float, scale_m: float
) -> tuple[Points, Floats]:
    """A line across the wind along the edge that throws most embers, and each point's share."""
    across = _across(downwind)
    side, forward = points @ across, points @ downwind
    order = np.argsort(side)
    tail = (1 - MOST_EMBERS) / 2
    low, high = np.interp([tail, 1 - tail], np.cumsum(thrown[order]) / thrown.sum(), side[order])
    sides = np.linspace(low, high, int(np.clip((high - low) / step_m * 2, 8, 60)))
    near = thrown * np.exp(-(((side - sides[:, None]) / (2 * step_m)) ** 2)) + 1e-12
    shares = near.sum(axis=1)
    # Embers from behind the foremost edge mostly fall short.
    lead = logsumexp([forward / scale_m], axis=1, b=near / shares[:, None])
    line = np.outer(sides, across) + np.outer(scale_m * lead, downwind)
    return line, shares / shares.sum()
