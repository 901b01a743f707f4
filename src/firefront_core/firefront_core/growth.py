"""Stochastic elliptical growth (Richards 1990), with the paper's noise.

Each vertex draws a wind direction (von Mises), a wind speed and a head rate (rectified Gaussians)
from its cell, and moves to where the ellipse that these define is parallel to the front.
"""

import math

import numpy as np

from firefront_core.arrays import Ensemble, Floats, Ints
from firefront_core.grid import Grid
from firefront_core.kernels import inlined, parallel_kernel, prange
from firefront_core.scenario import Gaussian, Scenario, Wind

MAX_LENGTH_TO_BREADTH = 8.0  # as in FARSITE
_CALM = Wind(speed_mps=Gaussian(mean=0))
_SIN, _COS, _ENVELOPE, _KAPPA, _WIND, _WIND_STD, _RATE, _RATE_STD = range(8)


class FireModel:
    """The scenario's law of spread."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        wind, spread, area = scenario.wind or _CALM, scenario.spread_mps, scenario.area
        kappa = np.maximum(wind.kappa, 1e-4)
        layers = [np.sin(wind.toward_rad()), np.cos(wind.toward_rad()), _envelope(kappa), kappa]
        layers += [wind.speed_mps.mean, wind.speed_mps.std, spread.mean, spread.std]
        grids = [Grid(layer, area).cells for layer in layers]
        starts = np.cumsum([0] + [grid.size for grid in grids[:-1]])
        self._cells = np.concatenate([grid.ravel() for grid in grids])
        self._layout = np.column_stack([starts, [grid.shape for grid in grids]]).astype(np.int64)
        self._bounds = np.r_[area.low, area.size_m]

    def ignite(self, count: int, rng: np.random.Generator) -> Ensemble:
        """`count` draws of the starting front."""
        fire = self.scenario.fire
        ring = fire.ring()
        return ring + fire.initial_std_m * rng.standard_normal((count, *ring.shape))

    def grow(self, fronts: Ensemble, rng: np.random.Generator) -> Ensemble:
        """Each front one step later."""
        states = rng.integers(2**64, size=len(fronts), dtype=np.uint64)
        fronts, step_s = np.ascontiguousarray(fronts), self.scenario.step_s
        return _grow(fronts, self._cells, self._layout, self._bounds, step_s, states)


def _envelope(kappa: Floats) -> Floats:
    """The constant of Best and Fisher's (1979) von Mises sampler."""
    return 0.5 / kappa + np.sqrt(1 + 0.25 / kappa**2)


@inlined
def _uniform_pair(states: np.ndarray, p: int) -> tuple[float, float]:
    """Two draws in (0, 1) from particle `p`'s own SplitMix64 generator."""
    z = states[p] = states[p] + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    high, low = np.int64(z >> np.uint64(32)), np.int64(z & np.uint64(0xFFFFFFFF))
    return (high + 0.5) * 2.0**-32, (low + 0.5) * 2.0**-32


@inlined
def _in_disc(states: np.ndarray, p: int) -> tuple[float, float, float]:
    """A point of the unit disc, and its squared radius, which is uniform and free of its angle."""
    while True:
        u, v = _uniform_pair(states, p)
        x, y = 2 * u - 1, 2 * v - 1
        if x * x + y * y < 1:
            return x, y, x * x + y * y


@inlined
def _von_mises(states: np.ndarray, p: int, kappa: float, envelope: float) -> tuple[float, float]:
    """Sine and cosine of a draw about zero."""
    while True:
        x, y, u = _in_disc(states, p)
        doubled = x * x - y * y  # u cos(2 angle)
        cos = (u + envelope * doubled) / (envelope * u + doubled)
        gap = kappa * (envelope - cos)
        if u < gap * (2 - gap) or u <= gap * math.exp(1 - gap):
            return math.copysign(math.sqrt(max(0.0, 1 - cos * cos)), y), cos


@inlined
def _cell(cells: Floats, layout: Ints, layer: int, east: float, north: float) -> float:
    rows, columns = layout[layer, 1], layout[layer, 2]
    return cells[np.uint64(layout[layer, 0] + int(north * rows) * columns + int(east * columns))]


@inlined
def _velocity(
    tx: float, ty: float, sin: float, cos: float, wind: float, head: float
) -> tuple[float, float]:
    """Velocity of a vertex with tangent (tx, ty), in wind toward (sin, cos)."""
    ratio = 0.936 * math.exp(0.2566 * wind) + 0.461 * math.exp(-0.1548 * wind) - 0.397
    squash = 1 / min(max(ratio, 1.0), MAX_LENGTH_TO_BREADTH) ** 2  # (minor / major)^2
    eccentricity = math.sqrt(1 - squash)
    along, across = tx * sin + ty * cos, tx * cos - ty * sin
    inverse = 1 / math.sqrt(max(across * across + squash * along * along, 1e-24))
    major = head / (1 + eccentricity)
    downwind, sideways = major * (eccentricity - across * inverse), major * squash * along * inverse
    return downwind * sin + sideways * cos, downwind * cos - sideways * sin


@parallel_kernel
def _grow(
    fronts: Ensemble, cells: Floats, layout: Ints, bounds: Floats, dt: float, states: np.ndarray
) -> Ensemble:
    grown = np.empty_like(fronts)
    count = fronts.shape[1]
    west, south, per_width, per_height = bounds[0], bounds[1], 1 / bounds[2], 1 / bounds[3]
    for p in prange(len(fronts)):
        for i in range(count):
            x, y = fronts[p, i, 0], fronts[p, i, 1]
            east = min(max((x - west) * per_width, 0.0), 1 - 1e-12)
            north = min(max((y - south) * per_height, 0.0), 1 - 1e-12)

            kappa = _cell(cells, layout, _KAPPA, east, north)
            veer = _von_mises(states, p, kappa, _cell(cells, layout, _ENVELOPE, east, north))
            mean_sin = _cell(cells, layout, _SIN, east, north)
            mean_cos = _cell(cells, layout, _COS, east, north)
            sin = mean_sin * veer[1] + mean_cos * veer[0]
            cos = mean_cos * veer[1] - mean_sin * veer[0]

            u, v, radius2 = _in_disc(states, p)
            normal = math.sqrt(-2 * math.log(radius2) / radius2)  # Marsaglia's polar method
            wind = _cell(cells, layout, _WIND, east, north)
            wind += _cell(cells, layout, _WIND_STD, east, north) * u * normal
            head = _cell(cells, layout, _RATE, east, north)
            head += _cell(cells, layout, _RATE_STD, east, north) * v * normal

            after = i + 1 if i + 1 < count else 0
            tx = fronts[p, after, 0] - fronts[p, i - 1, 0]
            ty = fronts[p, after, 1] - fronts[p, i - 1, 1]
            vx, vy = _velocity(tx, ty, sin, cos, max(wind, 0.0), max(head, 0.0))
            grown[p, i, 0], grown[p, i, 1] = x + dt * vx, y + dt * vy
    return grown
