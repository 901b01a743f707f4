"""A geofence and no-fly polygons, from a GIS file or a ground station's."""

import numpy as np
import shapely
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.notes import warn
from firefront_core.ground.projection import WGS84
from firefront_core.incident import station_fences
from firefront_core.incident.sources import Fences
from firefront_core.incident.station_fences import Zone
from firefront_core.incident.vectors import Feature, read_features
from firefront_core.numerics.outlines import filled, rings_of, simple_parts

Ring = list[list[float]]
TOLERANCE_M, FARTHEST_M = 0.2, 100_000.0


def read_geofence(source: Fences, crs: CRS | None) -> tuple[Ring | None, list[Ring]]:
    """The polygon to stay in, and those within it to stay out of."""
    zones = _zones(source, crs)
    excluded = [zone.shape for zone in zones if zone.included is False]
    if included := [zone.shape for zone in zones if zone.included]:
        if len(included) > 1:
            warn(source.file, f"the drone stays where its {len(included)} inclusion zones overlap")
        allowed = shapely.intersection_all(included)
    elif drawn := [zone.shape for zone in zones if zone.included is None]:
        if others := sum(not _is_area(shape) for shape in drawn):
            warn(
                source.file,
                f"{others} points and lines are not used; to avoid them, put them in "
                "drone.no_fly_m",
            )
        allowed = filled(drawn)
        excluded += [
            shapely.Polygon(hole) for shape in drawn if _is_area(shape) for hole in shape.interiors
        ]
    else:
        return None, _listed(filled(excluded))
    if len(rings := _listed(allowed)) != 1:
        what = "its inclusion zones overlap in" if included else "the file holds"
        raise InputError(f"{source.file}: {what} {len(rings)} polygons; a geofence needs one")
    return rings[0], _listed(filled(excluded))


def read_no_fly(source: Fences, crs: CRS | None) -> list[Ring]:
    """An empty file lifts the last zone, or waits for the first."""
    if not (zones := _zones(source, crs, may_be_empty=True)):
        return []
    if any(zone.included for zone in zones):
        raise InputError(
            f"{source.file}: holds a zone to stay within; give the file as drone.geofence_m, "
            "which keeps its exclusions too"
        )
    areas = [zone.shape for zone in zones if _is_area(zone.shape)]
    if others := [zone.shape for zone in zones if not _is_area(zone.shape)]:
        warn(
            source.file,
            f"{len(others)} points and lines are not polygons, so each is avoided by clearance_m, "
            f"{source.clearance_m:g} m",
        )
    # Square ends and corners cover the round ones, with few points.
    areas += [
        (shape.boundary if shape.geom_type == "Polygon" else shape).buffer(
            source.clearance_m, cap_style="square", join_style="mitre"
        )
        for shape in others
    ]
    if any(
        area.interiors
        for area in simple_parts([shapely.union_all(shapely.make_valid(areas))])
        if area.area
    ):
        warn(source.file, "ground that its shapes enclose is no-fly too, holes and all")
    return _listed(filled(areas))


def _zones(source: Fences, crs: CRS | None, *, may_be_empty: bool = False) -> list[Zone]:
    if source.file.suffix.lower() in station_fences.SUFFIXES:
        zones = [
            Zone(Feature(shape, WGS84, {}).on_map(source, crs), included)
            for shape, included in station_fences.read_zones(source.file)
        ]
    else:
        features = read_features(source, may_be_empty=may_be_empty)
        shapes = [feature.on_map(source, crs) for feature in features]
        zones = [Zone(part, None) for part in simple_parts(shapes)]
    away_m = np.array([zone.shape.distance(shapely.Point(0, 0)) for zone in zones])
    if crs and (far := (away_m > FARTHEST_M).sum()):
        warn(
            source.file,
            f"{far} of its {len(zones)} shapes lie up to {away_m.max() / 1000:.0f} km from the "
            "map, and fence nothing there; check the order and the signs of their latitudes "
            "and longitudes",
        )
    return zones


def _is_area(shape: shapely.Geometry) -> bool:
    return shape.geom_type == "Polygon" and shape.convex_hull.area > 0


def _listed(shape: shapely.Geometry) -> list[Ring]:
    return [ring.round(2).tolist() for ring in rings_of(shape.simplify(TOLERANCE_M))]
