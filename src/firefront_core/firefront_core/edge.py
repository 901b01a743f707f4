"""A continuous fire edge as particles on one shared mesh, and how it spreads.

A particle is the mesh's ring pushed along its normals. Each also carries an excess: how much faster
than the scenario says the edge moves there, in units of the local head rate. The excess persists
and wanders, which is what lets a filter learn it and a forecast use it.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from firefront_core.arrays import Floats, Points
from firefront_core.belief import Particles
from firefront_core.geometry import side_lengths, smooth_noise
from firefront_core.growth import FireModel
from firefront_core.mesh import enclosed, remesh, smooth_normals, spacing_for
from firefront_core.outlines import shape_of
from firefront_core.scenario import Scenario

LOCAL_M, BROAD_M = 120.0, 700.0  # the lengths over which the excess varies
# In WANDER_S, a speed wanders by these shares of itself and of the front's usual speed.
WANDER_S, OWN_WANDER, USUAL_WANDER, COMMON_WANDER = 600.0, 0.3, 0.15, 0.1
SETTLE_S, SETTLE_M = 900.0, 300.0  # a stretch's excess tends to that of its surroundings
RAGGED_M = 2.0  # variance of the edge's small bumps, for each metre that it advances
MIN_HEAD_MPS = 0.02
MAX_EXCESS = 12.0


@dataclass(eq=False)
class Edge:
    """Every array has a row for each vertex."""

    ring: Points  # the particles' mean
    offsets: Floats  # of each particle, outward, in m
    excess: Floats  # of each particle
    unrest: Floats  # scales the wandering; learned from how well the edge was predicted
    gained_m: Floats  # since the edge was last seen; it cannot go back farther
    unseen_s: Floats
    misses: Floats  # looks that found nothing, since then
    ever_seen: Floats  # 0 or 1

    @classmethod
    def new(cls, ring: Points, offsets: Floats, excess: Floats) -> "Edge":
        zeros = np.zeros((4, len(ring)))
        zeros[0] = 3 * offsets.std(axis=1)
        return cls(ring, offsets, excess, np.ones(len(ring)), *zeros)

    @classmethod
    def of(cls, particles: Particles) -> "Edge":
        ring = particles.xy.mean(axis=0)
        offsets = np.einsum("pia,ia->ip", particles.xy - ring, smooth_normals(ring))
        excess = np.zeros_like(offsets) if particles.excess is None else particles.excess.T.copy()
        edge = cls.new(ring, offsets, excess)
        return edge if particles.unrest is None else replace(edge, unrest=particles.unrest)

    def particles(self) -> Particles:
        xy = self.ring + self.offsets.T[..., None] * smooth_normals(self.ring)
        return Particles(np.ascontiguousarray(xy), self.excess.T.copy(), self.unrest.copy())

    def rows(self, index: np.ndarray | slice) -> "Edge":
        return Edge(*(getattr(self, field.name)[index] for field in fields(Edge)))


def joined(edges: list[Edge]) -> Edge:
    return Edge(*(np.concatenate([getattr(e, field.name) for e in edges]) for field in fields(Edge)))


def rebuilt(edges: list[Edge]) -> list[Edge]:
    """The edges without loops, merged where they touch, on an even mesh."""
    shapes = [enclosed(edge.ring) for edge in edges]
    rings = remesh(shapes, spacing_for([edge.ring for edge in edges]))
    whole = joined(edges)
    nearest = KDTree(whole.ring)
    return [replace(whole.rows(nearest.query(ring)[1]), ring=ring) for ring in rings]


class EdgeModel:
    """With `wanders` off, the excess stays as it is: the scenario is taken at its word."""

    def __init__(self, scenario: Scenario, *, wanders: bool = True) -> None:
        self.scenario, self.fire, self._wanders = scenario, FireModel(scenario), wanders

    def ignite(self, count: int, rng: np.random.Generator) -> list[Edge]:
        fire = self.scenario.fire
        rings = remesh([shape_of(fire.rings())], spacing_for(fire.rings())) or [fire.ring()]
        edges = []
        for ring in rings:
            shift = smooth_normals(ring) @ rng.standard_normal((2, count))
            bumps = smooth_noise(ring, max(LOCAL_M, 3 * fire.initial_std_m), count, rng)
            offsets = fire.initial_std_m * (shift + bumps) / math.sqrt(2)
            offsets -= offsets.mean(axis=1, keepdims=True)
            edges.append(Edge.new(ring, offsets, self.first_excess(ring, count, 0.0, rng)))
        return edges

    def first_excess(self, ring: Points, count: int, t: float, rng: np.random.Generator, factor: float = 1.0) -> Floats:
        """Before any look: the rate may be off by a factor, lean any way, and vary along the ring."""
        doubt = math.log(self.scenario.fire.rate_doubt) * self._wanders
        normals = smooth_normals(ring)
        _, speed, head = self.expected(ring, normals, t)
        gain = factor * np.exp(doubt * rng.standard_normal(count).clip(-2.5, 2.5))
        lean = (0.2 if self.scenario.wind else 0.6) * normals @ rng.standard_normal((2, count))
        patchy = sum(0.2 * smooth_noise(ring, scale, count, rng) for scale in (LOCAL_M, BROAD_M))
        return (speed / head)[:, None] * (gain - 1) + gain * doubt * (lean + patchy)

    def expected(self, ring: Points, normals: Points, t: float) -> tuple[Points, Floats, Floats]:
        """The scenario's velocity at each vertex, its outward part, and the local head rate."""
        velocity, head = self.fire.mean_velocity(ring, normals, t)
        return velocity, np.einsum("ia,ia->i", velocity, normals), np.maximum(head, MIN_HEAD_MPS)

    def drift(self, edge: Edge, normals: Points, t: float, dt: float, rng: np.random.Generator) -> Edge:
        """The edge `dt` later, on the same vertices. It may have grown loops."""
        ring, count = edge.ring, edge.offsets.shape[1]
        velocity, expected, head = self.expected(ring, normals, t)
        speeds = np.maximum(0, expected[:, None] + head[:, None] * edge.excess)
        speed, step_s = speeds.mean(axis=1), self.scenario.step_s
        variance = (self.fire.rate_std(ring) * speed / head) ** 2 * step_s * dt
        variance += RAGGED_M * speed * dt * edge.unrest * self._wanders
        bumps = np.sqrt(variance)[:, None] * smooth_noise(ring, LOCAL_M / 2, count, rng)
        advance = dt * speeds + (bumps - bumps.mean(axis=1, keepdims=True) if count > 1 else bumps)
        outward = np.maximum(advance.mean(axis=1), 0)
        # A vertex also slides along the edge, as on the ellipse, so it keeps the same kind of spread.
        slide = (velocity - expected[:, None] * normals) * np.minimum(speed / (expected + 1e-9), 3)[:, None]
        move = outward[:, None] * normals + dt * slide * (speed < 3 * expected)[:, None]
        free = self.fire.barriers.free_share(ring, move)
        return replace(
            edge,
            ring=ring + free[:, None] * move,
            offsets=edge.offsets + free[:, None] * (advance - advance.mean(axis=1, keepdims=True)),
            excess=self._wandered(edge, speeds / head[:, None], dt, rng) if self._wanders else edge.excess,
            gained_m=edge.gained_m + free * outward,
            unseen_s=edge.unseen_s + dt,
        )

    def _wandered(self, edge: Edge, speeds: Floats, dt: float, rng: np.random.Generator) -> Floats:
        ring, count, own = edge.ring, speeds.shape[1], speeds.mean(axis=1)
        size = edge.unrest * np.hypot(OWN_WANDER * own, USUAL_WANDER * max(own.mean(), 0.02))
        change = size[:, None] * sum(smooth_noise(ring, m, count, rng) for m in (LOCAL_M, BROAD_M))
        change += COMMON_WANDER * speeds * rng.standard_normal(count)
        width = min(2 * round(SETTLE_M / 2 / side_lengths(ring).mean()), len(ring) // 8 * 2) + 1
        around = uniform_filter1d(edge.excess, width, axis=0, mode="wrap")
        settling = (around - edge.excess) * min(dt / SETTLE_S, 1)
        return np.clip(edge.excess + settling + math.sqrt(dt / WANDER_S) * change, -2, MAX_EXCESS)

    def advance(self, edges: list[Edge], t: float, until: float, rng: np.random.Generator) -> list[Edge]:
        """The edges at `until`, grown in strides short enough for the mesh."""
        while t < until - 1e-9:
            spacing = spacing_for([edge.ring for edge in edges])
            normals = [smooth_normals(edge.ring, 2.0) for edge in edges]
            fastest = max(self._fastest(*pair, t) for pair in zip(edges, normals, strict=True))
            longest = np.clip(2.5 * spacing / (fastest + 1e-9), self.scenario.step_s / 8, self.scenario.step_s)
            dt = (until - t) / math.ceil((until - t) / longest - 1e-9)
            moved = [self.drift(e, n, t, dt, rng) for e, n in zip(edges, normals, strict=True)]
            edges, t = rebuilt(moved) or edges, t + dt
        return edges

    def _fastest(self, edge: Edge, normals: Points, t: float) -> float:
        _, expected, head = self.expected(edge.ring, normals, t)
        return float(np.max(expected + head * edge.excess.mean(axis=1)).clip(0))
