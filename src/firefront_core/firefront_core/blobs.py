"""The paper's camera: a Poisson number of noisy blobs for each vertex in view."""

import math

import numpy as np

from firefront_core.arrays import Bools, Ensemble, Floats, Ints, Points
from firefront_core.kernels import kernel, parallel_kernel, prange
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Camera

# Stands in for log(0), so that the nearest particle wins where none explains a blob.
_IMPOSSIBLE = -1e6
# A term this many e-folds under the largest does not change a sum of doubles.
_NEGLIGIBLE = 36.0
_BLOCK = 64


def draw_blobs(camera: Camera, front: Points, view: Footprint, rng: np.random.Generator) -> Points:
    """One scan's blobs, in an order that tells nothing of their source."""
    seen = front[view.contains(front)]
    blobs = np.repeat(seen, rng.poisson(camera.blobs_per_vertex, len(seen)), axis=0)
    blobs = blobs + camera.noise_std_m * rng.standard_normal(blobs.shape)
    return rng.permutation(np.concatenate([blobs, false_points(camera, view, rng)]))


def false_points(camera: Camera, view: Footprint, rng: np.random.Generator) -> Points:
    """Points spread evenly over a disc."""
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
    """Inner loops run across particles, where they vectorise."""
    count, vertices = seen.shape
    xs, ys = np.empty((vertices, count)), np.empty((vertices, count))
    result[:] = 0
    for p in range(count):
        for i in range(vertices):
            xs[i, p], ys[i, p] = fronts[p, i, 0] if seen[p, i] else 1e150, fronts[p, i, 1]
            result[p] -= rate * seen[p, i]
    best, second = np.empty(count), np.empty(count)
    for k in range(len(blobs)):
        zx, zy = blobs[k, 0], blobs[k, 1]
        best[:], second[:] = -floor, np.inf
        for i in range(vertices):
            for p in range(count):
                cost = sharpness * ((xs[i, p] - zx) ** 2 + (ys[i, p] - zy) ** 2)
                second[p] = min(second[p], max(cost, best[p]))
                best[p] = min(best[p], cost)
        for p in range(count):
            result[p] -= best[p]
            if second[p] - best[p] < _NEGLIGIBLE:
                total = math.exp(best[p] + floor) if floor > _IMPOSSIBLE else 0.0
                for i in range(vertices):
                    gap = best[p] - sharpness * ((xs[i, p] - zx) ** 2 + (ys[i, p] - zy) ** 2)
                    if gap > -_NEGLIGIBLE:
                        total += math.exp(gap)
                result[p] += math.log(total)
