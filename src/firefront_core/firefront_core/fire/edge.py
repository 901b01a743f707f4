"""A fire's continuous edge, as particles that share one mesh.

A front runs counter-clockwise and an island clockwise, so normals point away from the fire.
A particle is the mesh pushed along its normals, with an excess of speed (see spread_rates.py).
"""

from dataclasses import dataclass, replace

import numpy as np

from firefront_core.belief import Particles
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.mesh import Mesh, remesh


@dataclass(frozen=True, eq=False)
class Edge:
    """All fronts and islands, which may be none. Every array has a row for each vertex."""

    mesh: Mesh  # the particles' mean
    offsets: Floats  # of each particle, outward, in m
    excess: Floats  # of each particle
    wander: Floats  # scales how fast the excess changes

    @classmethod
    def of(cls, rings: list[Particles]) -> "Edge":
        xy = np.concatenate([each.xy for each in rings], axis=1)
        mesh = Mesh.of([each.xy.mean(axis=0) for each in rings])
        offsets = np.einsum("pia,ia->ip", xy - mesh.points, mesh.normals)
        excess = [0 * each.xy[..., 0] if each.excess is None else each.excess for each in rings]
        wander = [
            np.ones(each.xy.shape[1]) if each.unrest is None else each.unrest for each in rings
        ]
        return cls(mesh, offsets, np.concatenate(excess, axis=1).T.copy(), np.concatenate(wander))

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def count(self) -> int:
        return self.offsets.shape[1]

    @property
    def points(self) -> Points:
        return self.mesh.points

    @property
    def std_m(self) -> Floats:
        """The particles' standard deviation across the edge."""
        return np.sqrt(np.einsum("ip,ip->i", self.offsets, self.offsets) / self.count)

    def at(self, points: Points) -> "Edge":
        return replace(self, mesh=Mesh(points, self.mesh.starts))

    def rebuilt(self, min_spacing_m: float = 0.0) -> "Edge":
        """Without loops, merged where it touches, and evenly spaced."""
        spacing = max(self.mesh.spacing, min_spacing_m)
        mesh = remesh(self.mesh.shape(), spacing)
        if not len(mesh.points):
            return self
        rows = self.mesh.most_like(mesh, spacing)
        return Edge(mesh, self.offsets[rows], self.excess[rows], self.wander[rows])
