"""Keeps moving fronts simple, apart and evenly spaced."""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from firefront_core.arrays import Floats, Points
from firefront_core.geometry import outward_normals, side_lengths, signed_area, winding_numbers
from firefront_core.outlines import faces_of, filled, rings_of

MAX_VERTICES = 1000  # over all fronts, so that work stays flat however large the fire
MIN_SPACING_M, USUAL_SPACING_M = 5.0, 16.0
BEND_OVER_M, SHARP_BEND_M = 100.0, 40.0


def spacing_for(rings: list[Points]) -> float:
    length = sum(side_lengths(ring).sum() for ring in rings)
    return max(float(np.clip(length / 100, MIN_SPACING_M, USUAL_SPACING_M)), length / MAX_VERTICES)


def smooth_normals(ring: Points, vertices: float = 1.0) -> Points:
    return outward_normals(
        gaussian_filter1d(ring, min(vertices, len(ring) / 12), axis=0, mode="wrap")
    )


def bends(ring: Points) -> Floats:
    """From -1 in a deep pocket, through 0 on a straight stretch, to 1 at the tip of a finger."""
    vertices = min(BEND_OVER_M / max(side_lengths(ring).sum(), 1e-9), 1 / 20) * len(ring)
    around = gaussian_filter1d(ring, vertices, axis=0, mode="wrap")
    return np.tanh(np.einsum("ia,ia->i", ring - around, outward_normals(ring)) / SHARP_BEND_M)


def enclosed(ring: Points) -> shapely.Geometry:
    """The ground that a ring winds round counter-clockwise. Inverted loops are left out."""
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon if signed_area(ring) > 0 else shapely.Polygon()
    faces = np.array(faces_of(polygon.exterior), dtype=object)
    inside = winding_numbers(ring, shapely.get_coordinates(shapely.point_on_surface(faces))) > 0
    return shapely.union_all(faces[inside])


def remesh(shapes: list[shapely.Geometry], spacing: float) -> list[Points]:
    """The outlines of the shapes' union, largest first. Vertices stay put where they can."""
    union = filled(shapes)
    rings = [_evened(ring, spacing) for ring in rings_of(union, min_area=4.0)]
    evened = shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])
    if not evened.is_valid:  # dropping a vertex closed a narrow gap
        rings = rings_of(shapely.segmentize(filled([evened]), 1.5 * spacing), min_area=4.0)
    return rings


def _evened(ring: Points, spacing: float) -> Points:
    spacing = min(spacing, side_lengths(ring).sum() / 12)
    for _ in range(12):
        short = side_lengths(ring) < spacing / 2
        if not short.any() or len(ring) < 8:
            break
        index = np.arange(len(ring))
        run_start = np.maximum.accumulate(np.where(short, 0, index + 1))
        ring = ring[~np.roll(short & ((index - run_start) % 2 == 0), 1)]
    line = shapely.segmentize(shapely.linestrings(np.r_[ring, ring[:1]]), 1.5 * spacing)
    return shapely.get_coordinates(line)[:-1]
