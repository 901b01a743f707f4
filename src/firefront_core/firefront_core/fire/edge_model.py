"""How a continuous edge spreads."""

import math
from dataclasses import replace

import numpy as np

from firefront_core.fire.edge import Edge
from firefront_core.fire.growth import FireModel
from firefront_core.fire.spread_rates import (
    LOCAL_M,
    Spread,
    Wander,
    first_excess,
    wandered_excess,
)
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.mesh import Mesh, centred, remesh
from firefront_core.numerics.outlines import shape_of
from firefront_core.scenario import Scenario

RAGGED_M = 2.0  # variance of the edge's small bumps, for each metre that it advances
CRAWL = 0.15  # a speed under this share of the front's usual one is more likely none at all
FILL_RATE = 0.05  # for each metre of advance: a dent in a doubtful edge is likely an error
NORMAL_M = 15.0  # bends smaller than this do not steer the spread


class EdgeModel:
    """With `exact`, the scenario is taken at its word and there is no excess: a simulated truth."""

    def __init__(
        self,
        scenario: Scenario,
        *,
        exact: bool = False,
        stride_s: float = 0.0,
        wander: Wander | None = None,
    ) -> None:
        self.scenario, self.fire, self.min_spacing_m = scenario, FireModel(scenario), 0.0
        self._exact, self._stride_s = exact, stride_s or scenario.step_s
        self._wander = wander or Wander()

    def first_mesh(self) -> Mesh:
        """The scenario's starting fire."""
        fire = self.scenario.fire
        rings = fire.rings()
        shape = shape_of(rings) - shape_of(map(np.array, fire.islands_m))
        mesh = remesh(shape, Mesh.of(rings).spacing)
        return mesh if len(mesh.points) else Mesh.of(rings[:1])

    def ignite(self, count: int, rng: np.random.Generator) -> Edge:
        mesh, std_m = self.first_mesh(), self.scenario.fire.initial_std_m
        shift = np.einsum("ia,ap->ip", mesh.normals, centred(rng.standard_normal((2, count))))
        offsets = std_m / math.sqrt(2) * (shift + mesh.noise(max(LOCAL_M, 3 * std_m), count, rng))
        excess = first_excess(self.scenario, mesh, self.spread(mesh, 0.0), count, rng)
        return Edge(mesh, offsets, excess * (not self._exact), np.ones(len(offsets)))

    def spread(self, mesh: Mesh, t: float, normals: Points | None = None) -> Spread:
        normals = mesh.normals_over(max(NORMAL_M, 3 * mesh.spacing)) if normals is None else normals
        return Spread.of(normals, *self.fire.mean_velocity(mesh.points, normals, t))

    def fastest(self, edge: Edge, t: float) -> float:
        """The greatest mean speed of any vertex."""
        return self.spread(edge.mesh, t).mean_speed(edge.excess).max()

    def stride_s(self, spacing_m: float, fastest_mps: float, left_s: float) -> float:
        """The time that is left, in equal strides that are short enough for the mesh."""
        longest = 2.5 * spacing_m / (fastest_mps + 1e-9)
        longest = min(max(longest, self._stride_s / 8), self._stride_s)
        return left_s / max(math.ceil(left_s / longest - 1e-9), 1)

    def advance(self, edge: Edge, t: float, until: float, rng: np.random.Generator) -> Edge:
        while len(edge) and t < until - 1e-9:
            spacing = max(edge.mesh.spacing, self.min_spacing_m)
            spread = self.spread(edge.mesh, t)
            dt = self.stride_s(spacing, spread.mean_speed(edge.excess).max(), until - t)
            edge = self.drift(edge, spread, dt, rng).rebuilt(min_spacing_m=self.min_spacing_m)
            t += dt
        return edge

    def drift(self, edge: Edge, spread: Spread, dt: float, rng: np.random.Generator) -> Edge:
        """The edge `dt` later, on the same vertices. It may have grown loops."""
        points, speed = edge.points, spread.mean_speed(edge.excess)
        variance = (
            (self.fire.rate_std(points) * speed / spread.unit) ** 2 * self.scenario.step_s * dt
        )
        variance += RAGGED_M * speed * dt * edge.wander * (not self._exact)
        bumps = np.sqrt(variance)[:, None] * edge.mesh.noise(LOCAL_M / 2, edge.count, rng)
        advance = dt * spread.speeds(edge.excess) + bumps
        mean = advance.mean(axis=1)
        outward = np.maximum(mean, 0)
        if not self._exact:
            crawl = CRAWL**2 * np.mean(speed**2)
            outward *= speed**2 / (speed**2 + crawl + 1e-12)
        move = outward[:, None] * spread.normals + dt * spread.sliding(speed)
        if not self._exact:
            move += _dent_filling(edge, spread.normals, outward)[:, None] * spread.normals
        free = self.fire.barriers.free_share(points, move)[:, None]
        if landscape := self.fire.landscape:
            free = np.minimum(free, landscape.share_to_a_break(points, move)[:, None])
        return replace(
            edge.at(points + free * move),
            offsets=edge.offsets + free * (advance - mean[:, None]),
            excess=edge.excess
            if self._exact
            else wandered_excess(edge, spread, dt, self._wander, rng),
        )


def _dent_filling(edge: Edge, normals: Points, advance_m: Floats) -> Floats:
    """The mean of many ragged edges is smooth."""
    mesh = edge.mesh
    rough = mesh.smoothed(mesh.points, 2 * mesh.spacing) - mesh.points
    dent = np.einsum("ia,ia->i", rough, normals).clip(0)
    return dent * np.minimum(FILL_RATE * advance_m * edge.std_m / mesh.spacing, 1)
