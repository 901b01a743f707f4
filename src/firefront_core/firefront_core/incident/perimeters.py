"""Fire perimeters through time: one GIS file with a time field, or a CSV of files and times."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import shapely
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.incident.sources import Perimeters
from firefront_core.incident.tables import read_table
from firefront_core.incident.times import AmbiguousDateError, parse_times
from firefront_core.incident.vectors import Feature, read_features
from firefront_core.numerics.outlines import filled

_TIME_NAME = re.compile(r"time|date|creat|when|begin|utc|stamp|acq|yyyy|^dt$|^t$|datum", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", re.I)
# An outline this much larger than the next was a rough sketch, since ground does not unburn.
SKETCH_RATIO = 1.1


@dataclass(frozen=True)
class Perimeter:
    time: datetime | None
    features: list[Feature] = field(repr=False)

    def on_map(self, source: Perimeters, target: CRS | None) -> shapely.Geometry:
        return filled([feature.on_map(source, target) for feature in self.features])


def read_perimeters(source: Perimeters) -> list[Perimeter]:
    """Earliest first, with the records of one time joined. Without times, there is just one."""
    by_time: dict[Any, list[Feature]] = defaultdict(list)
    for time, feature in (
        _from_list(source)
        if source.file.suffix.lower() in (".csv", ".txt", ".tsv")
        else _from_file(source)
    ):
        by_time[time].append(feature)
    series = [Perimeter(time, by_time[time]) for time in sorted(by_time)]
    if source.skip >= len(series):
        raise InputError(f"{source.file}: skip leaves none of its {len(series)} perimeters")
    return series[source.skip :][: source.count]


def never_shrinking(shapes: list[shapely.Geometry]) -> list[shapely.Geometry]:
    """A sketch is cut back to the outline after it; then each outline takes in all before it."""
    shapes = list(shapes)
    for k in reversed(range(len(shapes) - 1)):
        overlap = shapes[k].intersection(shapes[k + 1])
        if shapes[k].area > SKETCH_RATIO * shapes[k + 1].area and overlap.area > shapes[k].area / 4:
            shapes[k] = filled([overlap])
    for k in range(1, len(shapes)):
        shapes[k] = filled(shapes[k - 1 : k + 1])
    return shapes


def _outlines(source: Perimeters) -> list[Feature]:
    features = read_features(source)
    areas = [feature for feature in features if shapely.get_dimensions(feature.shape) == 2]
    if not areas:  # a perimeter drawn as a closed line
        areas = [
            Feature(shapely.build_area(shapely.node(f.shape)), f.crs, f.fields) for f in features
        ]
    areas = [feature for feature in areas if not filled([feature.shape]).is_empty]
    if not areas:
        raise InputError(f"{source.file}: holds no polygon, so it is not a perimeter")
    return areas


def _from_list(source: Perimeters) -> list[tuple[datetime | None, Feature]]:
    patterns = {
        "file": r".*\b(file|filename|path|shapefile|perimeter)\b.*",
        "time": r".*(time|date).*",
    }
    table = read_table(source.file, patterns)
    if not table.rows:
        raise InputError(f"{source.file}: lists no files")
    times = parse_times(table.times(source.time_field), source, [place for place, _ in table.rows])
    records: list[tuple[datetime | None, Feature]] = []
    for time, (_, cells) in zip(times, table.rows, strict=True):
        path = source.file.parent / cells[table.column(patterns["file"]) or 0].replace("\\", "/")
        records += [(time, each) for each in _outlines(source.model_copy(update={"file": path}))]
    return records


def _from_file(source: Perimeters) -> list[tuple[datetime | None, Feature]]:
    features = _outlines(source)
    places = [f"{source.file}: feature {number}" for number in range(1, len(features) + 1)]
    names = [name for name in features[0].fields if all(name in each.fields for each in features)]

    def times_in(fields: list[str]) -> list[datetime]:
        texts = [" ".join(feature.fields[name] for name in fields) for feature in features]
        return parse_times(texts, source, places)

    if source.time_field:
        given = [source.time_field] if isinstance(source.time_field, str) else source.time_field
        if missing := set(given) - set(names):
            raise InputError(
                f"{source.file}: not every feature has {missing.pop()!r}; "
                f"all have {', '.join(names)}"
            )
        return list(zip(times_in(given), features, strict=True))

    clocks = [n for n in names if all(_CLOCK.fullmatch(each.fields[n]) for each in features)]
    readings, ambiguity = {}, None
    for name in filter(_TIME_NAME.search, names):
        try:
            times = times_in([name])
            dates_only = all(time.hour == time.minute == 0 for time in times)
            readings[name] = times_in([name, clocks[0]]) if dates_only and clocks else times
        except AmbiguousDateError as error:
            ambiguity = error
        except InputError:
            continue
    if not readings:
        if ambiguity and len(features) > 1:
            raise ambiguity
        return [(None, feature) for feature in features]
    return list(zip(_likeliest(source, readings), features, strict=True))


def _likeliest(source: Perimeters, readings: dict[str, list[datetime]]) -> list[datetime]:
    """The field that tells the most records apart, and of those one with a zone."""

    def merit(name: str) -> tuple[int, bool]:
        return len(set(readings[name])), readings[name][0].tzinfo is not None

    best = [name for name in readings if merit(name) == max(map(merit, readings))]
    if merit(best[0])[0] > 1 and any(readings[name] != readings[best[0]] for name in best):
        raise InputError(f"{source.file}: the time could be {' or '.join(best)}; set time_field")
    return readings[best[0]]
