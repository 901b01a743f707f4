"""How well a look fits each place where each strip of the edge might be.

A strip is the ground nearest to a few vertices. Within it only the distance from the edge matters,
so the Poisson set likelihood is a function of one offset: a peak at each line of points or of heat,
above a base for an edge that does not show, because it is hidden, has cooled or is out of view.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firefront_core.fire.edge import Edge
from firefront_core.numerics.arrays import Floats, Ints, Point, Points
from firefront_core.numerics.kernels import kernel
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.scenario import Camera
from firefront_estimator.edge.look import Look
from firefront_estimator.edge.marks import OUTLINE_PER_M, Marks

# From -520 to 1,040 m outward: a metre apart near the edge, and 7% apart far from it.
OFFSETS = 14 * np.sinh(np.arange(-60, 71) / 14)
STEPS = np.gradient(OFFSETS)
ROUGHNESS = 0.1  # how far the edge departs from a strip's shape, for each metre of width or offset
STRAY_M = 300.0  # points off the edge are as many as its own, spread over this depth
COUNT_SHAPE = 3.0  # the rate of points is itself uncertain: Poisson becomes negative binomial
# The chance that an edge in plain view does not show: by points, by heat, and once it has stopped.
HIDDEN_FROM_POINTS, HIDDEN_FROM_HEAT, COOLED = 0.15, 0.02, 0.05
# The log odds that one strip can give. Fire may be another fire, and a picture may be wrong.
MOST_FOR_A_LINE, MOST_FOR_FIRE_AHEAD, MOST_FOR_COLD_BEHIND = 6.0, 2.0, 6.0
AHEAD_M = 200.0  # an edge that is not within this distance has not merely outrun its estimate
GROUND_M = 2.0  # each such depth of ground on the wrong side costs one of those


class Likelihood(NamedTuple):
    """As [strip, offset], where that of an edge out of view is 1."""

    shown: Floats  # the edge made a line
    running: Floats  # it made none, and is on the move
    stopped: Floats  # it made none, and has stopped
    fresh: Floats  # how much of the strip is in view there, and has not just been


@dataclass(frozen=True, eq=False)
class Strips:
    of_vertex: Ints
    middles: Ints
    widths: Floats

    @classmethod
    def along(cls, mesh: Mesh, width_m: float, rng: np.random.Generator) -> "Strips":
        """They start anywhere, so that no vertex is always between two."""
        ring, sizes = mesh.labels, np.diff(mesh.starts)
        counts = np.rint(np.bincount(ring, mesh.sides) / width_m).clip(6).astype(int).clip(0, sizes)
        place = (np.arange(len(ring)) + rng.integers(sizes)[ring]) % sizes[ring]
        strip, part = np.divmod(place * counts[ring], sizes[ring])
        strip += (np.cumsum(counts) - counts)[ring]
        by_strip = np.lexsort((np.abs(part / sizes[ring] - 0.5), strip))
        middles = by_strip[np.unique(strip[by_strip], return_index=True)[1]]
        return cls(strip, middles, np.bincount(strip, mesh.sides).astype(float))


def likelihood(
    edge: Edge, strips: Strips, look: Look, marks: Marks, camera: Camera, *, coarse: bool
) -> tuple[Ints, Likelihood]:
    """The strips that the look bears on, those with most marks first, and their likelihoods."""
    vertex, distance = locate(edge.mesh, marks.places)
    ours = np.einsum("ka,ka->k", marks.facing, edge.mesh.normals[vertex]) >= 0
    strip, distance, weights = strips.of_vertex[vertex[ours]], distance[ours], marks.weights[ours]
    marked, ground = np.bincount(strip, weights, len(strips.middles)), look.ground
    size = ground.cell_m * np.array(ground.cells.shape[::-1])
    off_centre = np.abs(edge.points - ground.corner - size / 2)
    within_reach = np.hypot(*(off_centre - size / 2).clip(0).T) < np.maximum(
        3 * edge.doubt_m, edge.gained_m
    )
    if coarse:
        chosen = np.flatnonzero((marked > 0) | within_reach[strips.middles])
    else:  # a lone point may be false, unless wide strips have found a line beside it
        on_a_line = edge.mesh.smoothed(edge.unseen_s == 0, strips.widths.max()) > 1e-6
        chosen = np.flatnonzero((marked > 0) & (look.has_heat | on_a_line[strips.middles]))
    chosen = chosen[np.argsort(-marked[chosen], kind="stable")]
    row_of = np.full(len(marked), -1)
    row_of[chosen] = np.arange(len(chosen))

    middles, widths = strips.middles[chosen], strips.widths[chosen, None]
    blur = np.sqrt(look.noise_m**2 + ROUGHNESS**2 * (widths**2 + OFFSETS**2))
    rate = camera.points_per_100m / 100 + OUTLINE_PER_M * look.has_heat
    stray = rate / STRAY_M + camera.false_per_scan / size.prod()
    stray += camera.hot_per_100m / 100 / camera.hot_depth_m * (not look.has_heat)
    contrast = rate / stray * (COUNT_SHAPE + 1) / (COUNT_SHAPE + rate * widths[:, 0])
    support, ahead = _lines(row_of[strip], distance, weights, blur, contrast)
    silent = (1 + rate * widths / COUNT_SHAPE) ** -COUNT_SHAPE
    if not coarse:  # wide strips have settled which line it is, and what silence means
        base = np.ones_like(blur) * (HIDDEN_FROM_POINTS + silent)
        return chosen, Likelihood(silent * np.expm1(support.clip(0, 200)), base, base, 0 * base)

    most = MOST_FOR_A_LINE - np.log(silent)
    shown = silent * np.expm1(most * np.tanh(support / most))
    fresh, burned, cold, clear = _along_normals(look, edge.mesh, middles, widths[:, 0])
    behind, last_seen = OFFSETS - 2 * blur, 0 * blur - edge.gained_m[middles, None]
    fire_ahead = (ahead - 1).clip(0) + _between(burned, OFFSETS + 2 * blur, blur + np.inf)
    fits = np.exp(-np.minimum(fire_ahead, MOST_FOR_FIRE_AHEAD))
    fits *= np.exp(-np.minimum(_between(clear, last_seen, behind), MOST_FOR_COLD_BEHIND))
    # An edge that ran there has left a warm trail, back to where it was `memory_s` ago.
    warm_share = np.minimum(ground.memory_s / (edge.unseen_s[middles, None] + 1e-9), 1)
    warm_share *= edge.ever_seen[middles, None] > 0  # one only told of may have begun anywhere
    trail_from = OFFSETS - warm_share * (OFFSETS - last_seen) + 2 * blur
    at_first = HIDDEN_FROM_HEAT if look.has_heat else max(camera.hidden_share, HIDDEN_FROM_POINTS)
    has_trail = np.maximum(np.exp(-_between(cold, trail_from, behind)), at_first)
    # What hid it before may do so still. Smoke passes, but where it is known, the edge has cooled.
    misses = edge.misses[middles, None]
    lingers = misses.clip(0, 1) if look.has_heat else misses * np.exp(1 - misses)
    hidden, cooled = at_first ** (1 / (1 + lingers)), max(at_first, COOLED)
    # Each miss makes a stop likelier, but only a view of all that lies ahead rules out a run.
    ahead_m = GROUND_M * _between(np.sign(fresh), 0 * widths, AHEAD_M + 0 * widths)
    misses = misses * (2 * ahead_m / AHEAD_M - 1).clip(0, 1)
    unseen = 1 - fresh * (1 - silent)
    return chosen, Likelihood(
        shown=fits * has_trail * shown,
        running=fits * (hidden + (1 - hidden) * unseen * has_trail),
        stopped=fits * (cooled + (1 - cooled) * unseen) * (1 + misses.clip(0, 20) ** 3),
        fresh=fresh,
    )


@kernel
def _lines(
    rows: Ints, distances: Floats, weights: Floats, blur: Floats, contrast: Floats
) -> tuple[Floats, Floats]:
    """At each offset: the log odds that the marks give a line, and how many lie well ahead."""
    support, ahead = np.zeros(blur.shape), np.zeros(blur.shape)
    for j in np.flatnonzero(rows >= 0):
        row = rows[j]
        for k in range(len(OFFSETS)):
            apart = (distances[j] - OFFSETS[k]) / blur[row, k]
            if abs(apart) < 4:
                density = math.exp(-0.5 * apart**2) / (math.sqrt(2 * math.pi) * blur[row, k])
                support[row, k] += weights[j] * math.log1p(contrast[row] * density)
            if apart > 2.5:
                ahead[row, k] += weights[j]
    return support, ahead


def _along_normals(look: Look, mesh: Mesh, middles: Ints, widths: Floats) -> Floats:
    """The fresh, burned, cold and clear shares of each strip at each offset."""
    at, normals = mesh.points[middles], mesh.normals_over(widths.max(initial=0) / 2)[middles]
    places, ground = at[:, None] + OFFSETS[:, None] * normals[:, None], look.ground
    layers = np.array([look.fresh, look.burned, look.cold * look.fresh, look.clear], np.float32)
    across = widths[:, None] / 3 * normals[:, ::-1] * [-1, 1]
    shares = _sampled(layers, ground.corner, ground.cell_m, places, across)
    # Where other edge is much nearer, this strip would have met it, and there is nothing to see.
    strip, k = np.nonzero(shares[:, :, 2::4].any(axis=0))
    offsets = OFFSETS[2::4][k]
    met = np.zeros((len(middles), len(OFFSETS) // 4 + 1), bool)
    met[strip, k] = locate(mesh, places[:, 2::4][strip, k])[1] * offsets < offsets**2 / 2 - abs(
        offsets
    )
    return shares * ~np.repeat(met, 4, axis=1)[:, : len(OFFSETS)]


@kernel
def _sampled(
    layers: np.ndarray, corner: Point, cell_m: float, places: Floats, across: Points
) -> Floats:
    shares = np.zeros((len(layers), len(places), len(OFFSETS)))
    for strip in range(len(places)):
        for k in range(len(OFFSETS)):
            for side in (-1, 0, 1):
                column = (places[strip, k, 0] + side * across[strip, 0] - corner[0]) / cell_m
                row = (places[strip, k, 1] + side * across[strip, 1] - corner[1]) / cell_m
                if 0 <= row < layers.shape[1] and 0 <= column < layers.shape[2]:
                    for layer in range(len(layers)):
                        shares[layer, strip, k] += layers[layer, int(row), int(column)] / 3
    return shares


def _between(shares: Floats, low: Floats, high: Floats) -> Floats:
    """How much of a layer lies between two offsets, in GROUND_M."""
    total = np.cumsum(shares * STEPS, axis=1) / GROUND_M
    start, end = (
        np.take_along_axis(total, np.searchsorted(OFFSETS[:-1], each), 1) for each in (low, high)
    )
    return (end - start).clip(0)
