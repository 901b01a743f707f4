"""Stochastic elliptical growth (Richards 1990), with the paper's noise.

Each vertex draws a wind direction (von Mises), a wind speed and a head rate (rectified Gaussians)
from its cell, and moves to where the ellipse that these define is parallel to the front.
"""

import bisect
import math

import numpy as np

from firefront_core.arrays import Ensemble, Floats, Ints, Points
from firefront_core.barriers import Barriers
from firefront_core.grid import Grid
from firefront_core.kernels import inlined, kernel, parallel_kernel, prange
from firefront_core.scenario import Scenario, Wind

MAX_LENGTH_TO_BREADTH = 8.0  # as in FARSITE
_SIN, _COS, _WIND, _WIND_STD, _ENVELOPE, _KAPPA, _RATE, _RATE_STD = range(8)


class FireModel:
    """The scenario's law of spread. `live_wind`, a velocity at flame height, replaces its wind."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.barriers = scenario, Barriers(scenario)
        self.live_wind: tuple[float, float] | None = None
        wind, spread = scenario.wind or Wind(), scenario.spread_mps
        kappa = np.maximum(wind.kappa, 1e-4)
        layers = [np.sin(wind.toward_rad()), np.cos(wind.toward_rad()), wind.speed_mps.mean]
        layers += [wind.speed_mps.std, _envelope(kappa), kappa, spread.mean, spread.std]
        self._grids = [Grid(layer, scenario.area) for layer in layers]
        starts = np.cumsum([3] + [grid.cells.size for grid in self._grids[:-1]])
        self._layout = np.column_stack([starts, [grid.cells.shape for grid in self._grids]])
        # The first three cells hold a wind that is the same everywhere.
        self._cells = np.concatenate([np.zeros(3), *(grid.cells.ravel() for grid in self._grids)])
        self._series = wind.series or []
        self._bounds = np.r_[scenario.area.low, scenario.area.size_m]

    def ignite(self, count: int, rng: np.random.Generator) -> Ensemble:
        """`count` draws of the starting front."""
        fire = self.scenario.fire
        ring = fire.ring()
        return ring + fire.initial_std_m * rng.standard_normal((count, *ring.shape))

    def grow(self, fronts: Ensemble, t: float, rng: np.random.Generator) -> Ensemble:
        """Each front one step after `t`."""
        states = rng.integers(2**64, size=len(fronts), dtype=np.uint64)
        fronts, step_s = np.ascontiguousarray(fronts), self.scenario.step_s
        grown = _grow(fronts, self._cells, self._layout_at(t), self._bounds, step_s, states)
        if self.barriers.exist:
            grown = fronts + self.barriers.free_share(fronts, grown - fronts)[..., None] * (
                grown - fronts
            )
        return grown

    def mean_velocity(self, points: Points, normals: Points, t: float) -> tuple[Points, Floats]:
        """Under mean conditions: the velocity of an edge with these normals, and the head rate."""
        points, normals = np.ascontiguousarray(points), np.ascontiguousarray(normals)
        return _mean_velocity(points, normals, self._cells, self._layout_at(t), self._bounds)

    def rate_std(self, points: Points) -> Floats:
        return self._grids[_RATE_STD].at(points)

    def _layout_at(self, t: float) -> Ints:
        """Where each field lies among the cells: its start, rows and columns."""
        if self.live_wind:
            toward, speed = math.atan2(*self.live_wind), math.hypot(*self.live_wind)
        elif self._series:
            latest = bisect.bisect_right(self._series, t + 1e-6, key=lambda reading: reading.t_s)
            reading = self._series[max(latest - 1, 0)]
            toward, speed = math.radians(reading.toward_deg), reading.speed_mps
        else:
            return self._layout
        self._cells[:3] = math.sin(toward), math.cos(toward), speed
        return np.concatenate([[[0, 1, 1], [1, 1, 1], [2, 1, 1]], self._layout[3:]])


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
def _across(bounds: Floats, x: float, y: float) -> tuple[float, float]:
    """How far across the area a point lies, from 0 to just under 1."""
    east, north = (x - bounds[0]) / bounds[2], (y - bounds[1]) / bounds[3]
    return min(max(east, 0.0), 1 - 1e-12), min(max(north, 0.0), 1 - 1e-12)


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


@kernel
def _mean_velocity(
    points: Points, normals: Points, cells: Floats, layout: Ints, bounds: Floats
) -> tuple[Points, Floats]:
    velocity, head = np.empty_like(points), np.empty(len(points))
    for i in range(len(points)):
        east, north = _across(bounds, points[i, 0], points[i, 1])
        sin, cos = _cell(cells, layout, _SIN, east, north), _cell(cells, layout, _COS, east, north)
        wind, head[i] = (
            _cell(cells, layout, _WIND, east, north),
            _cell(cells, layout, _RATE, east, north),
        )
        velocity[i, 0], velocity[i, 1] = _velocity(
            -normals[i, 1], normals[i, 0], sin, cos, wind, head[i]
        )
    return velocity, head


@parallel_kernel
def _grow(
    fronts: Ensemble, cells: Floats, layout: Ints, bounds: Floats, dt: float, states: np.ndarray
) -> Ensemble:
    grown = np.empty_like(fronts)
    count = fronts.shape[1]
    for p in prange(len(fronts)):
        for i in range(count):
            x, y = fronts[p, i, 0], fronts[p, i, 1]
            east, north = _across(bounds, x, y)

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
