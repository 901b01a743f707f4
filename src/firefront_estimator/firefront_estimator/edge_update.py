"""Moves an edge's particles toward a scan, a strip at a time. The rest follow by regression."""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.arrays import Floats, Ints, Points
from firefront_core.kernels import kernel
from firefront_estimator.strips import (
    Sensor,
    View,
    ahead_penalty,
    find_lines,
    share_in_view,
    silence_chance,
)

SURPRISE_CHANCE, SURPRISE_M = 0.03, 120.0  # that the edge is far from every particle, and how far
BURNED_UNSEEN_CHANCE = 0.25  # that ground which has just burned shows nothing
CHANCE_CORRELATION = 6.0  # squared, times the particles: below it, a correlation is noise
MAX_STRIP_POINTS = 80
TAIL_ONE_IN = 16
SMOKE_M = 800.0
FIRM_LINE = 6.0  # log odds

UNSEEN, MISSED, FOUND = 0, 1, 2


class Mesh(NamedTuple):
    """An edge, laid out for the kernels. `offsets` and `excess` are changed in place."""

    ring: Points
    normals: Points
    arc: Floats  # distance along the ring to each vertex, and round it
    offsets: Floats
    excess: Floats
    stopped_below: Floats  # the excess under which a vertex stands still
    excess_per_m: Floats  # of an unexpected advance, had it built up since the last look
    most_faster: Floats  # the excess that one surprise can add
    gained_m: Floats  # since the edge was last seen
    ever_seen: Floats
    repeats: Floats


class Findings(NamedTuple):
    outcome: Ints  # for each vertex
    surprise: Floats  # squared error of the prediction over its variance, where FOUND


@kernel
def update_strips(
    mesh: Mesh,
    starts: Ints,
    order: Ints,
    vertex_of: Ints,
    distance_of: Floats,
    view: View,
    sensor: Sensor,
    coarse: bool,
    rng: np.random.Generator,
) -> Findings:
    """Strip k holds vertices `starts[k]` up to `starts[k + 1]`. Points are sorted by vertex."""
    findings = Findings(np.zeros(len(mesh.ring), np.int64), np.zeros(len(mesh.ring)))
    for strip in order:
        first, end = starts[strip], starts[strip + 1]
        i, width = (first + end - 1) // 2, mesh.arc[end] - mesh.arc[first]
        low, high = np.searchsorted(vertex_of, first), np.searchsorted(vertex_of, end)
        if low == high and not coarse:
            continue
        # Each point's offset, as if the edge kept its present shape within the strip.
        stride, here = (high - low) // MAX_STRIP_POINTS + 1, mesh.offsets[i].mean()
        points = np.empty(len(range(low, high, stride)))
        for n, k in enumerate(range(low, high, stride)):
            points[n] = distance_of[k] - mesh.offsets[vertex_of[k]].mean() + here
        points.sort()
        # Smoke lingers, so repeated silence counts for less. So does silence beside edge in view.
        trust = 1 / (1.3 + mesh.repeats[i])
        for j in range(len(mesh.ring) * coarse):
            if findings.outcome[j] == FOUND:
                trust = min(trust, _apart(mesh, i, j) / SMOKE_M)
        outcome, surprise = _update_strip(mesh, i, width, points, trust, view, sensor, coarse, rng)
        for j in range(first, end):
            findings.outcome[j], findings.surprise[j] = outcome, surprise
    return findings


@kernel
def _update_strip(
    mesh: Mesh,
    i: int,
    width: float,
    points: Floats,
    silence_counts: float,
    view: View,
    sensor: Sensor,
    coarse: bool,
    rng: np.random.Generator,
) -> tuple[int, float]:
    own = mesh.offsets[i]
    mean, variance = own.mean(), own.var() + 1e-6
    rough = min(0.2 * width, 0.4 * math.sqrt(variance) + 0.05 * width)
    blur = math.hypot(sensor.noise_m, rough)
    allowed = 1 + 3 * sensor.false_per_m2 * width * min(view.disc[2], 1000.0)
    # A few particles stand in for the edge having got only part of the way since it was seen.
    places = own.copy()
    places[::TAIL_ONE_IN] = np.linspace(-mesh.gained_m[i], mean, len(places[::TAIL_ONE_IN]))
    silent, in_view = _silent_weights(mesh, i, width, points, places, view, sensor, allowed)

    # The odds of each line being the edge, as the particles foresaw it or as a surprise.
    lines = find_lines(points, sensor, width, blur)
    noise = blur**2 / lines[:, 1] + (rough if coarse else 0.5 * rough) ** 2
    foreseen, sudden = np.empty(len(lines)), np.empty(len(lines))
    for k in range(len(lines)):
        at, far = lines[k, 0], SURPRISE_M + 2 * math.sqrt(variance)
        odds = math.exp(lines[k, 2] - ahead_penalty(points, at + 2.5 * blur, allowed))
        odds *= (1 - sensor.hidden_chance) * math.sqrt(2 * math.pi * blur**2 / lines[k, 1])
        spread = variance + noise[k]
        foreseen[k] = (
            odds * math.exp(-0.5 * (at - mean) ** 2 / spread) / math.sqrt(2 * math.pi * spread)
        )
        sudden[k] = (
            coarse * odds * SURPRISE_CHANCE / (math.pi * far * (1 + ((at - mean) / far) ** 2))
        )
        if at < -mesh.gained_m[i] - 3 * blur:  # behind where the edge was seen, or said to be
            trust = (0.02 if mesh.ever_seen[i] else 0.3) * (lines[k, 2] > FIRM_LINE)
            foreseen[k], sudden[k] = trust * foreseen[k], trust * sudden[k]

    found = foreseen.sum() + sudden.sum()
    if found < silent.mean():
        if not _sees_beyond(mesh, i, width, view):
            return UNSEEN, 0.0
        if coarse and silent.max() > 1.01 * silent.min():
            shift = _drawn_back(own, places, silent**silence_counts)
            _spread_shift(mesh, i, shift, max(6 * width, 6 * math.sqrt(variance)))
        return (MISSED if in_view > 0.5 else UNSEEN), 0.0

    k = int(np.argmax(foreseen + sudden))
    surprise = (lines[k, 0] - mean) ** 2 / (variance + noise[k])
    if sudden[k] > foreseen[k]:
        _admit_surprise(mesh, i, abs(lines[k, 0] - mean), width, rng)
        mean, variance = own.mean(), own.var()
    # A square-root Kalman step, held back by the chance that this line is not the edge.
    sure = (foreseen[k] + sudden[k]) / (found + silent.mean())
    gain = variance / (variance + noise[k])
    shift = sure * (gain * (lines[k, 0] - mean) + (math.sqrt(1 - gain) - 1) * (own - mean))
    _spread_shift(mesh, i, shift, np.inf if coarse else 4 * width)
    return FOUND, surprise


@kernel
def _sees_beyond(mesh: Mesh, i: int, width: float, view: View) -> bool:
    """Whether the view reaches well past the last sighting. If not, the edge may have outrun it."""
    margin = min(0.6 * view.disc[2], 200.0)
    for offset in np.linspace(margin - mesh.gained_m[i], margin, 8):
        if share_in_view(view, mesh.ring[i], mesh.normals[i], width, offset) > 0.5:
            return True
    return False


@kernel
def _silent_weights(
    mesh: Mesh,
    i: int,
    width: float,
    points: Floats,
    own: Floats,
    view: View,
    sensor: Sensor,
    allowed: float,
) -> tuple[Floats, float]:
    """Each particle's likelihood if the edge made no point, and the share that had it in view."""
    at, normal = mesh.ring[i], mesh.normals[i]
    # The first ground in view beyond where the edge was last seen.
    reach = np.linspace(max(-mesh.gained_m[i], own.min()), own.max(), 12)
    empty_from = np.inf
    for offset in reach[::-1]:
        if len(points) <= allowed and share_in_view(view, at, normal, width, offset) > 0.5:
            empty_from = offset
    weights, in_view = np.empty(len(own)), 0.0
    for p in range(len(own)):
        share = share_in_view(view, at, normal, width, own[p])
        hidden = (
            sensor.cool_chance
            if mesh.excess[i, p] < mesh.stopped_below[i]
            else sensor.hidden_chance
        )
        weights[p] = hidden + (1 - hidden) * silence_chance(sensor, share * width)
        if own[p] > empty_from:
            weights[p] = min(weights[p], BURNED_UNSEEN_CHANCE) if share < 1 else weights[p]
        weights[p] *= math.exp(-ahead_penalty(points, own[p] + 3 * sensor.noise_m, allowed))
        in_view += share / len(own)
    return weights, in_view


@kernel
def _drawn_back(own: Floats, places: Floats, weights: Floats) -> Floats:
    """The shift toward the weighted mean and spread. Silence never advances or widens an edge."""
    mean = (weights * places).sum() / weights.sum()
    spread = math.sqrt((weights * (places - mean) ** 2).sum() / weights.sum())
    narrowing = min(max(spread / (places.std() + 1e-9), 0.7), 1.0) - 1
    back = min(mean - places.mean(), 0.0)
    return back + (back < 0) * narrowing * (own - own.mean())


@kernel
def _apart(mesh: Mesh, i: int, j: int) -> float:
    along = abs(mesh.arc[i] - mesh.arc[j])
    return min(along, mesh.arc[-1] - along)


@kernel
def _admit_surprise(
    mesh: Mesh, i: int, size: float, width: float, rng: np.random.Generator
) -> None:
    """Widens the particles about vertex `i`, so that they can reach a line `size` away."""
    count = mesh.offsets.shape[1]
    draws = rng.standard_normal((3, count))
    bulge, tilt, speed = draws[0] - draws[0].mean(), draws[1] - draws[1].mean(), draws[2]
    reach = min(1.5 * size, mesh.arc[-1] / 10) + width
    for j in range(len(mesh.ring)):
        away = _apart(mesh, i, j) / reach
        if away < 3:
            amount = size * math.exp(-0.5 * away**2)
            faster = min(amount * mesh.excess_per_m[j], mesh.most_faster[j])
            for p in range(count):
                mesh.offsets[j, p] += amount * (bulge[p] + away * tilt[p])
                mesh.excess[j, p] += faster * (0.7 * bulge[p] + 0.5 * speed[p])


@kernel
def _spread_shift(mesh: Mesh, i: int, shift: Floats, reach: float) -> None:
    """Moves vertex `i` by `shift`, and all that is correlated with it in proportion."""
    own = mesh.offsets[i] - mesh.offsets[i].mean()
    own_squares = (own * own).sum() + 1e-9
    for j in range(len(mesh.ring)):
        taper = 1 - (_apart(mesh, i, j) / reach) ** 2
        if taper > 0:
            _regress(mesh.offsets[j], own, own_squares, shift, taper**2)
            _regress(mesh.excess[j], own, own_squares, shift, taper**2)


@kernel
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
