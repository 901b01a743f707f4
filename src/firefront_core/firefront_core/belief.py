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

    def spread_m(self) -> float:
        """The RMS standard deviation of the points, along one axis."""
        covs = np.concatenate([front.cov for front in self.fronts if front.cov is not None])
        return float(np.sqrt(np.einsum("iaa->i", covs).mean() / 2))


@dataclass(frozen=True, eq=False)
class Particles:
    """Equally likely samples of one front.

    `xy` is (particles, vertices, 2). A continuous edge also has `excess` (particles, vertices):
    its outward speed above the scenario's, as a share; and `unrest` (vertices): how fast that
    changes.
    """

    xy: Ensemble
    excess: Floats | None = None
    unrest: Floats | None = None

    def summary(self) -> Front:
        """The minimum mean square error front, and each vertex's covariance."""
        from firefront_core.moments import mean_and_covariance  # light nodes need no Numba

        mean, cov = mean_and_covariance(np.ascontiguousarray(self.xy, float))
        # An edge has no place along itself, so only the doubt across it counts.
        if self.excess is not None:
            cov = np.einsum("iaa->i", cov)[:, None, None] * np.eye(2)
        return Front(mean, cov)


@dataclass(frozen=True, eq=False)
class Belief:
    """The particles of each front at time `t`, largest front first."""

    t: float
    fronts: list[Particles]
    wind_mps: tuple[float, float] | None = None  # live, east and north; replaces the scenario's

    def estimate(self) -> Estimate:
        return Estimate(self.t, [front.summary() for front in self.fronts])
