"""The paper's camera: a Poisson number of noisy blobs for each vertex in view."""

import math

import numpy as np

from firefront_core.numerics import simd
from firefront_core.numerics.arrays import Bools, Ensemble, Floats, Ints, Points
from firefront_core.numerics.kernels import inlined, kernel, parallel_kernel, prange
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Camera

# Stands in for log(0), so that the nearest particle wins where none explains a blob.
_IMPOSSIBLE = -1e6
# A term this many e-folds under the largest is lost in the sum.
_NEGLIGIBLE = 21.0
_BLOCK = 128
_BEST, _TOTAL, _SCORE = 0, _BLOCK, 2 * _BLOCK
_FAR = 1e100


def draw_blobs(camera: Camera, front: Points, view: Footprint, rng: np.random.Generator) -> Points:
    """One scan's blobs, in an order that tells nothing of their source."""
    seen = front[view.contains(front)]
    blobs = np.repeat(seen, rng.poisson(camera.blobs_per_vertex, len(seen)), axis=0)
    blobs = blobs + camera.noise_std_m * rng.standard_normal(blobs.shape)
    return rng.permutation(np.concatenate([blobs, false_points(camera, view, rng)]))


def false_points(camera: Camera, view: Footprint, rng: np.random.Generator) -> Points:
    """Points spread evenly over the view."""
    if not view.is_disc:
        low, high = view.polygon.min(axis=0), view.polygon.max(axis=0)
        count = rng.poisson(camera.false_per_scan * np.prod(high - low) / view.area)
        points = rng.uniform(low, high, (count, 2))
        return points[view.contains(points)]
    radius, turn = rng.random((2, rng.poisson(camera.false_per_scan)))
    direction = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    return view.center + view.radius * np.sqrt(radius)[:, None] * direction


def log_likelihood(camera: Camera, fronts: Ensemble, scan: Scan) -> Floats:
    """log p(Z | X) for each particle X, up to a constant:

    -rate * (vertices in view) + sum over blobs z of log(false + rate * sum over them N(z; x))
    """
    variance, rate = camera.noise_std_m**2, camera.blobs_per_vertex
    false = camera.false_per_scan / scan.footprint.area * 2 * math.pi * variance / rate
    floor = math.log(false) if false > 0 else _IMPOSSIBLE
    seen, points = scan.footprint.contains(fronts), np.ascontiguousarray(scan.points)
    return _log_likelihood(np.ascontiguousarray(fronts), seen, points, variance, rate, floor)


def resample(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """Systematic resampling: the index of each new particle's parent."""
    return _systematic(np.exp(log_weights - log_weights.max()), rng.random())


@kernel
def _systematic(weights: Floats, offset: float) -> Ints:
    count = len(weights)
    parents, gap = np.empty(count, np.int64), weights.sum() / count
    parent, reached = 0, weights[0]
    for child in range(count):
        while reached <= (child + offset) * gap and parent < count - 1:
            parent += 1
            reached += weights[parent]
        parents[child] = parent
    return parents


@parallel_kernel
def _log_likelihood(
    fronts: Ensemble, seen: Bools, blobs: Points, variance: float, rate: float, floor: float
) -> Floats:
    result = np.empty(len(fronts))
    for block in prange((len(fronts) + _BLOCK - 1) // _BLOCK):
        part = slice(block * _BLOCK, (block + 1) * _BLOCK)
        _score_block(fronts[part], seen[part], blobs, 0.5 / variance, rate, floor, result[part])
    return result


@kernel
def _score_block(
    fronts: Ensemble,
    seen: Bools,
    blobs: Points,
    sharpness: float,
    rate: float,
    floor: float,
    result: Floats,
) -> None:
    """Inner loops run across a block of particles, in rows of one array, where they vectorise."""
    count, vertices = seen.shape
    work, boxes = np.zeros((2 * vertices + 3) * _BLOCK), np.empty((vertices, 4))
    for i in range(vertices):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for p in range(_BLOCK):
            q = min(p, count - 1)
            x, y = fronts[q, i, 0], fronts[q, i, 1]
            work[_row(i) + p], work[_row(i) + _BLOCK + p] = x if seen[q, i] else _FAR, y
            work[_SCORE + p] -= rate * seen[q, i]
            if seen[q, i]:
                west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
        boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3] = west, south, east, north
    least = np.empty(vertices)
    for k in range(len(blobs)):
        _add_blob(work, boxes, least, blobs[k, 0], blobs[k, 1], sharpness, floor)
    for p in range(count):
        result[p] = work[_SCORE + p]


@inlined
def _add_blob(
    work: Floats, boxes: Floats, least: Floats, x: float, y: float, sharpness: float, floor: float
) -> None:
    """Log-sum-exp over vertices. One whose bounding box is too far to matter is passed over."""
    nearest = 0
    for i in range(len(boxes)):
        dx = max(boxes[i, 0] - x, x - boxes[i, 2], 0.0)
        dy = max(boxes[i, 1] - y, y - boxes[i, 3], 0.0)
        least[i] = sharpness * (dx * dx + dy * dy)
        nearest = i if least[i] < least[nearest] else nearest
    for p in range(_BLOCK):
        work[_BEST + p] = min(-floor, _cost(work, nearest, p, x, y, sharpness))
    for i in range(len(boxes)):
        if i != nearest and _within_reach(work, least[i]):
            for p in range(_BLOCK):
                work[_BEST + p] = min(work[_BEST + p], _cost(work, i, p, x, y, sharpness))
    for p in range(_BLOCK):
        work[_TOTAL + p] = work[_BEST + p] == -floor
    for p in range(_BLOCK if floor > _IMPOSSIBLE else 0):
        work[_TOTAL + p] = _faded(work[_BEST + p] + floor)
    for i in range(len(boxes)):
        if _within_reach(work, least[i]):
            for p in range(_BLOCK):
                work[_TOTAL + p] += _faded(work[_BEST + p] - _cost(work, i, p, x, y, sharpness))
    for p in range(_BLOCK):
        work[_SCORE + p] += simd.log(work[_TOTAL + p]) - work[_BEST + p]


@inlined
def _within_reach(work: Floats, cost: float) -> bool:
    count = 0
    for p in range(_BLOCK):
        count += cost < work[_BEST + p] + _NEGLIGIBLE
    return count > 0


@inlined
def _row(vertex: int) -> int:
    return (2 * vertex + 3) * _BLOCK


@inlined
def _cost(work: Floats, i: int, p: int, x: float, y: float, sharpness: float) -> float:
    at = np.uint64(_row(i) + p)
    return sharpness * ((work[at] - x) ** 2 + (work[at + np.uint64(_BLOCK)] - y) ** 2)


@inlined
def _faded(gap: float) -> float:
    return simd.exp(max(gap, -_NEGLIGIBLE))
