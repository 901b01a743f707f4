"""Closed rings laid end to end in one array, so that many cost no more than one."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads each part at its first use
import shapely

from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.geometry import side_lengths
from firefront_core.numerics.kernels import kernel
from firefront_core.numerics.outlines import burned_ground, edge_rings, fronts_and_islands

# The spacing grows as the root of the edge's length, so that work grows slowly with the fire.
SPACING_AT_1_KM_M, MIN_SPACING_M, MAX_VERTICES = 3.5, 3.0, 3000
MIN_FRONT_M2, MIN_ISLAND_M2 = 4.0, 50.0  # a smaller island counts as burned


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Points
    starts: Ints  # of each ring, and then the end of the last

    @classmethod
    def of(cls, rings: list[Points]) -> "Mesh":
        points = np.concatenate([np.empty((0, 2)), *rings])
        return cls(points, np.cumsum([0, *map(len, rings)]))

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        return [values[start:end] for start, end in itertools.pairwise(self.starts)]

    def rings(self) -> list[Points]:
        return self.split(self.points)

    def shape(self) -> shapely.Geometry:
        return burned_ground(*fronts_and_islands(self.rings()))

    @cached_property
    def labels(self) -> Ints:
        """Each vertex's ring."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def following(self) -> Ints:
        index = np.arange(1, len(self.points) + 1)
        index[self.starts[1:] - 1] = self.starts[:-1]
        return index

    @cached_property
    def sides(self) -> Floats:
        """The distance from each vertex to the next."""
        return np.hypot(*(self.points[self.following] - self.points).T)

    @cached_property
    def spacing(self) -> float:
        """What the sides should be."""
        return spacing_for(self.sides.sum())

    @cached_property
    def normals(self) -> Points:
        return self.normals_over(self.spacing)

    def normals_over(self, metres: float) -> Points:
        """Away from the fire, and blind to bends within about `metres`."""
        return _normals(self.smoothed(self.points, metres), self.following)

    def smoothed(self, values: np.ndarray, metres: float) -> Floats:
        """Each row's mean within `metres` along its ring, or within an eighth of the ring."""
        rows = np.ascontiguousarray(values, float).reshape(len(values), math.prod(values.shape[1:]))
        return _running_mean(rows, self.starts, self.sides, metres).reshape(values.shape)

    def most_like(self, other: "Mesh", spacing: float) -> Ints:
        """For each vertex of the other, the nearest of these that faces the same way."""
        own, theirs = (np.c_[each.points, spacing * each.normals] for each in (self, other))
        return scipy.spatial.KDTree(own, balanced_tree=False).query(theirs)[1]

    def noise(self, scale_m: float, count: int, rng: np.random.Generator) -> Floats:
        """(vertices, count) unit Gaussian noise that is alike within about `scale_m` along a ring.

        It has no mean over several particles, and so moves no estimate.
        """
        lengths = np.bincount(self.labels, self.sides)
        knots = np.minimum(np.maximum(np.rint(lengths / scale_m), 2), np.diff(self.starts))
        values = centred(rng.standard_normal((int(knots.sum()), count)))
        return _between_knots(self.starts, self.sides, knots.astype(np.int64), values, rng.random())


def centred(noise: Floats) -> Floats:
    """With no mean over the particles. One particle keeps its own."""
    return noise - noise.mean(axis=1, keepdims=True) if noise.shape[1] > 1 else noise


def spacing_for(length_m: float) -> float:
    usual = SPACING_AT_1_KM_M * math.sqrt(length_m / 1000)
    return max(MIN_SPACING_M, usual, length_m / MAX_VERTICES)


def remesh(shape: shapely.Geometry, spacing: float) -> Mesh:
    """The shape's fronts and then its islands, evenly spaced. Vertices stay put where they can."""
    rings = [_evened(ring, spacing) for ring in edge_rings(shape, MIN_FRONT_M2, MIN_ISLAND_M2)]
    mesh = Mesh.of(rings)
    if (
        rings
        and not shapely.multilinestrings(
            shapely.linearrings(mesh.points, indices=mesh.labels)
        ).is_simple
    ):
        mended = shapely.segmentize(mesh.shape(), 1.5 * spacing)  # a narrow gap was closed
        return Mesh.of(edge_rings(mended, MIN_FRONT_M2, MIN_ISLAND_M2))
    return mesh


def _evened(ring: Points, spacing: float) -> Points:
    return _respaced(np.ascontiguousarray(ring), min(spacing, side_lengths(ring).sum() / 10))


@kernel
def _respaced(ring: Points, spacing: float) -> Points:
    """Drops sides under half the spacing, and divides those over 1.5 times it."""
    kept = [0]
    for i in range(1, len(ring)):
        closes = i == len(ring) - 1 and _apart(ring, i, 0) < spacing / 2
        if _apart(ring, i, kept[-1]) >= spacing / 2 and not closes:
            kept.append(i)
    points = []
    for k, i in enumerate(kept):
        j = kept[(k + 1) % len(kept)]
        parts = max(math.ceil(_apart(ring, i, j) / (1.5 * spacing)), 1)
        for part in range(parts):
            for axis in range(2):
                points.append(ring[i, axis] + part / parts * (ring[j, axis] - ring[i, axis]))
    return np.array(points).reshape(-1, 2)


@kernel
def _apart(ring: Points, i: int, j: int) -> float:
    return math.hypot(ring[i, 0] - ring[j, 0], ring[i, 1] - ring[j, 1])


@kernel
def _normals(points: Points, following: Ints) -> Points:
    normals = np.zeros_like(points)
    for i, j in enumerate(following):
        for end in (i, j):
            normals[end, 0] += points[j, 1] - points[i, 1]
            normals[end, 1] -= points[j, 0] - points[i, 0]
    return normals / (np.sqrt(normals[:, :1] ** 2 + normals[:, 1:] ** 2) + 1e-12)


@kernel
def _running_mean(rows: Floats, starts: Ints, sides: Floats, metres: float) -> Floats:
    means = np.empty_like(rows)
    for ring in range(len(starts) - 1):
        first, size = starts[ring], starts[ring + 1] - starts[ring]
        reach = round(size * min(metres / (sides[first : first + size].sum() + 1e-9), 1 / 8))
        total = np.zeros(rows.shape[1])
        for i in range(-reach, reach + 1):
            for k in range(len(total)):
                total[k] += rows[first + i % size, k]
        for i in range(size):
            enters, leaves = first + (i + reach + 1) % size, first + (i - reach) % size
            for k in range(len(total)):
                means[first + i, k] = total[k] / (2 * reach + 1)
                total[k] += rows[enters, k] - rows[leaves, k]
    return means


@kernel
def _between_knots(starts: Ints, sides: Floats, knots: Ints, values: Floats, turn: float) -> Floats:
    """Blends by sine and cosine, which keeps the variance at one."""
    noise, first = np.empty((len(sides), values.shape[1])), 0
    for ring in range(len(knots)):
        place, per_m = turn, knots[ring] / (sides[starts[ring] : starts[ring + 1]].sum() + 1e-9)
        for i in range(starts[ring], starts[ring + 1]):
            before, after = first + int(place) % knots[ring], first + int(place + 1) % knots[ring]
            cos, sin = math.cos(np.pi / 2 * (place % 1)), math.sin(np.pi / 2 * (place % 1))
            for p in range(values.shape[1]):
                noise[i, p] = cos * values[before, p] + sin * values[after, p]
            place += per_m * sides[i]
        first += knots[ring]
    return noise
