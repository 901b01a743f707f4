"""Stochastic elliptical growth (Richards 1990), with the paper's noise.

Each vertex draws a wind direction (von Mises), a wind speed and a head rate (rectified Gaussians)
from its cell, and moves to where the ellipse that these define is parallel to the front.
"""

import bisect
import math

import numpy as np

from firefront_core.fire.barriers import Barriers
from firefront_core.fire.landscape import Landscape
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Ensemble, Floats, Ints, Points
from firefront_core.numerics.kernels import inlined, kernel, parallel_kernel, prange
from firefront_core.numerics.simd import exp, normal_pair, try_von_mises
from firefront_core.scenario import Scenario, Wind

MAX_LENGTH_TO_BREADTH = 8.0  # as in FARSITE
_SIN, _COS, _WIND, _WIND_STD, _ENVELOPE, _KAPPA, _RATE, _RATE_STD = range(8)
# Vertices are grown a chunk at a time, in rows of one array, where the compiler can vectorise.
_X, _Y, _EAST, _NORTH, _VEER_SIN, _VEER_COS, _ROWS = range(8, 15)
_CHUNK, _DRAWS, _UNDRAWN = 256, 256, 2.0


class FireModel:
    """The scenario's law of spread. `live_wind`, a velocity at flame height, replaces its wind."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.barriers = scenario, Barriers(scenario)
        self.live_wind: tuple[float, float] | None = None
        wind, spread = scenario.wind or Wind(), scenario.spread_mps
        kappa = np.maximum(wind.kappa, 1e-4)
        layers = [np.sin(wind.toward_rad()), np.cos(wind.toward_rad()), wind.speed_mps.mean]
        layers += [
            wind.speed_mps.std,
            0.5 / kappa + np.sqrt(1 + 0.25 / kappa**2),
            kappa,
            spread.mean,
            spread.std,
        ]
        self._grids = [Grid(layer, scenario.area) for layer in layers]
        starts = np.cumsum([3] + [grid.cells.size for grid in self._grids[:-1]])
        self._layout = np.column_stack([starts, [grid.cells.shape for grid in self._grids]])
        # The first three cells hold a wind that is the same everywhere.
        self._cells = np.concatenate([np.zeros(3), *(grid.cells.ravel() for grid in self._grids)])
        self._series = wind.series or []
        self.landscape = Landscape(scenario) if scenario.terrain or scenario.fuel else None
        self._bounds = np.r_[scenario.area.low, scenario.area.size_m]

    def ignite(self, count: int, rng: np.random.Generator) -> Ensemble:
        """`count` draws of the starting front."""
        fire = self.scenario.fire
        ring = fire.ring()
        return ring + fire.initial_std_m * rng.standard_normal((count, *ring.shape))

    def grow(self, fronts: Ensemble, t: float, rng: np.random.Generator) -> Ensemble:
        """Each front one step after `t`."""
        fronts, step_s = np.ascontiguousarray(fronts), self.scenario.step_s
        key = int(rng.integers(2**63))
        grown = _grow(fronts, self._cells, self._layout_at(t), self._bounds, step_s, key)
        if self.barriers.exist:
            moves = grown - fronts
            grown = fronts + self.barriers.free_share(fronts, moves)[..., None] * moves
        return grown

    def mean_velocity(self, points: Points, normals: Points, t: float) -> tuple[Points, Floats]:
        """Under mean conditions: the velocity of an edge with these normals, and the head rate."""
        sin, cos, wind, head = self._fields(points, t)
        if self.landscape:
            head, direction, wind = self.landscape.head(points, np.c_[wind * sin, wind * cos], head)
            sin, cos = direction.T.copy()
        return _velocities(np.ascontiguousarray(normals), sin, cos, wind, head), head

    def conditions(self, points: Points, t: float) -> tuple[float, float, float]:
        """Means over these points: the wind toward east and toward north, and the head rate."""
        sin, cos, speed, head = self._fields(points, t)
        head = self.mean_velocity(points, 0 * points + [0, 1], t)[1] if self.landscape else head
        return float(np.mean(speed * sin)), float(np.mean(speed * cos)), float(head.mean())

    def _fields(self, points: Points, t: float) -> Floats:
        """Rows of the wind's sine, cosine and speed, and the head rate."""
        layout = self._layout_at(t)[[_SIN, _COS, _WIND, _RATE]]
        return _looked_up(np.ascontiguousarray(points), self._cells, layout, self._bounds)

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
    wind = min(wind, 10.0)  # well past where the ratio is capped
    ratio = 0.936 * exp(0.2566 * wind) + 0.461 * exp(-0.1548 * wind) - 0.397
    squash = 1 / min(max(ratio, 1.0), MAX_LENGTH_TO_BREADTH) ** 2  # (minor / major)^2
    eccentricity = math.sqrt(1 - squash)
    along, across = tx * sin + ty * cos, tx * cos - ty * sin
    inverse = 1 / math.sqrt(max(across * across + squash * along * along, 1e-24))
    major = head / (1 + eccentricity)
    downwind, sideways = major * (eccentricity - across * inverse), major * squash * along * inverse
    return downwind * sin + sideways * cos, downwind * cos - sideways * sin


@kernel
def _looked_up(points: Points, cells: Floats, layout: Ints, bounds: Floats) -> Floats:
    values = np.empty((len(layout), len(points)))
    for i in range(len(points)):
        east, north = _across(bounds, points[i, 0], points[i, 1])
        for layer in range(len(layout)):
            values[layer, i] = _cell(cells, layout, layer, east, north)
    return values


@kernel
def _velocities(normals: Points, sin: Floats, cos: Floats, wind: Floats, head: Floats) -> Points:
    velocity = np.empty_like(normals)
    for i in range(len(normals)):
        velocity[i, 0], velocity[i, 1] = _velocity(
            -normals[i, 1], normals[i, 0], sin[i], cos[i], wind[i], head[i]
        )
    return velocity


@parallel_kernel
def _grow(
    fronts: Ensemble, cells: Floats, layout: Ints, bounds: Floats, dt: float, key: int
) -> Ensemble:
    points = fronts.reshape(-1, 2)
    grown = np.empty_like(points)
    for chunk in prange((len(points) + _CHUNK - 1) // _CHUNK):
        first = chunk * _CHUNK
        work = np.empty(_ROWS * _CHUNK)
        _gather(points, first, fronts.shape[1], cells, layout, bounds, work)
        _veer(work, key, _DRAWS * first)
        _move(work, key, _DRAWS * first)
        for k in range(min(_CHUNK, len(points) - first)):
            grown[first + k, 0] = points[first + k, 0] + dt * work[_X * _CHUNK + k]
            grown[first + k, 1] = points[first + k, 1] + dt * work[_Y * _CHUNK + k]
    return grown.reshape(fronts.shape)


@inlined
def _gather(
    points: Points, first: int, ring: int, cells: Floats, layout: Ints, bounds: Floats, work: Floats
) -> None:
    """Fills a row for each field, and two with the tangent. Rows past the last point repeat it."""
    place = first % ring
    for k in range(_CHUNK):
        i = min(first + k, len(points) - 1)
        after, before = i + 1 - ring * (place == ring - 1), i - 1 + ring * (place == 0)
        work[_X * _CHUNK + k] = points[after, 0] - points[before, 0]
        work[_Y * _CHUNK + k] = points[after, 1] - points[before, 1]
        work[_EAST * _CHUNK + k], work[_NORTH * _CHUNK + k] = _across(
            bounds, points[i, 0], points[i, 1]
        )
        if i < len(points) - 1:
            place = place + 1 if place < ring - 1 else 0
    for layer in range(len(layout)):
        start, rows, columns = layout[layer, 0], layout[layer, 1], layout[layer, 2]
        for k in range(_CHUNK):
            cell = int(work[_NORTH * _CHUNK + k] * rows) * columns + int(
                work[_EAST * _CHUNK + k] * columns
            )
            work[np.uint64(layer * _CHUNK + k)] = cells[np.uint64(start + cell)]


@inlined
def _veer(work: Floats, key: int, counter: int) -> None:
    """Draws the wind's turn from its mean. Three tries settle most; the rest go one by one."""
    for k in range(_CHUNK):
        work[_VEER_COS * _CHUNK + k] = _UNDRAWN
    for attempt in range(1, 4):
        for k in range(_CHUNK):
            _try_veer(work, k, key, counter + _DRAWS * k + attempt)
    for k in range(_CHUNK):
        attempt = 4
        while work[_VEER_COS * _CHUNK + k] == _UNDRAWN:
            _try_veer(work, k, key, counter + _DRAWS * k + attempt)
            attempt += 1


@inlined
def _try_veer(work: Floats, k: int, key: int, counter: int) -> None:
    sin, cos, accepted = try_von_mises(
        key, counter, work[_KAPPA * _CHUNK + k], work[_ENVELOPE * _CHUNK + k]
    )
    work[_VEER_SIN * _CHUNK + k] = sin if accepted else work[_VEER_SIN * _CHUNK + k]
    work[_VEER_COS * _CHUNK + k] = cos if accepted else work[_VEER_COS * _CHUNK + k]


@inlined
def _move(work: Floats, key: int, counter: int) -> None:
    """Replaces each tangent by a velocity."""
    for k in range(_CHUNK):
        gust, surge = normal_pair(key, counter + _DRAWS * k)
        wind = max(work[_WIND * _CHUNK + k] + gust * work[_WIND_STD * _CHUNK + k], 0.0)
        head = max(work[_RATE * _CHUNK + k] + surge * work[_RATE_STD * _CHUNK + k], 0.0)
        mean_sin, mean_cos = work[_SIN * _CHUNK + k], work[_COS * _CHUNK + k]
        veer_sin, veer_cos = work[_VEER_SIN * _CHUNK + k], work[_VEER_COS * _CHUNK + k]
        sin = mean_sin * veer_cos + mean_cos * veer_sin
        cos = mean_cos * veer_cos - mean_sin * veer_sin
        x, y = _X * _CHUNK + k, _Y * _CHUNK + k
        work[x], work[y] = _velocity(work[x], work[y], sin, cos, wind, head)
