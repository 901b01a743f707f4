"""What is known of the fire: particles, and their summary."""

from dataclasses import dataclass

import numpy as np

from firefront_core.arrays import Ensemble, Floats, Points


@dataclass(frozen=True, eq=False)
class Front:
    """A counter-clockwise ring, with a 2x2 covariance for each point unless it is the truth."""

    points: Points
    cov: Floats | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fronts at time `t`, largest first."""

    t: float
    fronts: list[Front]


@dataclass(frozen=True, eq=False)
class Particles:
    """Equally likely samples of one front.

    `xy` is (particles, vertices, 2). `excess_mps` is (particles, vertices) where the filter learns
    how much faster than the scenario says each vertex moves outward.
    """

    xy: Ensemble
    excess_mps: Floats | None = None

    def summary(self) -> Front:
        """The minimum mean square error front, and each vertex's covariance."""
        mean = self.xy.mean(axis=0)
        return Front(mean, covariance(self.xy - mean, self.xy - mean))


@dataclass(frozen=True, eq=False)
class Belief:
    """The particles of each front at time `t`, largest front first."""

    t: float
    fronts: list[Particles]

    def estimate(self) -> Estimate:
        return Estimate(self.t, [front.summary() for front in self.fronts])


def covariance(a: Ensemble, b: Ensemble) -> Floats:
    """E[a b^T] for each vertex, of offsets from the mean. No BLAS: its sums vary with threads."""
    entries = [np.einsum("pi,pi->i", a[..., row], b[..., col]) for row in (0, 1) for col in (0, 1)]
    return np.stack(entries, axis=-1).reshape(-1, 2, 2) / len(a)
