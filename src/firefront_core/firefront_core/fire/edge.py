"""A fire's continuous edge, as particles that share one mesh.

A front runs counter-clockwise and an island clockwise, so normals point away from the fire.
A particle is the mesh pushed along its normals, with an excess of speed (see spread_rates.py).
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import scipy  # which loads each part at its first use
import shapely

from firefront_core.belief import Belief, Particles
from firefront_core.numerics.arrays import Bools, Floats, Ints, Points
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.mesh import Mesh, remesh


@dataclass(frozen=True, eq=False)
class Edge:
    """All fronts and islands, which may be none. Every array has a row for each vertex."""

    mesh: Mesh  # the particles' mean
    offsets: Floats  # of each particle, outward, in m
    excess: Floats  # of each particle
    unrest: Floats  # scales the wandering; learned from how well the edge was predicted
    anchor: Points  # where the edge was last seen
    unseen_s: Floats
    misses: Floats  # passes over its place that found nothing, since then
    ever_seen: Floats  # 0 or 1
    ran: Floats  # 1 once it has been seen to run
    carry_s: Floats  # for how much longer the mean may be carried forward unseen

    @classmethod
    def new(cls, mesh: Mesh, offsets: Floats, excess: Floats) -> "Edge":
        """Said to be there, and not yet seen."""
        widths = np.array([np.ptp(ring, axis=0).min() for ring in mesh.rings()])
        room = np.minimum(3 * offsets.std(axis=1), widths[mesh.labels] / 4)
        anchor, size = mesh.points - room[:, None] * mesh.normals, len(offsets)
        unseen_s, misses, ever_seen, ran = np.zeros((4, size))
        unrest, carry_s = np.ones(size), np.full(size, np.inf)
        return cls(mesh, offsets, excess, unrest, anchor, unseen_s, misses, ever_seen, ran, carry_s)

    @classmethod
    def of(cls, rings: list[Particles]) -> "Edge":
        xy = np.concatenate([each.xy for each in rings], axis=1)
        mesh = Mesh.of([each.xy.mean(axis=0) for each in rings])
        offsets = np.einsum("pia,ia->ip", xy - mesh.points, mesh.normals)
        excess = [0 * each.xy[..., 0] if each.excess is None else each.excess for each in rings]
        unrest = [
            np.ones(each.xy.shape[1]) if each.unrest is None else each.unrest for each in rings
        ]
        edge = cls.new(mesh, offsets, np.concatenate(excess, axis=1).T.copy())
        return replace(edge, unrest=np.concatenate(unrest))

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def count(self) -> int:
        return self.offsets.shape[1]

    @property
    def points(self) -> Points:
        return self.mesh.points

    @property
    def doubt_m(self) -> Floats:
        """The particles' standard deviation across the edge."""
        return np.sqrt(np.einsum("ip,ip->i", self.offsets, self.offsets) / self.count)

    @property
    def gained_m(self) -> Floats:
        """How far the mean has been carried since it was last seen."""
        return np.hypot(*(self.points - self.anchor).T)

    def sighted(self, found: Bools) -> "Edge":
        return replace(
            self,
            anchor=np.where(found[:, None], self.points, self.anchor),
            unseen_s=~found * self.unseen_s,
            misses=~found * self.misses,
            ever_seen=np.maximum(self.ever_seen, found),
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def belief(self, t: float, speed_mps: Floats | None = None) -> Belief:
        belief, mesh = Belief(t, []), self.mesh
        xy = mesh.points[:, None] + self.offsets[..., None] * mesh.normals[:, None]
        arrays: tuple[Floats, ...] = (
            mesh.points,
            xy,
            self.excess,
            self.unrest,
            self.unseen_s,
            self.misses,
        )
        arrays += () if speed_mps is None else (speed_mps,)
        for ring, places, excess, *rest in zip(*map(mesh.split, arrays), strict=True):
            places, excess = places.transpose(1, 0, 2).copy(), excess.T.copy()
            particles = Particles(places, excess, *(each.copy() for each in rest))
            (belief.islands if signed_area(ring) < 0 else belief.fronts).append(particles)
        return belief

    def at(self, points: Points) -> "Edge":
        return replace(self, mesh=Mesh(points, self.mesh.starts))

    def on(self, mesh: Mesh, rows: Ints) -> "Edge":
        return Edge(mesh, **{name: array[rows] for name, array in self.arrays().items()})

    def rebuilt(self, shape: shapely.Geometry | None = None, min_spacing_m: float = 0.0) -> "Edge":
        """Without loops, merged where it touches, and evenly spaced; or laid round `shape`.

        Each vertex takes after the nearest old one that faces the same way.
        """
        spacing = max(self.mesh.spacing, min_spacing_m)
        mesh = remesh(self.mesh.shape() if shape is None else shape, spacing)
        if shape is None and not len(mesh.points):
            return self
        old, new = (np.c_[each.points, spacing * each.normals] for each in (self.mesh, mesh))
        return self.on(mesh, scipy.spatial.KDTree(old, balanced_tree=False).query(new)[1])
