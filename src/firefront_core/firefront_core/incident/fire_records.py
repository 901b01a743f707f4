"""Which of a file's records are the fire: not clouds, and not another fire."""

import re
from dataclasses import replace

import numpy as np
import shapely

from firefront_core.errors import InputError
from firefront_core.files.notes import listed, note, warn
from firefront_core.ground.projection import WGS84, Projector
from firefront_core.incident import tables
from firefront_core.incident.sources import Perimeters
from firefront_core.incident.titles import (
    FIRE,
    NOT_FIRE,
    PART_OF_FIRE,
    UNBURNED,
    is_a,
    plain_name,
    words_of,
)
from firefront_core.incident.vectors import Feature, read_features
from firefront_core.numerics.outlines import filled

APART_M = 10_000.0  # farther than embers fly
PIXEL_M = 375.0  # of VIIRS, where a hot spot does not give its own
METRES_A_DEGREE = 111_320.0
HOT_SPOTS = "hot spots"  # as a layer's name


def read_outlines(source: Perimeters) -> list[Feature]:
    """In degrees, unless they are in the map's metres."""
    features = [_in_degrees(each, source) for each in read_features(source)]
    if not any(shapely.get_dimensions(each.shape) for each in features):
        is_table = source.file.suffix.lower() in tables.SUFFIXES
        if is_table or features[0].values("hot spot"):
            return _one_fire(_hot_spots(features, source), source)
    areas = [each for each in features if shapely.get_dimensions(each.shape) == 2]
    if not areas:  # a perimeter drawn as a closed line
        areas = [replace(f, shape=shapely.build_area(shapely.node(f.shape))) for f in features]
    areas = [each for each in areas if not filled([each.shape]).is_empty]
    if not areas:
        raise InputError(f"{source.file}: holds no polygon, so it is not a perimeter")
    if len(areas) < len(features):
        warn(
            source.file,
            f"{len(features) - len(areas)} points and open lines are not used; add any that burn "
            "to fire.spots_m",
        )
    return _one_fire(_burning(areas, source), source)


def is_unburned(feature: Feature) -> bool:
    return bool(_label_like(feature, UNBURNED))


def _label_like(feature: Feature, pattern: str) -> str:
    labels = [*feature.values("kind"), feature.layer]
    return next((label for label in labels if re.search(pattern, words_of(label))), "")


def _in_degrees(feature: Feature, source: Perimeters) -> Feature:
    if feature.crs is None or feature.crs.equals(WGS84, ignore_axis_order=True):
        return feature
    shape = shapely.transform(feature.shape, Projector(feature.crs, WGS84))
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        raise InputError(f"{source.file}: its coordinates do not fit its crs; set crs")
    return replace(feature, shape=shape, crs=WGS84)


def _why_no_fire(feature: Feature, telling: set[str]) -> str:
    others = [feature.fields[k] for k in sorted(telling & set(feature.fields))]
    others = [value for value in others if not re.search(FIRE, words_of(value))]
    others += ["status deleted" for v in feature.values("deleted") if v.lower() in ("yes", "true")]
    others += [f"status {v}" for v in feature.values("status") if v.lower() == "proposed"]
    return _label_like(feature, NOT_FIRE) or next(iter(others), "")


def is_part(feature: Feature) -> bool:
    """Whether it is named as some of the fire, and not all."""
    return bool(_label_like(feature, PART_OF_FIRE))


def _burning(areas: list[Feature], source: Perimeters) -> list[Feature]:
    # Where a field calls some records perimeters, it says what the others are too.
    telling = {
        k
        for f in areas
        for k, v in f.fields.items()
        if is_a("category", k) and "perim" in v.lower()
    }
    labels = [_why_no_fire(each, telling) for each in areas]
    if all(label.startswith("status") for label in labels):
        warn(source.file, f"its only records have the {labels[0]}")
        return areas
    wanted = {pick.lower() for pick in source.pick}
    kept = [
        each
        for each, label in zip(areas, labels, strict=True)
        if not label or label.lower() in wanted
    ]
    if all(map(is_unburned, kept)):
        names = listed(list(filter(None, labels)))
        raise InputError(
            f"{source.file}: holds no perimeter, but only {names}; set pick to use one"
        )
    if len(kept) < len(areas):
        fire = filled([each.shape for each in kept])
        heat = [
            a for a, label in zip(areas, labels, strict=True) if re.search("(?i)heat|fire", label)
        ]
        beyond = sum(not fire.covers(each.shape) for each in heat)
        names = listed([label for label in labels if label and label.lower() not in wanted])
        outside = (
            f". {beyond} of them are heat outside the perimeter; list it in pick to add it"
            * bool(beyond)
        )
        warn(
            source.file,
            f"{len(areas) - len(kept)} polygons are not taken as fire: {names}{outside}",
        )
    return kept


def _one_fire(features: list[Feature], source: Perimeters) -> list[Feature]:
    def names_of(each: Feature) -> list[str]:
        return each.values("fire") or each.values("name")

    every = listed([name for each in features for name in names_of(each)[:1]])
    # A kind of polygon in `pick` has been let in already, and narrows nothing.
    if picks := [pick for pick in source.pick if not re.search(NOT_FIRE, words_of(pick))]:
        values = [{value.lower() for value in (*f.fields.values(), f.layer)} for f in features]
        if unknown := [pick for pick in picks if not any(pick.lower() in each for each in values)]:
            raise InputError(
                f"{source.file}: nothing in it is named {listed(unknown)}; set pick to "
                f"one of {every}"
            )
        wanted = {pick.lower() for pick in picks}
        features = [f for f, own in zip(features, values, strict=True) if wanted & own]
        note(source.file, f"{len(features)} records are picked by {listed(picks)}")
    groups = _groups(features, APART_M)
    fires = {each.values("fire")[0].lower() for each in features if each.values("fire")}
    names = [name for each in features for name in names_of(each)[:1]]
    several = len(fires) > 1 and _groups(features, 0).max() > 0 and not picks
    if several or (
        groups.max() > 0 and len({name.lower() for name in names}) > 1 and len(picks) < 2
    ):
        raise InputError(
            f"{source.file}: holds several fires: {listed(names)}; set one beside the file's name, "
            f"as in {{file: {source.file.name}, pick: {names[0]!r:.60}}}"
        )
    if groups.max() > 0:
        warn(
            source.file,
            f"its polygons lie in {groups.max() + 1} groups over {APART_M / 1000:g} km apart, and "
            "are taken as one fire; pick takes the value of any field",
        )
    elif len(fires) > 1 or (
        len(set(names)) > 1 and not any(re.search(r"(?i)\d|perim", n) for n in names)
    ):
        warn(source.file, f"{listed(names)} are all taken as one fire; set pick to use fewer")
    return features


def _groups(features: list[Feature], apart_m: float) -> np.ndarray:
    """The same number for features that a chain of such gaps links."""
    shapes = shapely.convex_hull([each.shape for each in features])
    if features[0].crs:
        stretch = METRES_A_DEGREE * np.array([np.cos(np.radians(shapes[0].centroid.y)), 1])
        shapes = shapely.transform(shapes, lambda degrees: degrees * stretch)
    blobs = shapely.get_parts(
        shapely.union_all(shapely.buffer(shapes, apart_m / 2 + 1, quad_segs=2))
    )
    return shapely.STRtree(blobs).nearest(shapely.centroid(shapes))


def _hot_spots(points: list[Feature], source: Perimeters) -> list[Feature]:
    """Each as the ground of its pixel, and named for the middle of its group."""
    warn(
        source.file,
        f"holds {len(points)} hot spots, not a perimeter; the start is a rough outline round "
        "their pixels",
    )
    said = [{plain_name(k): v.lower() for k, v in each.fields.items()} for each in points]
    if weak := sum(
        e.get("confidence") in ("l", "low") or e.get("type") in ("1", "2", "3") for e in said
    ):
        warn(
            source.file, f"{weak} of them are of low confidence or not of vegetation, and count too"
        )
    groups, spots = _groups(points, APART_M), []
    centres = shapely.get_coordinates(shapely.centroid([p.shape for p in points]))
    middles = [centres[groups == group].mean(axis=0) for group in range(groups.max() + 1)]
    for point, fields, centre, group in zip(points, said, centres, groups, strict=True):
        sides_m = [
            1000 * tables.decimal(fields[k], str(source.file))
            for k in ("scan", "track")
            if k in fields
        ]
        half = np.full(2, 0.7 * min(max(sides_m, default=PIXEL_M), 5000))  # so that neighbours join
        half /= METRES_A_DEGREE * np.array([np.cos(np.radians(centre[1])), 1]) if point.crs else 1
        fields["fire name"] = f"{middles[group][1]:.2f} {middles[group][0]:.2f}"
        pixel = shapely.transform(
            shapely.Point(0, 0).buffer(1, quad_segs=3), lambda xy, c=centre, h=half: c + xy * h
        )  # type: ignore[misc]
        spots.append(Feature(pixel, point.crs and WGS84, fields, HOT_SPOTS))
    return spots
