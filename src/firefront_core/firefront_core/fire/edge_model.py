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
    held,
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

    def ignite(
        self,
        count: int,
        rng: np.random.Generator,
        moved: Points | float = 0.0,
        doubt_m: float = 0.0,
    ) -> Edge:
        """The scenario's starting fire, which may be `moved` and given more doubt."""
        fire = self.scenario.fire
        rings = [ring + moved for ring in fire.rings()]
        shape = shape_of(rings) - shape_of(np.add(ring, moved) for ring in fire.islands_m)
        mesh = remesh(shape, Mesh.of(rings).spacing)
        mesh = mesh if len(mesh.points) else Mesh.of(rings[:1])
        doubt_m = math.hypot(fire.initial_std_m, doubt_m)
        shift = np.einsum("ia,ap->ip", mesh.normals, centred(rng.standard_normal((2, count))))
        offsets = (
            doubt_m / math.sqrt(2) * (shift + mesh.noise(max(LOCAL_M, 3 * doubt_m), count, rng))
        )
        excess = first_excess(self.scenario, mesh, self.spread(mesh, 0.0), count, rng)
        return Edge.new(mesh, offsets, excess * (not self._exact))

    def spread(self, mesh: Mesh, t: float, normals: Points | None = None) -> Spread:
        normals = mesh.normals_over(max(NORMAL_M, 3 * mesh.spacing)) if normals is None else normals
        return Spread.of(normals, *self.fire.mean_velocity(mesh.points, normals, t))

    def fastest(self, edge: Edge, t: float) -> float:
        """The greatest mean speed of any vertex."""
        return self.spread(edge.mesh, t).mean_speed(edge.excess).max()

    def halted(self, edge: Edge, t: float) -> Edge:
        """With no mean speed wherever it is not to be carried forward."""
        return replace(edge, excess=held(edge.excess, self.spread(edge.mesh, t), edge.carry_s <= 0))

    def advance(self, edge: Edge, t: float, until: float, rng: np.random.Generator) -> Edge:
        """The edge at `until`, grown in strides short enough for the mesh."""
        while len(edge) and t < until - 1e-9:
            spacing = max(edge.mesh.spacing, self.min_spacing_m)
            spread = self.spread(edge.mesh, t)
            longest = 2.5 * spacing / (spread.mean_speed(edge.excess).max() + 1e-9)
            longest = min(max(longest, self._stride_s / 8), self._stride_s)
            dt = (until - t) / max(math.ceil((until - t) / longest - 1e-9), 1)
            edge = self.drift(edge, spread, dt, rng).rebuilt(min_spacing_m=self.min_spacing_m)
            t += dt
        return edge

    def drift(self, edge: Edge, spread: Spread, dt: float, rng: np.random.Generator) -> Edge:
        """The edge `dt` later, on the same vertices. It may have grown loops."""
        points, speed = edge.points, spread.mean_speed(edge.excess)
        variance = (
            (self.fire.rate_std(points) * speed / spread.unit) ** 2 * self.scenario.step_s * dt
        )
        variance += RAGGED_M * speed * dt * edge.unrest * (not self._exact)
        bumps = np.sqrt(variance)[:, None] * edge.mesh.noise(LOCAL_M / 2, edge.count, rng)
        advance = dt * spread.speeds(edge.excess) + bumps
        mean = advance.mean(axis=1)
        outward = np.maximum(mean, 0)
        if not self._exact:
            crawl = CRAWL**2 * np.mean(speed**2)
            outward *= (edge.carry_s > 0) * speed**2 / (speed**2 + crawl + 1e-12)
        move = outward[:, None] * spread.normals + dt * _sliding(spread, speed)
        if not self._exact:
            move += _dent_filling(edge, spread.normals, outward)[:, None] * spread.normals
        free = self.fire.barriers.free_share(points, move)[:, None]
        return replace(
            edge.at(points + free * move),
            offsets=edge.offsets + free * (advance - mean[:, None]),
            excess=edge.excess
            if self._exact
            else wandered_excess(edge, spread, dt, self._wander, rng),
            unseen_s=edge.unseen_s + dt,
            carry_s=edge.carry_s - dt,
        )


def _dent_filling(edge: Edge, normals: Points, advance_m: Floats) -> Floats:
    """The mean of many ragged edges is smooth."""
    mesh = edge.mesh
    rough = mesh.smoothed(mesh.points, 2 * mesh.spacing) - mesh.points
    dent = np.einsum("ia,ia->i", rough, normals).clip(0)
    return dent * np.minimum(FILL_RATE * advance_m * edge.doubt_m / mesh.spacing, 1)


def _sliding(spread: Spread, speed: Floats) -> Points:
    """A vertex slides along the edge as on the ellipse, unless its speed is nothing like that."""
    pace = np.where(speed < 3 * spread.expected, speed / (spread.expected + 1e-9), 0)
    return (spread.velocity - spread.expected[:, None] * spread.normals) * pace[:, None]
