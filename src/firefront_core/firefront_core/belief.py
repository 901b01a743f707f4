"""What is known of the fire: particles, and their summary."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from firefront_core.numerics.arrays import Ensemble, Floats, Points
from firefront_core.numerics.outlines import burned_ground


@dataclass(frozen=True, eq=False)
class Front:
    """A ring with the fire on its left, and a 2x2 covariance for each point unless it is true."""

    points: Points
    cov: Floats | None = None
    unseen_s: Floats | None = None  # where the filter knows: how long ago each point was seen,
    speed_mps: Floats | None = None  # and how fast it runs outward


@dataclass(frozen=True, eq=False)
class Estimate:
    """The fronts at time `t`, largest first, and the unburned islands within them."""

    t: float
    fronts: list[Front]
    islands: list[Front] = field(default_factory=list)  # clockwise

    def rings(self) -> list[Points]:
        return [front.points for front in self.fronts + self.islands]

    def shape(self) -> shapely.Geometry:
        """The burned ground, with the islands as holes."""
        return burned_ground(*([each.points for each in of] for of in (self.fronts, self.islands)))

    def spread_m(self) -> float:
        """The RMS standard deviation of the fronts' points, along one axis."""
        covs = [front.cov for front in self.fronts if front.cov is not None]
        return float(np.sqrt(np.einsum("iaa->i", np.concatenate(covs)).mean() / 2)) if covs else 0.0


@dataclass(frozen=True, eq=False)
class Particles:
    """Equally likely samples of one front.

    `xy` is (particles, vertices, 2). A continuous edge also has `excess` (particles, vertices):
    its outward speed above the scenario's, as a share; and `unrest` (vertices): how fast that
    changes. `unseen_s` is how long ago each vertex was seen, and `misses` how many passes over it
    have found nothing since. `speed_mps` is its mean speed.
    """

    xy: Ensemble
    excess: Floats | None = None
    unrest: Floats | None = None
    unseen_s: Floats | None = None
    misses: Floats | None = None
    speed_mps: Floats | None = None

    def summary(self) -> Front:
        """The minimum mean square error front, and each vertex's covariance."""
        from firefront_core.numerics.moments import mean_and_covariance  # light nodes need no Numba

        mean, cov = mean_and_covariance(np.ascontiguousarray(self.xy, float))
        # An edge has no place along itself, so only the doubt across it counts.
        if self.excess is not None:
            cov = np.einsum("iaa->i", cov)[:, None, None] * np.eye(2)
            mean, cov = mean.round(3), cov.round(4)  # an edge has many vertices to write down
        if self.unseen_s is None or self.speed_mps is None:
            return Front(mean, cov)
        return Front(mean, cov, self.unseen_s.round(), self.speed_mps.round(3))


@dataclass(frozen=True, eq=False)
class Belief:
    """The particles of each front at time `t`, largest front first."""

    t: float
    fronts: list[Particles]
    wind_mps: tuple[float, float] | None = None  # live, east and north; replaces the scenario's
    islands: list[Particles] = field(default_factory=list)  # clockwise
    view: Points | None = None  # the last scan's footprint, unless that was a disc

    def estimate(self) -> Estimate:
        fronts, islands = (
            [each.summary() for each in rings] for rings in (self.fronts, self.islands)
        )
        return Estimate(self.t, fronts, islands)
