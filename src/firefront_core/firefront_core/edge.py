"""A continuous fire edge, as particles that share one mesh.

A particle is the mesh's ring pushed along its normals, with an excess of speed (see excess.py).
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.spatial import KDTree

from firefront_core.arrays import Floats, Points
from firefront_core.belief import Particles
from firefront_core.mesh import enclosed, remesh, smooth_normals, spacing_for


@dataclass(eq=False)
class Edge:
    """Every array has a row for each vertex."""

    ring: Points  # the particles' mean
    offsets: Floats  # of each particle, outward, in m
    excess: Floats  # of each particle
    unrest: Floats  # scales the wandering; learned from how well the edge was predicted
    anchor: Points  # where the edge was last seen; it cannot go back farther
    unseen_s: Floats
    misses: Floats  # looks that found nothing, since then
    repeats: Floats  # of those, the recent ones
    ever_seen: Floats  # 0 or 1

    @classmethod
    def new(cls, ring: Points, offsets: Floats, excess: Floats) -> "Edge":
        room = np.minimum(3 * offsets.std(axis=1), np.ptp(ring, axis=0).min() / 4)
        anchor = ring - room[:, None] * smooth_normals(ring)
        return cls(ring, offsets, excess, np.ones(len(ring)), anchor, *np.zeros((4, len(ring))))

    @classmethod
    def of(cls, particles: Particles) -> "Edge":
        ring = particles.xy.mean(axis=0)
        offsets = np.einsum("pia,ia->ip", particles.xy - ring, smooth_normals(ring))
        excess = np.zeros_like(offsets) if particles.excess is None else particles.excess.T.copy()
        edge = cls.new(ring, offsets, excess)
        return edge if particles.unrest is None else replace(edge, unrest=particles.unrest)

    @property
    def count(self) -> int:
        return self.offsets.shape[1]

    def particles(self) -> Particles:
        xy = self.ring + self.offsets.T[..., None] * smooth_normals(self.ring)
        return Particles(np.ascontiguousarray(xy), self.excess.T.copy(), self.unrest.copy())

    def rows(self, index: np.ndarray | slice) -> "Edge":
        return Edge(*(getattr(self, field.name)[index] for field in fields(Edge)))


def joined(edges: list[Edge]) -> Edge:
    return Edge(
        *(np.concatenate([getattr(e, field.name) for e in edges]) for field in fields(Edge))
    )


def rebuilt(edges: list[Edge], min_spacing_m: float = 0.0) -> list[Edge]:
    """The edges without loops, merged where they touch, on an even mesh."""
    shapes = [enclosed(edge.ring) for edge in edges]
    rings = remesh(shapes, max(spacing_for([edge.ring for edge in edges]), min_spacing_m))
    whole = joined(edges)
    nearest = KDTree(whole.ring)
    return [replace(whole.rows(nearest.query(ring)[1]), ring=ring) for ring in rings]
