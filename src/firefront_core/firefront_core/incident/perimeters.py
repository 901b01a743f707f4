"""Fire perimeters through time: one GIS file with a time field, or a CSV of files and times."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import shapely
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.notes import note, warn
from firefront_core.incident import tables
from firefront_core.incident.fire_records import HOT_SPOTS, is_part, is_unburned, read_outlines
from firefront_core.incident.record_times import record_times
from firefront_core.incident.sources import Perimeters
from firefront_core.incident.time_columns import times_of
from firefront_core.incident.times import NO_YEAR, told
from firefront_core.incident.vectors import Feature
from firefront_core.numerics.outlines import filled, simple_parts

# An outline this much larger than the next was a rough sketch, since ground does not unburn.
SKETCH_RATIO = 1.1
REDRAWN = 0.25  # of an outline: a later one within it that covers so much is a correction
ONE_MAPPING = timedelta(minutes=10)
MOSTLY, WITHIN = 0.6, 0.9  # a record that covers less of the one before is a part, unless within it


@dataclass(frozen=True)
class Perimeter:
    time: datetime | None
    features: list[Feature] = field(repr=False)

    @property
    def date(self) -> datetime | None:
        """None for a time that only counts from the others."""
        return self.time if self.time and self.time.year != NO_YEAR else None

    @property
    def is_rough(self) -> bool:
        return self.features[0].layer == HOT_SPOTS

    def shape(self) -> shapely.Geometry:
        return filled([feature.shape for feature in self.features])

    def on_map(self, source: Perimeters, target: CRS | None) -> shapely.Geometry:
        """With its holes, but for those that another of its records covers."""
        shapes = [(each.on_map(source, target), is_unburned(each)) for each in self.features]
        drawn = [shape for shape, unburned in shapes if not unburned]
        polygons = [part for part in simple_parts(drawn) if isinstance(part, shapely.Polygon)]
        burned = [filled([p]) - filled(map(shapely.Polygon, p.interiors)) for p in polygons]
        islands = filled(shape for shape, unburned in shapes if unburned)
        solid, whole = filled(drawn), shapely.union_all(burned) - islands
        return solid if whole.area > (1 - 1e-9) * solid.area else whole


def read_perimeters(source: Perimeters) -> list[Perimeter]:
    """Earliest first, with the records of one mapping joined. Without times, there is just one."""
    by_time = defaultdict[datetime | None, list[Feature]](list)
    for time, feature in _from_list(source) or _from_file(source):
        by_time[time].append(feature)
    series = [Perimeter(time, by_time[time]) for time in sorted(by_time)]  # type: ignore[type-var]
    if source.skip >= len(series):
        raise InputError(f"{source.file}: skip leaves none of its {len(series)} perimeters")
    kept = _mappings(series[source.skip :], source)[: source.count]
    if kept[0].time:
        span = " to ".join(dict.fromkeys(told(each.time) for each in (kept[0], kept[-1])))
        note(source.file, f"perimeters kept: {len(kept)} of {len(series)}, {span}")
    return kept


def _mappings(series: list[Perimeter], source: Perimeters) -> list[Perimeter]:
    mappings = series[:1]
    for later in series[1:]:
        earlier = mappings[-1]
        assert earlier.time and later.time
        if (
            later.time - earlier.time < ONE_MAPPING
            and _covered(earlier.shape(), later.shape()) < MOSTLY
        ):
            sketch = SKETCH_RATIO < earlier.shape().area / later.shape().area < 1 / REDRAWN
            if not (sketch and _covered(later.shape(), earlier.shape()) > WITHIN):
                warn(
                    source.file,
                    "records under ten minutes apart that cover different ground are joined "
                    "as one mapping",
                )
                later = Perimeter(later.time, mappings.pop().features + later.features)
        mappings.append(later)
    return mappings


def _covered(shape: shapely.Geometry, by: shapely.Geometry) -> float:
    return shape.intersection(by).area / shape.area if shape.area else 1.0


def with_earlier_ground(
    series: list[Perimeter], source: Perimeters, target: CRS | None
) -> shapely.Geometry:
    """The last perimeter, with each earlier one that no later one has drawn again."""
    whole, added, left_out, lost_m2 = series[-1].on_map(source, target), 0, 0, 0.0
    only_parts = all(map(is_part, series[-1].features))
    for earlier in reversed(series[:-1]):
        shape = earlier.on_map(source, target)
        covered, corrects = _covered(shape, whole), _covered(whole, shape) > WITHIN
        if earlier.is_rough or only_parts or covered < (REDRAWN if corrects else MOSTLY):
            whole, added = whole | shape, added + (not earlier.is_rough)
            only_parts &= all(map(is_part, earlier.features))
        else:
            left_out += sum(_covered(part, whole) < REDRAWN for part in simple_parts([shape]))
            lost_m2 = max(lost_m2, shape.area * (1 - covered) * (covered < WITHIN))
    if lost_m2:
        warn(
            source.file,
            f"the last perimeter leaves out {lost_m2 / 1e4:.1f} ha of an earlier one, which is "
            "taken as a correction",
        )
    if added:
        warn(
            source.file,
            f"{added} earlier perimeters go beyond the last, and are added to it; skip "
            "leaves them out",
        )
    if left_out:
        warn(
            source.file,
            f"{left_out} outlying parts of earlier perimeters are not in the last, and "
            "are not used",
        )
    return whole


def never_shrinking(
    series: list[Perimeter], source: Perimeters, target: CRS | None
) -> list[shapely.Geometry]:
    """A sketch is cut back to the outline after it; then each outline takes in all before it."""
    given = [each.on_map(source, target) for each in series]
    shapes = [filled([shape]) for shape in given]
    if any(a.area > 1.01 * b.area for a, b in zip(shapes, given, strict=True)):
        warn(source.file, "a truth has no islands, so the holes in its perimeters burn")
    for k in reversed(range(len(shapes) - 1)):
        overlap = shapes[k].intersection(shapes[k + 1])
        if (
            shapes[k].area > SKETCH_RATIO * shapes[k + 1].area
            and overlap.area > REDRAWN * shapes[k].area
        ):
            shapes[k] = filled([overlap])
            warn(
                source.file,
                f"the perimeter of {told(series[k].time)} is larger than the next, and is "
                "cut back to it",
            )
    for k in range(1, len(shapes)):
        if _covered(shapes[k - 1], shapes[k]) < REDRAWN:
            warn(
                source.file,
                "some perimeters hold only new ground, so each is added to those before",
            )
        shapes[k] = filled(shapes[k - 1 : k + 1])
    return shapes


def _from_list(source: Perimeters) -> list[tuple[datetime | None, Feature]]:
    """Empty for any other kind of file."""
    if source.file.suffix.lower() not in tables.SUFFIXES:
        return []
    try:
        table = tables.read_table(source.file, ["file"])
    except tables.NoHeaderError:
        try:
            tables.read_table(source.file, ["latitude"])
        except tables.NoHeaderError:
            raise InputError(
                f"{source.file}: title its columns file and time, or latitude and longitude"
            ) from None
        return []
    if not table.rows:
        raise InputError(f"{source.file}: lists no files")
    records: list[tuple[datetime | None, Feature]] = []
    for time, name in zip(
        times_of(table, source), table.values(table.columns("file")[0]), strict=True
    ):
        path = source.file.parent / name.replace("\\", "/")
        records += [
            (time, each) for each in read_outlines(source.model_copy(update={"file": path}))
        ]
    return records


def _from_file(source: Perimeters) -> list[tuple[datetime | None, Feature]]:
    features = read_outlines(source)
    if times := record_times(features, source):
        return list(zip(times, features, strict=True))
    if (
        sum(each.shape.area for each in features) > 1.5 * Perimeter(None, features).shape().area
        and features[0].layer != HOT_SPOTS
    ):
        warn(
            source.file,
            f"its {len(features)} polygons have no times and overlap, and are joined; set "
            "time_field if they are a series",
        )
    return [(None, feature) for feature in features]
