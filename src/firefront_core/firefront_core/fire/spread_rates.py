"""How a real fire's spread departs from the scenario's: the excess, at first and over time.

An edge moves outward at `expected + unit * excess`. The excess persists and wanders, which is what
lets a filter learn it and a forecast use it.
"""

import math
from dataclasses import dataclass

import numpy as np

from firefront_core.fire.edge import Edge
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.geometry import circle
from firefront_core.numerics.mesh import Mesh, centred
from firefront_core.scenario import Scenario

LOCAL_M, BROAD_M = 120.0, 700.0  # the lengths over which the excess varies
# In WANDER_S, a speed wanders by shares of itself, of the front's usual speed, and with the rest.
WANDER_S, OWN_WANDER, USUAL_WANDER, COMMON_WANDER = 600.0, 0.35, 0.2, 0.1
TIP_M = 30.0  # a tip or pocket this far from the line of the edge about it wanders twice as much
_COMPASS = circle(np.zeros(2), 1, 16)
MIN_UNIT_MPS = 0.02  # so that ground said not to burn can be learned to
MAX_EXCESS = 12.0  # times the scenario's rate


@dataclass(frozen=True)
class Wander:
    """How restless the excess is, and how soon a stretch's falls in with the rest."""

    share: float = 1.0  # of the wandering above
    settle_s: float = 600.0  # toward the mean within `settle_m`
    settle_m: float = 125.0
    run_s: float = 1000.0  # how long a stretch outruns the edge that faces the same way


@dataclass(frozen=True, eq=False)
class Spread:
    """What the scenario says of each vertex."""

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

    def excess(self, speeds: Floats) -> Floats:
        return (speeds - self.expected[:, None]) / self.unit[:, None]

    def mean_speed(self, excess: Floats) -> Floats:
        return np.maximum(self.expected + self.unit * excess.mean(axis=1), 0)

    def sliding(self, speed: Floats) -> Points:
        """A vertex slides along the edge as on the ellipse, unless its speed is far from that."""
        pace = np.where(speed < 3 * self.expected, speed / (self.expected + 1e-9), 0)
        return (self.velocity - self.expected[:, None] * self.normals) * pace[:, None]


def usual_speed(speeds: Floats) -> float:
    return max(math.sqrt(np.mean(speeds**2)), MIN_UNIT_MPS / 2)


def first_excess(
    scenario: Scenario, mesh: Mesh, spread: Spread, count: int, rng: np.random.Generator
) -> Floats:
    """Before any look: the rate may be off by a factor, lean any way, and vary along the edge."""
    log_std = math.log(scenario.fire.rate_doubt)
    gain = np.exp(log_std * rng.standard_normal(count).clip(-2.5, 2.5))
    lean = np.einsum("ia,ap->ip", spread.normals, rng.standard_normal((2, count)))
    uneven = (0.2 if scenario.wind else 0.6) * lean + 0.2 * _patches(mesh, count, rng)
    return (spread.expected / spread.unit)[:, None] * (gain - 1) + gain * log_std * uneven


def wandered_excess(
    edge: Edge, spread: Spread, dt: float, wander: Wander, rng: np.random.Generator
) -> Floats:
    own = spread.mean_speed(edge.excess)
    size = edge.wander * np.hypot(OWN_WANDER * own, USUAL_WANDER * usual_speed(own))
    out = bulge_m(edge.mesh, spread.normals)
    size *= 1 + np.tanh(out / TIP_M) ** 2
    change = size[:, None] * _patches(edge.mesh, edge.count, rng)
    change += COMMON_WANDER * own[:, None] * centred(rng.standard_normal((1, edge.count)))
    around = edge.mesh.smoothed(edge.excess, wander.settle_m)
    excess = (
        edge.excess
        + (around - edge.excess)
        * (min(dt / wander.settle_s, 1) * own / (own + usual_speed(own) / 3))[:, None]
    )
    excess += (wander.share * math.sqrt(dt / WANDER_S) / spread.unit)[:, None] * change
    excess = _calmed(excess, spread.normals, dt / wander.run_s)
    # Single particles may run backward. Their mean may not.
    excess -= np.minimum(spread.expected / spread.unit + excess.mean(axis=1), 0)[:, None]
    return np.clip(excess, -MAX_EXCESS, MAX_EXCESS)


def bulge_m(mesh: Mesh, normals: Points) -> Floats:
    """How far each vertex lies outside the line of the edge about it."""
    return np.einsum("ia,ia->i", mesh.points - mesh.smoothed(mesh.points, LOCAL_M), normals)


def _calmed(excess: Floats, normals: Points, lifetimes: float) -> Floats:
    """Local runs end. Left to last, the fastest would fan out and carry the whole front."""
    lead = excess - _facing_alike(normals, normals, excess)
    return excess + math.expm1(-lifetimes) * lead * (lead.mean(axis=1, keepdims=True) > 0)


def _facing_alike(normals: Points, known_normals: Points, values: Floats) -> Floats:
    """For each normal, the mean of `values` over the known edge that faces the same way."""
    known, wanted = (np.exp(12 * (each @ _COMPASS.T - 1)) for each in (known_normals, normals))
    return wanted @ (known.T @ values) / (wanted @ known.sum(axis=0))[:, None]


def _patches(mesh: Mesh, count: int, rng: np.random.Generator) -> Floats:
    return mesh.noise(LOCAL_M, count, rng) + mesh.noise(BROAD_M, count, rng)
