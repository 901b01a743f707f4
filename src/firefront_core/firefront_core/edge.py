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
from firefront_core.geometry import outward_normals, side_lengths
from firefront_core.growth import FireModel
from firefront_core.mesh import enclosed, remesh, smooth_normals, spacing_for
from firefront_core.noise import smooth_noise
from firefront_core.outlines import shape_of
from firefront_core.scenario import Scenario

LOCAL_M, BROAD_M = 120.0, 700.0  # the lengths over which the excess varies
# In WANDER_S, a speed wanders by these shares of itself and of the front's usual speed.
WANDER_S, OWN_WANDER, USUAL_WANDER, COMMON_WANDER = 600.0, 0.3, 0.15, 0.1
FACING = 0.5
FILL = 0.1
FORGET_S = 1e9
SETTLE_S, SETTLE_M = 900.0, 300.0  # a stretch's excess tends to that of its surroundings
RAGGED_M = 2.0  # variance of the edge's small bumps, for each metre that it advances
RECENT_S = 180.0
MIN_HEAD_MPS = 0.02
MAX_EXCESS = 12.0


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


class EdgeModel:
    """With `wanders` off, the excess stays as it is: the scenario is taken at its word."""

    def __init__(self, scenario: Scenario, *, wanders: bool = True, stride_s: float = 0.0) -> None:
        self.min_spacing_m, self._stride_s = 0.0, stride_s or scenario.step_s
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

    def first_excess(self, ring: Points, count: int, t: float, rng: np.random.Generator) -> Floats:
        """Before any look: the rate may be off by a factor, lean any way, and vary along the ring."""
        doubt = math.log(self.scenario.fire.rate_doubt) * self._wanders
        normals = smooth_normals(ring)
        _, speed, head = self.expected(ring, normals, t)
        gain = np.exp(doubt * rng.standard_normal(count).clip(-2.5, 2.5))
        lean = (0.2 if self.scenario.wind else 0.6) * normals @ rng.standard_normal((2, count))
        patchy = sum(0.2 * smooth_noise(ring, scale, count, rng) for scale in (LOCAL_M, BROAD_M))
        return (speed / head)[:, None] * (gain - 1) + gain * doubt * (lean + patchy)

    def excess_like(
        self, known: Edge, normals: Points, ring: Points, t: float, rng: np.random.Generator
    ) -> Floats:
        """For a new front: each particle's known spread, by the way that the edge faces."""
        _, expected, head = self.expected(known.ring, normals, t)
        speeds = np.maximum(0, (expected / head)[:, None] + known.excess)
        facing = smooth_normals(ring)
        alike = np.exp(6 * np.einsum("ia,ja->ij", facing, normals))
        speeds = np.einsum("ij,jp->ip", alike / alike.sum(axis=1, keepdims=True), speeds)
        count = speeds.shape[1]
        doubt = 0.3 * (rng.standard_normal(count) + smooth_noise(ring, LOCAL_M, count, rng))
        _, expected, head = self.expected(ring, facing, t)
        return speeds + doubt * (speeds + speeds.mean() / 2) - (expected / head)[:, None]

    def expected(self, ring: Points, normals: Points, t: float) -> tuple[Points, Floats, Floats]:
        """The scenario's velocity at each vertex, its outward part, and the local head rate."""
        velocity, head = self.fire.mean_velocity(ring, normals, t)
        outward = np.einsum("ia,ia->i", velocity, normals)
        return velocity, outward, np.maximum(FACING * outward + (1 - FACING) * head, MIN_HEAD_MPS)

    def drift(
        self, edge: Edge, normals: Points, t: float, dt: float, rng: np.random.Generator
    ) -> Edge:
        """The edge `dt` later, on the same vertices. It may have grown loops."""
        ring, count = edge.ring, edge.offsets.shape[1]
        velocity, expected, head = self.expected(ring, normals, t)
        speeds = expected[:, None] + head[:, None] * edge.excess
        speed, step_s = np.maximum(speeds.mean(axis=1), 0), self.scenario.step_s
        variance = (self.fire.rate_std(ring) * speed / head) ** 2 * step_s * dt
        variance += RAGGED_M * speed * dt * edge.unrest * self._wanders
        bumps = np.sqrt(variance)[:, None] * smooth_noise(ring, LOCAL_M / 2, count, rng)
        advance = dt * speeds + (bumps - bumps.mean(axis=1, keepdims=True) if count > 1 else bumps)
        outward = np.maximum(advance.mean(axis=1), 0)
        # A vertex also slides along the edge, as on the ellipse, so it keeps the same kind of spread.
        slide = (velocity - expected[:, None] * normals) * np.minimum(speed / (expected + 1e-9), 3)[
            :, None
        ]
        move = outward[:, None] * normals + dt * slide * (speed < 3 * expected)[:, None]
        if count > 1:  # a dent in an uncertain edge is more likely an error than a fact
            doubt = edge.offsets.std(axis=1)
            dent = np.einsum(
                "ia,ia->i",
                uniform_filter1d(ring, min(9, len(ring) // 8 * 2 + 1), axis=0, mode="wrap") - ring,
                normals,
            )
            move += (
                normals
                * (
                    np.clip(dent, 0, doubt)
                    * np.minimum(FILL * doubt / side_lengths(ring).mean() * dt / step_s, 1)
                )[:, None]
            )
        free = self.fire.barriers.free_share(ring, move)
        return replace(
            edge,
            ring=ring + free[:, None] * move,
            offsets=edge.offsets + free[:, None] * (advance - advance.mean(axis=1, keepdims=True)),
            excess=self._wandered(edge, speeds, head, dt, rng) if self._wanders else edge.excess,
            unseen_s=edge.unseen_s + dt,
            repeats=edge.repeats * math.exp(-dt / RECENT_S),
        )

    def _wandered(
        self, edge: Edge, speeds: Floats, unit: Floats, dt: float, rng: np.random.Generator
    ) -> Floats:
        ring, count, own = edge.ring, speeds.shape[1], np.maximum(speeds.mean(axis=1), 0)
        usual = max(math.sqrt(np.mean(own**2)), MIN_HEAD_MPS / 2)
        size = edge.unrest * np.hypot(OWN_WANDER * own, USUAL_WANDER * usual)
        change = size[:, None] * (
            smooth_noise(ring, LOCAL_M, count, rng) + smooth_noise(ring, BROAD_M, count, rng)
        )
        change += np.outer(COMMON_WANDER * own, rng.standard_normal(count))
        if count > 1:
            change -= change.mean(axis=1, keepdims=True)
        width = min(2 * round(SETTLE_M / 2 / side_lengths(ring).mean()), len(ring) // 8 * 2) + 1
        around = uniform_filter1d(edge.excess, width, axis=0, mode="wrap")
        excess = edge.excess + (around - edge.excess) * min(dt / SETTLE_S, 1)
        excess += (math.sqrt(dt / WANDER_S) / unit)[:, None] * change
        backward = np.minimum(speeds.mean(axis=1), 0) * (count > 1)
        excess -= ((backward + np.maximum(own - usual, 0) * dt / FORGET_S) / unit)[:, None]
        return np.clip(excess, -MAX_EXCESS, MAX_EXCESS, out=excess)

    def advance(
        self, edges: list[Edge], t: float, until: float, rng: np.random.Generator
    ) -> list[Edge]:
        """The edges at `until`, grown in strides short enough for the mesh."""
        while t < until - 1e-9:
            spacing = max(spacing_for([edge.ring for edge in edges]), self.min_spacing_m)
            longest = np.clip(
                2.5 * spacing / (self.fastest(edges, t) + 1e-9), self._stride_s / 8, self._stride_s
            )
            dt = (until - t) / math.ceil((until - t) / longest - 1e-9)
            moved = [self.drift(edge, smooth_normals(edge.ring, 2.0), t, dt, rng) for edge in edges]
            edges, t = rebuilt(moved, self.min_spacing_m) or edges, t + dt
        return edges

    def fastest(self, edges: list[Edge], t: float) -> float:
        """The greatest mean speed of any vertex."""
        speeds = []
        for edge in edges:
            _, expected, head = self.expected(edge.ring, outward_normals(edge.ring), t)
            speeds.append(np.max(expected + head * edge.excess.mean(axis=1)))
        return max(0.0, *speeds)
