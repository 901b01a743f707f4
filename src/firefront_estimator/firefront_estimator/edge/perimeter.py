"""The filter's state: the outline, with a Kalman filter of place and speed at each vertex."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Bools, Floats, Ints, Points
from firefront_core.numerics.mesh import Mesh, remesh, spacing_for
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look


@dataclass(frozen=True, eq=False)
class Perimeter:
    """All fronts and islands, which may be none. Every array has a row for each vertex."""

    mesh: Mesh
    speed_mps: Floats  # outward
    var_m2: Floats  # of the place, along the normal
    cross_m2ps: Floats  # the covariance of place and speed
    var_m2ps2: Floats  # of the speed
    model_mps: Floats  # the scenario's rate at the last prediction; the speed follows its changes
    anchor: Points  # where it was last seen
    unseen_s: Floats
    misses: Floats  # passes since then that did not find it
    run_m: Floats  # how far it has been seen to run
    tracked: Bools  # it is where flames were seen to lead, or was carried on from there
    told: Bools  # it is the starting outline, and has not been seen

    @classmethod
    def on(cls, mesh: Mesh) -> "Perimeter":
        count = len(mesh.points)
        arrays: dict[str, Any] = {field.name: np.zeros(count) for field in fields(cls)[1:]}
        arrays |= {name: np.zeros(count, bool) for name in ("tracked", "told")}
        return replace(cls(mesh, **arrays), anchor=mesh.points)

    def __len__(self) -> int:
        return len(self.speed_mps)

    @property
    def points(self) -> Points:
        return self.mesh.points

    @property
    def std_m(self) -> Floats:
        return np.sqrt(self.var_m2)

    @property
    def expected(self) -> Bools:
        """Where flames should show, as against an outline that only bounds the heat seen."""
        return self.tracked | self.told

    @property
    def carried_m(self) -> Floats:
        """How far it has been moved outward since it was last seen; negative if inward."""
        way = self.points - self.anchor
        return np.copysign(np.hypot(*way.T), dot(way, self.mesh.normals_over(p.STRETCH_M)))

    def surprise_m(self, look: Look) -> Floats:
        """The scale of the innovation's heavy tail: how far off it is if the model is wrong."""
        told_m = p.TOLD_M if look.scan.ground else 0  # a point does not say which way it faces
        wide_m = told_m * self.told + p.SURPRISE_M * np.minimum(self.unseen_s / p.SMOKE_S, 1)
        return np.sqrt(2 * self.var_m2 + wide_m**2 + look.noise_m**2)

    def arrays(self) -> dict[str, NDArray]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def moved(self, by: Points) -> "Perimeter":
        return replace(self, mesh=Mesh(self.points + by, self.mesh.starts))

    def taken(self, mesh: Mesh, rows: Ints) -> "Perimeter":
        return Perimeter(mesh, **{name: array[rows] for name, array in self.arrays().items()})

    def laid_round(self, shape: shapely.Geometry) -> "Perimeter":
        """Evenly spaced. Each vertex takes after the nearest old one that faces the same way."""
        spacing = spacing_for(shape.length)
        mesh = remesh(shape, spacing)
        if not (len(self) and len(mesh.points)):
            return Perimeter.on(mesh)
        return self.taken(mesh, self.mesh.most_like(mesh, spacing))

    def ring_means(self, values: NDArray) -> Floats:
        return np.bincount(self.mesh.labels, values) / np.diff(self.mesh.starts)


def dot(a: Points, b: Points) -> Floats:
    return np.einsum("ka,ka->k", a, b)
