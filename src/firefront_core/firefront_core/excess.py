"""How a real fire's spread departs from the scenario's: the excess, at first and over time.

An edge moves outward at `expected + unit * excess`. The excess persists and wanders, which is what
lets a filter learn it and a forecast use it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from firefront_core.arrays import Floats, Points
from firefront_core.edge import Edge
from firefront_core.geometry import side_lengths
from firefront_core.mesh import bends
from firefront_core.noise import centred, smooth_noise
from firefront_core.scenario import Scenario

LOCAL_M, BROAD_M = 120.0, 700.0  # the lengths over which the excess varies
# In WANDER_S, a speed wanders by shares of itself, of the front's usual speed, and with the rest.
WANDER_S, OWN_WANDER, USUAL_WANDER, COMMON_WANDER = 600.0, 0.35, 0.1, 0.1
STRAIGHT_WANDER, BEND_WANDER = 0.8, 1.2  # factors; tips and pockets change their pace the most
SETTLE_S, SETTLE_M = 600.0, 250.0  # a stretch's excess tends to that of its surroundings
RUN_S = 300.0  # how long a stretch outruns the edge that faces the same way
MIN_UNIT_MPS = 0.02
MAX_EXCESS = 12.0


@dataclass(frozen=True, eq=False)
class Spread:
    """What the scenario says of each vertex of a ring."""

    normals: Points
    velocity: Points
    expected: Floats  # the velocity's outward part
    unit: Floats  # of the excess, in m/s

    @classmethod
    def of(cls, normals: Points, velocity: Points, head: Floats) -> "Spread":
        expected = np.einsum("ia,ia->i", velocity, normals)
        # Partly the edge's own speed, so that a head which turns into a flank slows down.
        return cls(normals, velocity, expected, np.maximum((expected + head) / 2, MIN_UNIT_MPS))

    def speeds(self, excess: Floats) -> Floats:
        return self.expected[:, None] + self.unit[:, None] * excess

    def mean_speed(self, excess: Floats) -> Floats:
        return np.maximum(self.expected + self.unit * excess.mean(axis=1), 0)


def first_excess(
    scenario: Scenario, ring: Points, spread: Spread, count: int, rng: np.random.Generator
) -> Floats:
    """Before any look: the rate may be off by a factor, lean any way, and vary along the ring."""
    doubt = math.log(scenario.fire.rate_doubt)
    gain = np.exp(doubt * rng.standard_normal(count).clip(-2.5, 2.5))
    lean = np.einsum("ia,ap->ip", spread.normals, rng.standard_normal((2, count)))
    uneven = (0.2 if scenario.wind else 0.6) * lean + 0.2 * _patches(ring, count, rng)
    return (spread.expected / spread.unit)[:, None] * (gain - 1) + gain * doubt * uneven


def inherited_excess(
    known: Edge, known_spread: Spread, ring: Points, spread: Spread, rng: np.random.Generator
) -> Floats:
    """For a new front: what each particle has learned of edge that faces the same way."""
    paces = np.maximum(known_spread.speeds(known.excess), 0) / known_spread.unit[:, None]
    paces = _facing_alike(spread.normals, known_spread.normals, paces)
    doubt = 0.3 * (rng.standard_normal(known.count) + smooth_noise(ring, LOCAL_M, known.count, rng))
    return paces + doubt * (paces + paces.mean() / 2) - (spread.expected / spread.unit)[:, None]


def wandered_excess(edge: Edge, spread: Spread, dt: float, rng: np.random.Generator) -> Floats:
    ring, own = edge.ring, spread.mean_speed(edge.excess)
    usual = max(math.sqrt(np.mean(own**2)), MIN_UNIT_MPS / 2)
    size = edge.unrest * np.hypot(OWN_WANDER * own, USUAL_WANDER * usual)
    size *= STRAIGHT_WANDER + BEND_WANDER * bends(ring) ** 2
    change = size[:, None] * _patches(ring, edge.count, rng)
    change += np.outer(COMMON_WANDER * own, rng.standard_normal(edge.count))
    width = min(2 * round(SETTLE_M / 2 / side_lengths(ring).mean()), len(ring) // 8 * 2) + 1
    around = uniform_filter1d(edge.excess, width, axis=0, mode="wrap")
    excess = edge.excess + (around - edge.excess) * min(dt / SETTLE_S, 1)
    excess += (math.sqrt(dt / WANDER_S) / spread.unit)[:, None] * centred(change)
    # Single particles may run backward, which keeps the update linear. Their mean may not.
    excess -= np.minimum(spread.expected / spread.unit + edge.excess.mean(axis=1), 0)[:, None]
    return np.clip(excess, -MAX_EXCESS, MAX_EXCESS, out=excess)


def calmed_excess(excess: Floats, normals: Points, dt: float) -> Floats:
    """Local runs end. Left to last, the fastest would fan out and carry the whole front."""
    lead = excess - _facing_alike(normals, normals, excess)
    return excess + math.expm1(-dt / RUN_S) * lead * (lead.mean(axis=1, keepdims=True) > 0)


def _facing_alike(normals: Points, known_normals: Points, values: Floats) -> Floats:
    """For each normal, the mean of `values` over the known edge that faces the same way."""
    alike = np.exp(6 * np.einsum("ia,ja->ij", normals, known_normals))
    return np.einsum("ij,jp->ip", alike / alike.sum(axis=1, keepdims=True), values)


def _patches(ring: Points, count: int, rng: np.random.Generator) -> Floats:
    return smooth_noise(ring, LOCAL_M, count, rng) + smooth_noise(ring, BROAD_M, count, rng)
