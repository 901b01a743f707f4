"""Sample moments of each vertex. Sums run in one order, so no result depends on threads."""

import numpy as np

from firefront_core.numerics.arrays import Ensemble, Floats, Points
from firefront_core.numerics.kernels import kernel


@kernel
def mean_and_covariance(fronts: Ensemble) -> tuple[Points, Floats]:
    count, vertices, _ = fronts.shape
    mean, cov = np.empty((vertices, 2)), np.empty((vertices, 2, 2))
    for i in range(vertices):
        x, y, xx, xy, yy = 0.0, 0.0, 0.0, 0.0, 0.0
        for p in range(count):  # about the first particle, so that the squares keep their digits
            dx, dy = fronts[p, i, 0] - fronts[0, i, 0], fronts[p, i, 1] - fronts[0, i, 1]
            x, y, xx, xy, yy = x + dx, y + dy, xx + dx * dx, xy + dx * dy, yy + dy * dy
        x, y = x / count, y / count
        mean[i, 0], mean[i, 1] = fronts[0, i, 0] + x, fronts[0, i, 1] + y
        cov[i, 0, 0], cov[i, 1, 1] = xx / count - x * x, yy / count - y * y
        cov[i, 0, 1] = cov[i, 1, 0] = xy / count - x * y
    return mean, cov


def covariance(a: Ensemble, b: Ensemble) -> Floats:
    """E[a b^T] for each vertex, of offsets from the mean."""
    entries = [np.einsum("pi,pi->i", a[..., row], b[..., col]) for row in (0, 1) for col in (0, 1)]
    return np.stack(entries, axis=-1).reshape(-1, 2, 2) / len(a)
