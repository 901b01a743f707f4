"""Rays marched over a grid of heights."""

import math

import numpy as np

from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.kernels import inlined, kernel

STEEPEST = 2.0  # a stride is short enough for ground up to this slope; half a cell, for any other
LEAST_STRIDE_M = 1.0


@kernel
def ranges(
    z: Floats, cell_m: Floats, start: Floats, rays: Floats, most_m: float
) -> tuple[Floats, Bools]:
    metres, hit = np.zeros(len(rays)), np.zeros(len(rays), np.bool_)
    least_m = max(cell_m.min() / 2, LEAST_STRIDE_M)
    for k in range(len(rays)):
        east, north, up = rays[k, 0], rays[k, 1], rays[k, 2]
        closing = max(STEEPEST * math.hypot(east, north) - up, 0.1)
        near, above = 0.0, start[2] - _height(z, cell_m, start[0], start[1])
        while above > 0 and near < most_m:
            far = min(near + max(above / closing, least_m), most_m)
            ground = _height(z, cell_m, start[0] + far * east, start[1] + far * north)
            left = start[2] + far * up - ground
            if left <= 0:
                near, hit[k] = near + (far - near) * above / (above - left), True
            elif left > 0:
                near = far
            above = left
        metres[k] = near
    return metres, hit


@inlined
def _height(z: Floats, cell_m: Floats, x: float, y: float) -> float:
    x, y = x / cell_m[0], y / cell_m[1]
    if not (0 <= x < z.shape[1] - 1 and 0 <= y < z.shape[0] - 1):
        return math.nan
    i, j = int(x), int(y)
    south = z[j, i] + (x - i) * (z[j, i + 1] - z[j, i])
    north = z[j + 1, i] + (x - i) * (z[j + 1, i + 1] - z[j + 1, i])
    return south + (y - j) * (north - south)
