"""How a continuous edge spreads."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from firefront_core.arrays import Floats, Points
from firefront_core.edge import Edge, rebuilt
from firefront_core.excess import LOCAL_M, Spread, first_excess, wandered_excess
from firefront_core.geometry import outward_normals, side_lengths
from firefront_core.growth import FireModel
from firefront_core.mesh import remesh, smooth_normals, spacing_for
from firefront_core.noise import centred, smooth_noise
from firefront_core.outlines import shape_of
from firefront_core.scenario import Scenario

RAGGED_M = 2.0  # variance of the edge's small bumps, for each metre that it advances
CRAWL = 0.15  # a speed under this share of the front's usual one is more likely none at all
FILL_RATE = 0.1  # of a dent in an uncertain edge, which is more likely an error than a fact
RECENT_S = 180.0


class EdgeModel:
    """With `exact`, the scenario is taken at its word and there is no excess: a simulated truth."""

    def __init__(self, scenario: Scenario, *, exact: bool = False, stride_s: float = 0.0) -> None:
        self.scenario, self.fire, self.min_spacing_m = scenario, FireModel(scenario), 0.0
        self._exact, self._stride_s = exact, stride_s or scenario.step_s

    def ignite(
        self,
        count: int,
        rng: np.random.Generator,
        moved: Points | float = 0.0,
        doubt_m: float = 0.0,
    ) -> list[Edge]:
        """The scenario's starting fronts, which may be `moved` and given more doubt."""
        fire, edges = self.scenario.fire, []
        rings = [ring + moved for ring in fire.rings()]
        doubt_m = math.hypot(fire.initial_std_m, doubt_m)
        for ring in remesh([shape_of(rings)], spacing_for(rings)) or [fire.ring() + moved]:
            spread = self.spread(ring, smooth_normals(ring), 0.0)
            shift = np.einsum("ia,ap->ip", spread.normals, rng.standard_normal((2, count)))
            bumps = smooth_noise(ring, max(LOCAL_M, 3 * doubt_m), count, rng)
            offsets = doubt_m * centred(shift + bumps) / math.sqrt(2)
            excess = first_excess(self.scenario, ring, spread, count, rng)
            edges.append(Edge.new(ring, offsets, excess * (not self._exact)))
        return edges

    def spread(self, ring: Points, normals: Points, t: float) -> Spread:
        return Spread.of(normals, *self.fire.mean_velocity(ring, normals, t))

    def fastest(self, edges: list[Edge], t: float) -> float:
        """The greatest mean speed of any vertex."""
        spreads = (self.spread(edge.ring, outward_normals(edge.ring), t) for edge in edges)
        return max(s.mean_speed(edge.excess).max() for s, edge in zip(spreads, edges, strict=True))

    def advance(
        self, edges: list[Edge], t: float, until: float, rng: np.random.Generator
    ) -> list[Edge]:
        """The edges at `until`, grown in strides short enough for the mesh."""
        while t < until - 1e-9:
            spacing = max(spacing_for([edge.ring for edge in edges]), self.min_spacing_m)
            longest = 2.5 * spacing / (self.fastest(edges, t) + 1e-9)
            longest = min(max(longest, self._stride_s / 8), self._stride_s)
            dt = (until - t) / max(math.ceil((until - t) / longest - 1e-9), 1)
            moved = [self.drift(edge, smooth_normals(edge.ring, 2.0), t, dt, rng) for edge in edges]
            edges, t = rebuilt(moved, self.min_spacing_m) or edges, t + dt
        return edges

    def drift(
        self, edge: Edge, normals: Points, t: float, dt: float, rng: np.random.Generator
    ) -> Edge:
        """The edge `dt` later, on the same vertices. It may have grown loops."""
        ring, spread = edge.ring, self.spread(edge.ring, normals, t)
        speed = spread.mean_speed(edge.excess)
        variance = (self.fire.rate_std(ring) * speed / spread.unit) ** 2 * self.scenario.step_s * dt
        variance += RAGGED_M * speed * dt * edge.unrest * (not self._exact)
        bumps = np.sqrt(variance)[:, None] * smooth_noise(ring, LOCAL_M / 2, edge.count, rng)
        advance = dt * spread.speeds(edge.excess) + centred(bumps)
        mean = advance.mean(axis=1)
        outward = np.maximum(mean, 0)
        if not self._exact:
            outward *= speed**2 / (speed**2 + CRAWL**2 * np.mean(speed**2) + 1e-12)
            outward += _dent_filling(edge, normals, dt / self.scenario.step_s)
        move = outward[:, None] * normals + dt * _sliding(spread, speed)
        free = self.fire.barriers.free_share(ring, move)[:, None]
        return replace(
            edge,
            ring=ring + free * move,
            offsets=edge.offsets + free * (advance - mean[:, None]),
            excess=edge.excess if self._exact else wandered_excess(edge, spread, dt, rng),
            unseen_s=edge.unseen_s + dt,
            repeats=edge.repeats * math.exp(-dt / RECENT_S),
        )


def _sliding(spread: Spread, speed: Floats) -> Points:
    """A vertex slides along the edge as on the ellipse, unless its speed is nothing like that."""
    pace = np.where(speed < 3 * spread.expected, speed / (spread.expected + 1e-9), 0)
    return (spread.velocity - spread.expected[:, None] * spread.normals) * pace[:, None]


def _dent_filling(edge: Edge, normals: Points, steps: float) -> Floats:
    ring, doubt = edge.ring, edge.offsets.std(axis=1)
    around = uniform_filter1d(ring, min(9, len(ring) // 8 * 2 + 1), axis=0, mode="wrap")
    dent = np.einsum("ia,ia->i", around - ring, normals).clip(0, doubt)
    return dent * np.minimum(FILL_RATE * steps * doubt / side_lengths(ring).mean(), 1)
