"""Closed rings of points. The first point is never repeated at the end."""

import numpy as np

from firefront_core.numerics.arrays import Floats, Points


def signed_area(ring: Points) -> float:
    """Positive for a counter-clockwise ring."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def counter_clockwise(points: Points) -> Points:
    """The ring without repeated points, turned counter-clockwise about its first."""
    if np.array_equal(points[0], points[-1]):
        points = points[:-1]
    ring = points[np.r_[True, np.any(points[1:] != points[:-1], axis=1)]]
    return ring if signed_area(ring) >= 0 else np.roll(ring[::-1], 1, axis=0)


def side_lengths(ring: Points) -> Floats:
    """The distance from each vertex to the next."""
    return np.hypot(*(np.concatenate([ring[1:], ring[:1]]) - ring).T)


def vertex_lengths(ring: Points) -> Floats:
    """The length of edge that each vertex stands for."""
    sides = side_lengths(ring)
    return (sides + np.roll(sides, 1)) / 2


def outward_normals(ring: Points) -> Points:
    tangent = np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0)
    length = np.maximum(np.linalg.norm(tangent, axis=1, keepdims=True), 1e-12)
    return tangent[:, ::-1] * [1, -1] / length


def points_along(ring: Points, distances: Floats) -> Points:
    """The points that lie so far along the ring from its first vertex, wrapping round."""
    arc = np.r_[0, np.cumsum(side_lengths(ring))]
    wrapped = np.mod(distances, max(arc[-1], 1e-12))
    return np.column_stack([np.interp(wrapped, arc, np.r_[axis, axis[0]]) for axis in ring.T])


def resample_ring(ring: Points, count: int) -> Points:
    """`count` points, evenly spaced along the ring."""
    return points_along(ring, np.linspace(0, side_lengths(ring).sum(), count, endpoint=False))


def circle(center: Floats, radius: float, count: int = 64) -> Points:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return center + radius * np.column_stack([np.cos(angle), np.sin(angle)])


def winding_numbers(ring: Points, points: Points) -> Floats:
    """How many times the ring goes counter-clockwise round each point."""
    offsets = (ring @ [1, 1j])[None] - (points @ [1, 1j])[:, None]
    return np.round(
        np.angle(np.roll(offsets, -1, axis=1) * offsets.conj()).sum(axis=1) / (2 * np.pi)
    )
