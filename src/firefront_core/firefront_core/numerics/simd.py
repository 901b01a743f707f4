"""Random draws and elementary functions without branches or calls, so that loops vectorise.

Each is good to about 1e-9 in the range that it states.
"""

import math

import numpy as np

from firefront_core.numerics.kernels import inlined


@inlined
def uniform_pair(key: int, counter: int) -> tuple[float, float]:
    """Two draws in (0, 1) that depend on the arguments alone: SplitMix64 at that place."""
    z = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    high, low = np.int32(z >> np.uint64(33)), np.int32(z & np.uint64(0x7FFFFFFF))
    return (high + 0.5) * 2.0**-31, (low + 0.5) * 2.0**-31


@inlined
def exp(x: float) -> float:
    """For x from -30 to 3; below -5, good only beside 1."""
    y = x / 64
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
    for _ in range(6):
        y *= y
    return y


@inlined
def log(x: float) -> float:
    """For any positive x."""
    bits = np.float64(x).view(np.int64)
    power = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a factor between sqrt(1/2) and sqrt(2)
    factor = np.int64(bits - (power << 52)).view(np.float64)
    s = (factor - 1) / (factor + 1)
    q = s * s
    return np.int32(power) * math.log(2) + 2 * s * (
        1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q / 9)))
    )


@inlined
def direction(turn: float) -> tuple[float, float]:
    """Sine and cosine of a share of a full turn, from -1/2 to 1/2."""
    x = turn * (math.pi / 2)
    q = x * x
    sin = x * (1 - q * (1 / 6 - q * (1 / 120 - q * (1 / 5040 - q * (1 / 362880 - q / 39916800)))))
    cos = math.sqrt(1 - sin * sin)
    sin, cos = 2 * sin * cos, 1 - 2 * sin * sin
    return 2 * sin * cos, 1 - 2 * sin * sin


@inlined
def normal_pair(key: int, counter: int) -> tuple[float, float]:
    """Box and Muller's method."""
    u, v = uniform_pair(key, counter)
    radius, (sin, cos) = math.sqrt(-2 * log(u)), direction(v - 0.5)
    return radius * sin, radius * cos


@inlined
def try_von_mises(
    key: int, counter: int, kappa: float, envelope: float
) -> tuple[float, float, bool]:
    """Sine and cosine of a draw about zero, and whether to accept it (Best and Fisher 1979).

    `envelope` is 1 / (2 kappa) + sqrt(1 + 1 / (2 kappa)^2).
    """
    u, v = uniform_pair(key, counter)
    side, z = direction(v - 0.5)
    cos = (1 + envelope * z) / (envelope + z)
    gap = min(kappa * (envelope - cos), 30.0)
    return math.copysign(math.sqrt(max(0.0, 1 - cos * cos)), side), cos, u <= gap * exp(1 - gap)
