"""Where a straight move first meets a line. Barriers stop fires with it, and fences stop plans."""

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.kernels import inlined


@inlined
def first_crossing(segments: Floats, x0: float, y0: float, x1: float, y1: float) -> float:
    """The share of the move that lies before it meets a segment; infinite if it meets none."""
    first, dx, dy = np.inf, x1 - x0, y1 - y0
    for k in range(len(segments)):
        ax, ay = segments[k, 0] - x0, segments[k, 1] - y0
        ex, ey = segments[k, 2] - segments[k, 0], segments[k, 3] - segments[k, 1]
        skew = dx * ey - dy * ex
        move, segment = (ax * ey - ay * ex) / skew, (ax * dy - ay * dx) / skew
        if 0 <= move <= 1 and 0 <= segment <= 1:
            first = min(first, move)
    return first
