"""Which vertex made which blob: samples from the posterior under the Poisson set likelihood.

The set likelihood is a sum over every way to give each blob to a vertex or call it false. With a
Gaussian prior on a vertex, its position integrates out in closed form, so a Markov chain can walk
over the ways alone. Each sample is one hypothesis; none is ever picked as the best.
"""

import math
from dataclasses import dataclass

import numpy as np

from firefront_core.belief import Front
from firefront_core.numerics.arrays import Bools, Floats, Ints, Points
from firefront_core.numerics.kernels import inlined, kernel, parallel_kernel, prange
from firefront_core.scenario import Camera

CHAINS = 4
SAMPLES_PER_CHAIN = 12
WARM_UP_SWEEPS = 24
CANDIDATES = 12  # vertices that may claim a blob; fixed, so work grows with blobs alone
RIVALS = 5  # of those, the ones that may trade it
STRAY_CHANCE = 1e-3  # that a vertex is far from where the model put it
STRAY_VARIANCE = 9.0  # times the prior's, plus STRAY_M squared
STRAY_M = 40.0

# Columns of the prior, and of a group of blobs.
_X, _Y, _XX, _XY, _YY, _SILENT = range(6)
_COUNT, _SUM_X, _SUM_Y, _SUM_SQUARES = range(4)


@dataclass(frozen=True)
class Hypotheses:
    """For each hypothesis and vertex: its blobs' number and centroid, and whether it strayed."""

    counts: Floats
    centroids: Floats
    strayed: Bools
    silent_chance: Floats  # each vertex's prior chance of making no blob


def sample_hypotheses(
    prior: Front,
    silent_chance: Floats,
    blobs: Points,
    camera: Camera,
    false_per_m2: float,
    rng: np.random.Generator,
) -> Hypotheses:
    assert prior.cov is not None
    origin = prior.points.mean(axis=0)  # sums of squares keep their digits near zero
    spread = prior.cov.reshape(-1, 4)[:, [0, 1, 3]]
    table = np.column_stack([prior.points - origin, spread, np.log(silent_chance)])
    blobs = blobs - origin
    sensor = camera.noise_std_m**2, camera.blobs_per_vertex, math.log(false_per_m2)
    candidates = _candidates(table, blobs, sensor[0])
    seeds = rng.integers(2**31, size=CHAINS)
    groups, strayed = _sample(table, blobs, candidates, sensor, seeds)
    counts = groups[..., _COUNT]
    centroids = groups[..., [_SUM_X, _SUM_Y]] / np.maximum(counts, 1)[..., None] + origin
    return Hypotheses(counts, centroids, strayed, silent_chance)


@inlined
def _densities(prior: Floats, i: int, x: float, y: float, noise: float) -> tuple[float, float]:
    """Density of a centroid at (x, y): from vertex `i` on course, and from it having strayed."""
    dx, dy = x - prior[i, _X], y - prior[i, _Y]
    xx, xy, yy = prior[i, _XX] + noise, prior[i, _XY], prior[i, _YY] + noise
    det = xx * yy - xy * xy
    near = math.exp(-0.5 * (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / det) / math.sqrt(det)
    wide = STRAY_VARIANCE * (xx + yy) / 2 + STRAY_M**2
    far = 1 / (wide * (1 + (dx * dx + dy * dy) / (2 * wide)) ** 2)  # Student's t, 2 degrees
    return near / (2 * math.pi), STRAY_CHANCE * far / (2 * math.pi)


@inlined
def _evidence(
    prior: Floats, i: int, n: float, sx: float, sy: float, squares: float, sensor: tuple
) -> float:
    """Log probability that vertex `i` made exactly the blobs with these sums."""
    if n < 0.5:
        return prior[i, _SILENT]
    variance, rate, _ = sensor
    scatter = squares - (sx * sx + sy * sy) / n
    near, far = _densities(prior, i, sx / n, sy / n, variance / n)
    per_blob = math.log(rate / (2 * math.pi * variance))
    centroid = math.log((near + far) * 2 * math.pi * variance / n)
    return n * per_blob - rate - scatter / (2 * variance) + centroid


@kernel
def _candidates(prior: Floats, blobs: Points, variance: float) -> Ints:
    """For each blob, the vertices likeliest to have made it, best first."""
    keep = min(CANDIDATES, len(prior))
    chosen = np.zeros((len(blobs), keep), np.int64)
    for k in range(len(blobs)):
        best = np.full(keep, -1.0)
        for i in range(len(prior)):
            near, far = _densities(prior, i, blobs[k, 0], blobs[k, 1], variance)
            place = keep
            while place > 0 and best[place - 1] < near + far:
                place -= 1
                if place + 1 < keep:
                    best[place + 1], chosen[k, place + 1] = best[place], chosen[k, place]
            if place < keep:
                best[place], chosen[k, place] = near + far, i
    return chosen


@parallel_kernel
def _sample(
    prior: Floats, blobs: Points, candidates: Ints, sensor: tuple, seeds: Ints
) -> tuple[Floats, Bools]:
    groups = np.empty((CHAINS * SAMPLES_PER_CHAIN, len(prior), 4))
    strayed = np.empty((CHAINS * SAMPLES_PER_CHAIN, len(prior)), np.bool_)
    for chain in prange(CHAINS):
        part = slice(chain * SAMPLES_PER_CHAIN, (chain + 1) * SAMPLES_PER_CHAIN)
        _run_chain(prior, blobs, candidates, sensor, seeds[chain], groups[part], strayed[part])
    return groups, strayed


@kernel
def _run_chain(
    prior: Floats,
    blobs: Points,
    candidates: Ints,
    sensor: tuple,
    seed: int,
    samples: Floats,
    strayed: Bools,
) -> None:
    np.random.seed(seed)  # noqa: NPY002 - Numba's generator, private to this thread
    owner = np.full(len(blobs), -1)  # -1: false
    groups, scores = np.zeros((len(prior), 4)), prior[:, _SILENT].copy()
    for sweep in range(-WARM_UP_SWEEPS, 2 * len(samples)):
        # At first false blobs are taken to be common, so the surest claims are made first.
        doubt = max(0.0, -2 * sweep / WARM_UP_SWEEPS - 1)
        false = sensor[2] + doubt * max(0.0, math.log(0.02 / sensor[0]) - sensor[2])
        _move_blobs(prior, blobs, candidates, (sensor[0], sensor[1], false), owner, groups, scores)
        _swap_groups(prior, candidates, sensor, owner, groups, scores)
        if sweep >= 0 and sweep % 2:
            for i in range(len(prior)):
                n = max(groups[i, _COUNT], 1.0)
                x, y = groups[i, _SUM_X] / n, groups[i, _SUM_Y] / n
                near, far = _densities(prior, i, x, y, sensor[0] / n)
                strayed[sweep // 2, i] = groups[i, _COUNT] > 0 and _uniform() * (near + far) < far
                for column in range(4):
                    samples[sweep // 2, i, column] = groups[i, column]


@inlined
def _uniform() -> float:
    return np.random.random()  # noqa: NPY002


@inlined
def _with_blob(
    prior: Floats, groups: Floats, i: int, x: float, y: float, sign: float, sensor: tuple
) -> float:
    n, sx, sy, squares = groups[i, 0], groups[i, 1], groups[i, 2], groups[i, 3]
    squares += sign * (x * x + y * y)
    return _evidence(prior, i, n + sign, sx + sign * x, sy + sign * y, squares, sensor)


@inlined
def _add_blob(groups: Floats, i: int, x: float, y: float, sign: float) -> None:
    groups[i, _COUNT] += sign
    groups[i, _SUM_X] += sign * x
    groups[i, _SUM_Y] += sign * y
    groups[i, _SUM_SQUARES] += sign * (x * x + y * y)


@kernel
def _move_blobs(
    prior: Floats,
    blobs: Points,
    candidates: Ints,
    sensor: tuple,
    owner: Ints,
    groups: Floats,
    scores: Floats,
) -> None:
    """A Gibbs sweep: each blob in turn draws its source, given where the others are."""
    for k in range(len(blobs)):
        x, y, last = blobs[k, 0], blobs[k, 1], owner[k]
        if last >= 0:
            scores[last] = _with_blob(prior, groups, last, x, y, -1.0, sensor)
            _add_blob(groups, last, x, y, -1.0)
        source, source_score, total = -1, 0.0, 1.0  # odds against being false
        listed = False
        for place in range(candidates.shape[1] + 1):
            i = candidates[k, place] if place < candidates.shape[1] else last
            if i < 0 or (i == last and listed):
                continue
            listed |= i == last
            n = groups[i, _COUNT]
            apart = (groups[i, _SUM_X] - n * x) ** 2 + (groups[i, _SUM_Y] - n * y) ** 2
            if n > 0 and apart > 60 * sensor[0] * n * (n + 1):
                continue  # e^-30 from this vertex's other blobs
            score = _with_blob(prior, groups, i, x, y, 1.0, sensor)
            odds = math.exp(min(score - scores[i] - sensor[2], 600.0))
            total += odds
            if _uniform() * total < odds:
                source, source_score = i, score
        owner[k] = source
        if source >= 0:
            scores[source] = source_score
            _add_blob(groups, source, x, y, 1.0)


@kernel
def _swap_groups(
    prior: Floats, candidates: Ints, sensor: tuple, owner: Ints, groups: Floats, scores: Floats
) -> None:
    """Two vertices may trade all their blobs, which single moves would almost never bring about."""
    came_from, went_to = np.arange(len(prior)), np.arange(len(prior))
    for k in range(len(owner)):
        i, j = went_to[owner[k]], candidates[k, int(_uniform() * min(RIVALS, candidates.shape[1]))]
        if owner[k] < 0 or i == j:
            continue
        new_i = _evidence(prior, i, groups[j, 0], groups[j, 1], groups[j, 2], groups[j, 3], sensor)
        new_j = _evidence(prior, j, groups[i, 0], groups[i, 1], groups[i, 2], groups[i, 3], sensor)
        if _uniform() * (1 + math.exp(scores[i] + scores[j] - new_i - new_j)) < 1:
            scores[i], scores[j] = new_i, new_j
            came_from[i], came_from[j] = came_from[j], came_from[i]
            went_to[came_from[i]], went_to[came_from[j]] = i, j
            for column in range(4):
                groups[i, column], groups[j, column] = groups[j, column], groups[i, column]
    for k in range(len(owner)):
        if owner[k] >= 0:
            owner[k] = went_to[owner[k]]
