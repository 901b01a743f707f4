"""Random fields along a ring."""

import numpy as np

from firefront_core.arrays import Floats, Points
from firefront_core.geometry import side_lengths
from firefront_core.kernels import kernel


def smooth_noise(ring: Points, scale_m: float, count: int, rng: np.random.Generator) -> Floats:
    """(vertices, count) unit Gaussian noise that is alike within about `scale_m` along the ring."""
    arc = np.cumsum(side_lengths(ring))
    knots = min(max(round(arc[-1] / scale_m), 2), len(ring))
    return _between_knots(
        arc / max(arc[-1], 1e-9) * knots + rng.random(), rng.standard_normal((knots, count))
    )


@kernel
def _between_knots(places: Floats, values: Floats) -> Floats:
    """Blends by sine and cosine, which keeps the variance at one."""
    noise = np.empty((len(places), values.shape[1]))
    for i in range(len(places)):
        before = values[int(places[i]) % len(values)]
        after = values[int(places[i] + 1) % len(values)]
        cos, sin = np.cos(np.pi / 2 * (places[i] % 1)), np.sin(np.pi / 2 * (places[i] % 1))
        for p in range(len(before)):
            noise[i, p] = cos * before[p] + sin * after[p]
    return noise


def centred(noise: Floats) -> Floats:
    """With no mean over the particles, so that it moves no estimate. One particle keeps its own."""
    return noise - noise.mean(axis=1, keepdims=True) if noise.shape[1] > 1 else noise
