"""Between rings and Shapely's shapes. Fire lies to the left of a ring."""

from collections.abc import Iterable

import contourpy
import numpy as np
import shapely

from firefront_core.arrays import Floats, Points
from firefront_core.geometry import counter_clockwise, signed_area


def simple_parts(shapes: Iterable[shapely.Geometry]) -> list[shapely.Geometry]:
    """The single points, lines and polygons within the shapes."""
    parts = shapely.get_parts(list(shapes))
    while np.any(shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT):
        parts = shapely.get_parts(parts)
    return [part for part in parts if not part.is_empty]


def filled(shapes: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """All ground that the shapes' outer rings enclose, however they cross themselves."""
    faces = []
    for part in simple_parts(shapes):
        if isinstance(part, shapely.Polygon):
            shell = shapely.Polygon(part.exterior)
            faces += [shell] if shell.is_valid else faces_of(part.exterior)
    joined = simple_parts([shapely.union_all(faces)])
    if any(part.interiors for part in joined):
        return shapely.union_all([shapely.Polygon(part.exterior) for part in joined])
    return shapely.MultiPolygon(joined)


def faces_of(line: shapely.Geometry) -> list[shapely.Polygon]:
    return list(shapely.polygonize([shapely.union_all([line])]).geoms)


def shape_of(rings: Iterable[Points]) -> shapely.Geometry:
    return filled([shapely.Polygon(ring) for ring in rings])


def rings_of(shape: shapely.Geometry, min_area: float = 0.0) -> list[Points]:
    """Outer rings, counter-clockwise, largest first."""
    parts = sorted((p for p in simple_parts([shape]) if p.area > min_area), key=lambda p: -p.area)
    return [counter_clockwise(shapely.get_coordinates(part.exterior)) for part in parts]


def edge_rings(shape: shapely.Geometry, min_area: float = 0.0) -> list[Points]:
    """Outer rings as `rings_of` gives them, then the holes, clockwise and largest first."""
    parts = [part for part in simple_parts([shape]) if part.area > min_area]
    holes = [shapely.Polygon(hole) for part in parts for hole in part.interiors]
    islands = rings_of(shapely.GeometryCollection(holes), min_area)
    return rings_of(shape, min_area) + [np.ascontiguousarray(ring[::-1]) for ring in islands]


def burned_ground(rings: Iterable[Points]) -> shapely.Geometry:
    """The inverse of `edge_rings`. A front may lie within an island."""
    shape = shapely.MultiPolygon()
    for ring in sorted(rings, key=lambda ring: -abs(signed_area(ring))):
        inside = shape_of([ring])
        shape = shape | inside if signed_area(ring) >= 0 else shape - inside
    return shape


def at_most(level: float, values: Floats, xs: Floats, ys: Floats) -> shapely.Geometry:
    """Where `values`, given as [y, x], is at most `level`."""
    contours = contourpy.contour_generator(xs, ys, values, fill_type="OuterOffset")
    polygons = []
    for points, starts in zip(*contours.filled(min(values.min(), level) - 1, level), strict=True):
        shell, *holes = np.split(points, starts[1:-1])
        if len(shell) > 3:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    return shapely.union_all([p if p.is_valid else p.buffer(0) for p in polygons])
