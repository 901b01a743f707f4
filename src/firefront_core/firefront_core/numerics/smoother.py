"""A Kalman smoother along the edge, where neighbouring errors are alike."""

import numpy as np

from firefront_core.numerics.arrays import Floats, Ints
from firefront_core.numerics.kernels import kernel


@kernel
def smoothed_along(
    starts: Ints, correlation: Floats, std: Floats, precision: Floats, weighted: Floats
) -> tuple[Floats, Floats]:
    """The posterior mean and variance of offsets that form a Markov chain round each ring.

    Each vertex has a `correlation` with the next, a prior `std`, the `precision` of its
    measurements, and their sum `weighted` by it. Information is passed one way, then the other.
    """
    own = np.stack((precision * std**2, weighted * std))
    total = own.copy()
    for ring in range(len(starts) - 1):
        first, size = starts[ring], starts[ring + 1] - starts[ring]
        for way in (1, -1):
            matrix = vector = 0.0
            for step in range(2 * size):  # the first lap only leads up to the start
                i = first + (way * step) % size
                if step >= size:
                    total[0, i] += matrix
                    total[1, i] += vector
                matrix, vector = matrix + own[0, i], vector + own[1, i]
                alike = correlation[i if way > 0 else first + (way * step - 1) % size]
                kept = alike / (1 + (1 - alike**2) * matrix)
                matrix, vector = alike * kept * matrix, kept * vector
    return std * total[1] / (1 + total[0]), std**2 / (1 + total[0])
