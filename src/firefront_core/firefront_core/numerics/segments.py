"""Lines as arrays of straight segments."""

from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from firefront_core.numerics.arrays import Floats, Points


def segments_of(lines: Iterable[ArrayLike]) -> Floats:
    """Each piece of the lines, as rows of x0, y0, x1, y1."""
    pieces = [np.hstack([line[:-1], line[1:]]) for line in (np.array(x, float) for x in lines)]
    return np.concatenate([np.empty((0, 4)), *pieces])


def border_segments(shape: shapely.Geometry) -> Floats:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return segments_of(shapely.get_coordinates(ring) for ring in rings)


def to_nearest(segments: Floats, points: Floats) -> Points:
    """The vector from each point to the nearest place on its segment."""
    sides, offsets = segments[..., 2:] - segments[..., :2], points - segments[..., :2]
    along = np.sum(sides * offsets, axis=-1) / (np.sum(sides**2, axis=-1) + 1e-12)
    return along.clip(0, 1)[..., None] * sides - offsets
