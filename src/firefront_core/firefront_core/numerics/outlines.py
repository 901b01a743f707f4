"""Between rings and Shapely's shapes. Fire lies to the left of a ring."""

from collections.abc import Iterable

import contourpy
import numpy as np
import shapely

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.geometry import counter_clockwise, signed_area, winding_numbers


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
    noded = shapely.union_all([line])
    if not noded.is_simple:  # sides that lie along each other defeat it, and whole faces are lost
        noded = shapely.union_all([line], grid_size=1e-6)
    return list(shapely.polygonize([noded]).geoms)


def shape_of(rings: Iterable[Points]) -> shapely.Geometry:
    return filled([shapely.Polygon(ring) for ring in rings])


def rings_of(shape: shapely.Geometry, min_area: float = 0.0) -> list[Points]:
    """Outer rings, counter-clockwise, largest first."""
    parts = sorted((p for p in simple_parts([shape]) if p.area > min_area), key=lambda p: -p.area)
    return [counter_clockwise(shapely.get_coordinates(part.exterior)) for part in parts]


def edge_rings(
    shape: shapely.Geometry, min_area: float = 0.0, min_hole: float = 0.0
) -> list[Points]:
    """Outer rings as `rings_of` gives them, then the holes, clockwise and largest first."""
    parts = np.array(simple_parts([shape]), dtype=object)
    rings = shapely.get_rings(shapely.orient_polygons(parts[shapely.area(parts) > min_area]))
    areas, outer = shapely.area(shapely.polygons(rings)), shapely.is_ccw(rings)
    order = [k for k in np.lexsort((-areas, ~outer)) if outer[k] or areas[k] > min_hole]
    return [shapely.get_coordinates(ring)[:-1] for ring in rings[order]]


def enclosed(rings: list[Points]) -> np.ndarray:
    """The ground that each ring winds round counter-clockwise. Inverted loops are left out."""
    if not rings:
        return np.empty(0, object)
    labels = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    lines = shapely.linearrings(np.concatenate(rings), indices=labels)
    shapes, simple = shapely.polygons(lines), shapely.is_simple(lines)
    shapes[simple & ~shapely.is_ccw(lines)] = shapely.Polygon()
    for k in np.flatnonzero(~simple):
        faces = np.array(faces_of(lines[k]), dtype=object)
        within = shapely.get_coordinates(shapely.point_on_surface(faces))
        faces = faces[winding_numbers(rings[k], within) > 0]
        shapes[k] = shapely.union_all(faces)
    return shapes


def burned_ground(fronts: list[Points], islands: list[Points]) -> shapely.Geometry:
    """Rings may have loops and overlap, and a front may lie within an island."""
    shapes, holes = enclosed(fronts), enclosed([ring[::-1] for ring in islands])
    for k, shape in enumerate(shapes if islands else []):
        own = holes[(shapely.area(holes) < shape.area) & shapely.intersects(shape, holes)]
        shapes[k] = shape - shapely.union_all(own) if len(own) else shape
    return shapes[0] if len(shapes) == 1 else shapely.disjoint_subset_union_all(shapes)


def fronts_and_islands(rings: list[Points]) -> tuple[list[Points], list[Points]]:
    areas = [signed_area(ring) for ring in rings]
    pairs = list(zip(rings, areas, strict=True))
    return [ring for ring, area in pairs if area >= 0], [ring for ring, area in pairs if area < 0]


def at_most(level: float, values: Floats, xs: Floats, ys: Floats) -> shapely.Geometry:
    """Where `values`, given as [y, x], is at most `level`."""
    contours = contourpy.contour_generator(xs, ys, values, fill_type="OuterOffset")
    polygons = []
    for points, starts in zip(*contours.filled(min(values.min(), level) - 1, level), strict=True):
        shell, *holes = np.split(points, starts[1:-1])
        if len(shell) > 3:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    return shapely.disjoint_subset_union_all([p if p.is_valid else p.buffer(0) for p in polygons])
