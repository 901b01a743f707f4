"""When each record of a GIS file was observed, from the field that is likeliest to say so."""

import re
from collections import Counter
from datetime import datetime, timezone

from firefront_core.errors import InputError
from firefront_core.files.notes import listed, note, warn
from firefront_core.incident.fire_records import HOT_SPOTS
from firefront_core.incident.sources import Perimeters
from firefront_core.incident.time_columns import joined, time_parts
from firefront_core.incident.times import AmbiguousDateError
from firefront_core.incident.titles import TIME_KINDS, is_a, plain_name
from firefront_core.incident.vectors import Feature

_BEST_FIRST = ("observed", "plain", "current", "created", "edited", "begun")
Readings = dict[str, list[datetime]]


def record_times(features: list[Feature], source: Perimeters) -> list[datetime] | None:
    places = [f"{source.file}: feature {number}" for number in range(1, len(features) + 1)]
    titles = dict.fromkeys(title for each in features for title in each.fields)
    whole = {
        t: [f.fields[t] for f in features] for t in titles if all(t in f.fields for f in features)
    }
    if features[0].layer == HOT_SPOTS and "acq date" in whole:  # FIRMS leaves both unsaid
        source = source.model_copy(update={"timezone": "UTC"})
        whole |= {
            "acq time": [each.zfill(4) for each in whole.get("acq time", ["0"] * len(places))]
        }

    def times_in(fields: list[str]) -> list[datetime]:
        return joined({title: whole[title] for title in fields}, source, places)

    given = [source.time_field] if isinstance(source.time_field, str) else source.time_field
    if given := given or [title for title in whole if is_a("elapsed", title)][:1]:
        if missing := set(given) - set(whole):
            raise InputError(
                f"{source.file}: not every feature has {missing.pop()!r}; all have "
                f"{', '.join(whole)}"
            )
        note(source.file, f"times are from {listed(given)}")
        return times_in(given)

    readings, unread = Readings(), dict[str, str]()
    for title in (title for title in titles if _kind(title) in _BEST_FIRST):
        try:
            if title not in whole:
                raise InputError("some records lack it")
            readings[title] = times_in(time_parts(whole, title))
        except AmbiguousDateError as error:
            if len(set(whole[title])) > 1 and _kind(title) in _BEST_FIRST[:2]:
                raise
            unread[title] = str(error).split(": ", 2)[-1]
        except InputError as error:
            if not (title in whole and is_a("clock", title) and readings):
                unread[title] = str(error).split(": ", 2)[-1]
    best = _likeliest(source, readings) if readings else None
    for title, why in unread.items():
        if best is None or _rank(title) < _rank(best):
            warn(source.file, f"{title!r} is not used as the time: {why}")
    if best is None:
        others = [
            title
            for title in titles
            if _kind(title) == "other" and re.search(TIME_KINDS["plain"], title.lower())
        ]
        note(
            source.file,
            "has no field for when it was observed" + f", only {listed(others)}" * bool(others),
        )
        return None
    note(
        source.file,
        f"times are from {listed(time_parts(whole, best))}"
        + ", with no zone" * (not readings[best][0].tzinfo),
    )
    return readings[best]


def _kind(title: str) -> str | None:
    name = plain_name(title)
    if not re.search(f"{TIME_KINDS['plain']}|creat|modif|edit|acq|observed", name) or re.search(
        r"user|\bby\b|tor$|zone", name
    ):
        return None
    return next((kind for kind, pattern in TIME_KINDS.items() if re.search(pattern, name)), None)


def _rank(title: str) -> int:
    return _BEST_FIRST.index(_kind(title) or "plain")


def _likeliest(source: Perimeters, readings: Readings) -> str:
    """Of the best kind, the field that tells the most records apart, and then one with a zone."""

    def merit(title: str) -> tuple[int, int, bool]:
        return -_rank(title), len(set(readings[title])), readings[title][0].tzinfo is not None

    best, *tied = [title for title in readings if merit(title) == max(map(merit, readings))]
    if rivals := [title for title in tied if readings[title] != readings[best]]:
        if merit(best)[1] > 1:
            raise InputError(
                f"{source.file}: the time could be {' or '.join([best, *rivals])}; set time_field"
            )
        warn(
            source.file,
            f"the time is taken from {best!r}, and not {listed(rivals)}; set time_field",
        )
    if copies := [title for title in readings if _is_zoned_copy(readings[title], readings[best])]:
        return copies[0]
    if _kind(best) not in _BEST_FIRST[:2]:
        warn(
            source.file,
            f"the time is from {best!r}, which is the record's and may not be when the fire was "
            "observed; set time_field or start_time",
        )
    elif finer := [t for t in readings if len(set(readings[t])) > len(set(readings[best])) == 1]:
        warn(
            source.file,
            f"all its records have one {best!r}, and are joined; set time_field to {listed(finer)} "
            "for a series",
        )
    return best


def _is_zoned_copy(times: list[datetime], local: list[datetime]) -> bool:
    """Whether most of them are the same moments, told with their zone."""
    if local[0].tzinfo or not times[0].tzinfo:
        return False
    pairs = zip(times, local, strict=True)
    gaps = Counter((a - b.replace(tzinfo=timezone.utc)).total_seconds() for a, b in pairs)
    gap_s, count = gaps.most_common(1)[0]
    return count > max(len(times) / 2, 1) and gap_s % 900 == 0 and abs(gap_s) <= 14 * 3600
