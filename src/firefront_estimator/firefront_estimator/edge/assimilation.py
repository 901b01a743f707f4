"""Bayes' rule on one strip's offset, and how the particles follow.

The prior is wider than the particles: the edge may have stopped on its way, or be far from all of
them. The particles are moved to the posterior's median and spread, and the rest of the edge and its
speeds follow by regression.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.kernels import inlined, kernel, summing
from firefront_estimator.edge.strips import OFFSETS, STEPS, Likelihood

SURPRISE_CHANCE, STOP_CHANCE = 0.1, 0.1  # that it is far from the particles, or has stopped
BEHIND_M = 10.0  # how far behind its last sighting an edge may turn out to be
CHANCE_CORRELATION = 6.0  # squared, times the particles: below it, a correlation is noise
REACH_M = 3000.0  # of edge farther away, a look says nothing


class Prior(NamedTuple):
    """A row for each vertex. `offsets` and `excess` are changed in place."""

    points: Points
    normals: Points
    offsets: Floats
    excess: Floats
    gained_m: Floats  # since the edge was last seen
    surprise_m: Floats  # how far off it may be, if the particles are wrong
    widest_m: Floats  # the deviation that silence can bring it to
    farthest_m: Floats  # the offset beyond which only a line can put it
    trust_behind: Floats  # the weight of places well behind its last sighting
    misses: Floats
    excess_per_m: Floats  # of an unexpected advance, had it built up since the last look
    most_faster: Floats  # the excess that one surprise can add


class Findings(NamedTuple):
    """For each strip."""

    found: Floats  # the chance that it showed
    missed: Floats  # the chance that it should have, and did not
    surprise: Floats  # the squared move, over the variance before


@kernel
def assimilate(
    prior: Prior,
    middles: Ints,
    widths: Floats,
    like: Likelihood,
    coarse: bool,
    rng: np.random.Generator,
) -> Findings:
    count = len(middles)
    findings = Findings(np.zeros(count), np.zeros(count), np.zeros(count))
    for s, i in enumerate(middles):
        own = prior.offsets[i]
        mean, std = own.mean(), own.std() + STEPS.min() / 3
        running, stopped = _chances(prior, i, mean, std, coarse)
        shown = (running + stopped) * like.shown[s]
        if coarse:
            running /= 1 + (np.maximum(OFFSETS - prior.farthest_m[i], 0) / BEHIND_M) ** 4
        before = (running + stopped) / (running + stopped).sum()
        after = shown + running * like.running[s] + stopped * like.stopped[s]
        found = findings.found[s] = shown.sum() / after.sum()
        findings.missed[s] = (before * like.fresh[s]).sum() * (1 - found)
        after /= after.sum()

        # What the wider prior alone would change is taken out, so that no news changes nothing.
        most = 2.5 * std + prior.surprise_m[i]
        (was, was_std), (now, now_std) = _median_std(before, most), _median_std(after, most)
        same = np.minimum(before, after).sum()
        move = now - mean + (1 - found) * (mean - was)
        move = min(move, found * move + (1 - found) * std / 2)  # silence widens, and hardly moves
        wanted = own.std() * now_std / std * (std / was_std) ** (1 - found)
        wanted = min(wanted, max(own.std(), prior.widest_m[i]))
        findings.surprise[s] = (move / std) ** 2
        if same > 0.99:
            continue
        lacking = max(wanted, abs(move) / 2) ** 2 - own.var()
        if coarse and lacking > 0:
            _widen(prior, i, math.sqrt(lacking), widths[s], found, rng)
        shift = move + (min(wanted / (own.std() + 1e-9), 1.0) - 1) * (own - own.mean())
        # Only a line says enough to move distant edge or speed it up. Plain absence may slow it.
        reach = REACH_M if coarse and found > 0.5 else 4 * widths[s] + 2 * abs(move)
        _follow(prior, i, shift, reach, found > 0.5 or move < 0)
    return findings


@kernel
def _chances(prior: Prior, i: int, mean: float, std: float, coarse: bool) -> tuple[Floats, Floats]:
    """Of each offset, for an edge that is running and for one that has stopped."""
    squares = ((OFFSETS - mean) / math.hypot(std, 0.05 * mean)) ** 2
    if not coarse:
        return _shares(squares), 0 * squares
    last_seen, misses = min(-prior.gained_m[i], mean), prior.misses[i]
    behind = (np.maximum(last_seen - OFFSETS, 0) / BEHIND_M) ** 2
    unlikely = np.minimum(behind, -2 * math.log(prior.trust_behind[i]))
    running = _shares(squares + unlikely)
    student = 3 * np.log1p(((OFFSETS - mean) / prior.surprise_m[i]) ** 2)
    far = _shares(student + unlikely)
    # The more passes have missed it, the sooner it must have stopped.
    way = np.maximum(OFFSETS - last_seen, 0) / (mean - last_seen + BEHIND_M)
    stopped = _shares((way * (1 + misses)) ** 2 + 36 * behind)
    running += SURPRISE_CHANCE * (far - running)
    return (1 - STOP_CHANCE) * running, STOP_CHANCE * stopped


@kernel
def _shares(squares: Floats) -> Floats:
    """Of the offsets, under the density exp(-squares / 2)."""
    shares = STEPS * np.exp(-0.5 * np.minimum(squares - squares.min(), 200))
    return shares / shares.sum()


@kernel
def _median_std(chances: Floats, most: float) -> tuple[float, float]:
    """Deviations count up to `most`, or the tail would make all else seem as doubtful."""
    below = np.cumsum(chances)
    k = np.searchsorted(below, 0.5)
    median = OFFSETS[k] + STEPS[k] * (0.5 - (below[k] - 0.5) / chances[k])
    return median, math.sqrt((chances * np.minimum((OFFSETS - median) ** 2, most**2)).sum()) + 1e-3


@inlined
def _apart_m2(points: Points, i: int, j: int) -> float:
    return (points[i, 0] - points[j, 0]) ** 2 + (points[i, 1] - points[j, 1]) ** 2


@kernel
def _widen(
    prior: Prior, i: int, size: float, width: float, found: float, rng: np.random.Generator
) -> None:
    """Adds a bulge of unknown height and tilt about vertex `i`, and the speed to have made it."""
    reach, points = 2 * size + width, prior.points
    normals, offsets, excess = prior.normals, prior.offsets, prior.excess
    draws = rng.standard_normal((3, offsets.shape[1]))
    bulge, tilt, speed = [draw - draw.mean() for draw in draws]
    for j in range(len(offsets)):
        away = math.sqrt(_apart_m2(points, i, j)) / reach
        if away < 3:
            alike = (1 + normals[i, 0] * normals[j, 0] + normals[i, 1] * normals[j, 1]) / 2
            amount = size * math.exp(-0.5 * away**2) * alike
            along = (
                normals[i, 0] * (points[j, 1] - points[i, 1])
                - normals[i, 1] * (points[j, 0] - points[i, 0])
            ) / reach
            faster = found * min(amount * prior.excess_per_m[j], prior.most_faster[j])
            for p in range(len(bulge)):
                offsets[j, p] += amount * (bulge[p] + along * tilt[p] / 2)
                excess[j, p] += faster * (0.7 * bulge[p] + 0.5 * speed[p])


@kernel
def _follow(prior: Prior, i: int, shift: Floats, reach: float, with_speeds: bool) -> None:
    """Moves vertex `i` by `shift`, and all that is correlated with it in proportion."""
    points, offsets, excess = prior.points, prior.offsets, prior.excess
    own = offsets[i] - offsets[i].mean()
    own_squares = (own * own).sum() + 1e-9
    for j in range(len(points)):
        taper = 1 - _apart_m2(points, i, j) / reach**2
        if taper > 0:
            _regress(offsets[j], own, own_squares, shift, taper**2)
            if with_speeds:
                _regress(excess[j], own, own_squares, shift, taper**2)


@summing
def _regress(row: Floats, own: Floats, own_squares: float, shift: Floats, taper: float) -> None:
    count, total, squares, cross = len(row), 0.0, 0.0, 0.0
    for p in range(count):
        total, squares, cross = total + row[p], squares + row[p] ** 2, cross + row[p] * own[p]
    correlation2 = cross**2 / (own_squares * max(squares - total**2 / count, 0.0) + 1e-18)
    chance = CHANCE_CORRELATION / count
    if correlation2 > chance:
        slope = taper * cross / own_squares * min((1 - chance / correlation2) / (1 - chance), 1.0)
        for p in range(count):
            row[p] += slope * shift[p]
