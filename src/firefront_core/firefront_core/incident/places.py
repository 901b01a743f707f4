"""Places to protect and barriers, from a file of shapes."""

from typing import Any

import shapely
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.notes import listed, note, warn
from firefront_core.incident.sources import Shapes
from firefront_core.incident.vectors import Feature, read_features
from firefront_core.numerics.outlines import simple_parts


def read_places(source: Shapes, crs: CRS | None) -> list[dict[str, Any]]:
    features, places = read_features(source), []
    names = [_name(feature, source) for feature in features]
    if source.name_field and not any(names):
        fields = listed([title for each in features for title in each.fields])
        raise InputError(
            f"{source.file}: has no field {source.name_field!r}; set name_field to one of {fields}"
        )
    for number, (feature, name) in enumerate(zip(features, names, strict=True), 1):
        for part in simple_parts([feature.on_map(source, crs)]):
            if part.length and not part.area:  # a line, such as a road
                part = part.buffer(5, quad_segs=1)
            outline = part.exterior if part.area else part
            points = shapely.get_coordinates(outline.simplify(1)).round(2).tolist()
            places.append({"name": name[:200] or f"Place {number}", "points_m": points})
    note(source.file, f"the places are {listed([place['name'] for place in places])}")
    return places


def _name(feature: Feature, source: Shapes) -> str:
    if source.name_field:
        return {k.lower(): v for k, v in feature.fields.items()}.get(source.name_field.lower(), "")
    return next(iter([*feature.values("name"), *feature.values("other name")]), "")


def read_barriers(source: Shapes, crs: CRS | None) -> list[list[list[float]]]:
    parts = simple_parts([feature.on_map(source, crs) for feature in read_features(source)])
    if points := sum(not part.length for part in parts):
        warn(source.file, f"its {points} points stop no fire, and are not used")
    lines = simple_parts([part.boundary if part.area else part for part in parts if part.length])
    return [shapely.get_coordinates(line.simplify(1)).round(2).tolist() for line in lines]
