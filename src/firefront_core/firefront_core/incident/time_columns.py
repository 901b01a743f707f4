"""One time from the columns or fields that hold it, whole or in parts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo

from firefront_core.errors import InputError
from firefront_core.files.notes import listed, note, warn
from firefront_core.incident.sources import Timed
from firefront_core.incident.tables import Table, decimal
from firefront_core.incident.times import NO_YEAR, parse_times, source_zone, zone_in
from firefront_core.incident.titles import is_a, says, words_of

Columns = dict[str, list[str]]
_PARTS = ("year", "month", "day", "day of year", "minute", "second", "half of day", "zone")
_HAS_CLOCK = re.compile(r"\d:\d\d|^\d{9,}|^\d{5}[.,]\d|\dT\d\d|\d ?[AP]M|\d \d{4}Z?$", re.I)
_MIDNIGHT = re.compile(r"[ T](00?:00(:00)?(\.0+)?|12:00(:00)? ?AM)", re.I)
_ELAPSED_UNITS = {r"\bmi": 60, r"\bh": 3600, r"\bs": 1}


def times_of(table: Table, source: Timed, year: int = NO_YEAR) -> list[datetime]:
    """From the columns that `time_field` names, or those whose titles and values fit."""
    table = replace(table, header=[_unabridged(table.header, n) for n in range(len(table.header))])
    if given := source.time_field:
        chosen = [
            table.named(name, "time_field")
            for name in ([given] if isinstance(given, str) else given)
        ]
    else:
        every = {title: table.values(n) for n, title in enumerate(table.header)}
        chosen = [table.header.index(title) for title in time_parts(every)]
    if not chosen:
        raise InputError(
            f"{table.path}: found no column for the date and time; title one time, or "
            "set time_field"
        )
    columns = {table.title(n): table.values(n) for n in chosen}
    times = joined(columns, source, [place for place, _ in table.rows], table.preamble, year)
    zone = "taken to UTC" if times and times[0].tzinfo else "with no zone"
    note(table.path, f"times are from {listed(list(columns))}, {zone}")
    return times


def _unabridged(header: list[str], column: int) -> str:
    """MM is the minute after an hour, and otherwise the month."""
    if header[column].lower() != "mm":
        return header[column]
    return "minute" if column and is_a("clock", header[column - 1]) else "month"


def time_parts(columns: Columns, first: str | None = None) -> list[str]:
    """The titles that between them give the time. With `first`, that one and what it lacks."""

    def titled(kind: str) -> list[str]:
        return [title for title in columns if is_a(kind, title) and any(columns[title])]

    def unzoned(title: str) -> bool:
        return not (zone_in(title) and any(map(_HAS_CLOCK.search, columns[title])))

    dates = [first] if first else sorted([*titled("stamp"), *titled("date")], key=unzoned)
    clocks = [
        title for title in titled("clock") if title not in dates[:1] and _is_clock(columns[title])
    ]
    extras = [title for kind in ("minute", "second", "half of day") for title in titled(kind)[:1]]
    dates = dates or [title for title in titled("clock") if title not in clocks]
    if dates:
        values = columns[dates[0]]
        timed = any(_HAS_CLOCK.search(each) and not _MIDNIGHT.search(each) for each in values)
        parts = dates[:1] + ([] if timed or not clocks else clocks[:1] + extras)
    else:
        parts = [title for kind in _PARTS[:4] for title in titled(kind)[:1]]
        parts = parts + clocks[:1] + extras if parts else clocks[:1]
    return parts + titled("zone")[:1] * bool(parts)


def _is_clock(values: list[str]) -> bool:
    pattern = (
        r"(1899\S+ )?(\d\d?[:h]\d\d[\d:.]*|\d{1,4}([.,]\d+)?|\d{6}) ?[A-Za-z.]{0,5}([+-][\d:]+)?"
    )
    fitting = [bool(re.fullmatch(pattern, each)) for each in values if each]
    return sum(fitting) > len(fitting) / 2  # so that one spoilt cell is named, with its line


def joined(
    columns: Columns,
    source: Timed,
    places: Sequence[str],
    preamble: Sequence[str] = (),
    year: int = NO_YEAR,
) -> list[datetime]:
    """`year` is for a date that names none."""
    first = next(iter(columns))
    if is_a("elapsed", first):
        return _elapsed(first, columns[first], source, places)
    parts = {kind: columns[title] for kind in _PARTS for title in columns if is_a(kind, title)}
    rest = [values for title, values in columns.items() if not any(is_a(k, title) for k in _PARTS)]
    if {"month", "day"} <= set(parts) or "day of year" in parts:
        rows = ({kind: values[n] for kind, values in parts.items()} for n in range(len(places)))
        days = [_day(row, year, place) for row, place in zip(rows, places, strict=True)]
    else:
        days = rest.pop(0) if rest else parts.pop("day", columns[first])
    if "zone" in parts:
        parts["zone"] = [_offset_text(each) for each in parts["zone"]]
    pieces = [days]
    if rest:
        clocks = _clocks(rest[0], parts.get("minute"), parts.get("second"), places)
        pieces = [[_MIDNIGHT.sub("", day).removesuffix("Z") for day in days], clocks, *rest[1:]]
    texts = [
        " ".join(row)
        for row in zip(*pieces, *[parts[k] for k in _PARTS[6:] if k in parts], strict=True)
    ]
    said = " ".join([*columns, *preamble])
    zone = _stated_zone(list(columns), preamble, source)
    return parse_times(texts, source, places, zone, standard=says("standard time", said))


def _offset_text(value: str) -> str:
    if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", value):
        minutes = round(abs(float(value)) * 60)
        return f"{'-' if value[0] == '-' else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return value


def _day(row: dict[str, str], year: int, place: str) -> str:
    def whole(kind: str) -> int:
        return round(decimal(row[kind], place))

    year = whole("year") if "year" in row else year
    year += 2000 * (year < 100)
    if "month" in row and "day" in row:
        month = row["month"] if row["month"].isalpha() else f"{whole('month'):02}"
        return f"{year}-{month}-{whole('day'):02}"
    if not (1900 < year < 2200 and 1 <= whole("day of year") <= 366):
        raise InputError(f"{place}: day {row['day of year']} of {year} is not a date")
    return str(date(year, 1, 1) + timedelta(whole("day of year") - 1))


def _clocks(
    values: list[str], minutes: list[str] | None, seconds: list[str] | None, places: Sequence[str]
) -> list[str]:
    """Bare numbers are hours, HH.MM, HHMM(SS) or shares of a day, as the column suggests."""
    if not all(re.fullmatch(r"\d+([.,]\d+)?Z?", each) for each in values):
        return [
            re.sub(r"^1899\S+ |(?<=\d)h(?=\d)", lambda m: ":" * (m[0] == "h"), v) for v in values
        ]
    numbers = [
        decimal(each.removesuffix("Z"), place) for each, place in zip(values, places, strict=True)
    ]
    digits = max(len(re.split(r"\D", each)[0]) for each in values)
    halves = {each[-2:] for each in values} <= {"00", "25", "50"}
    if not halves and all(re.fullmatch(r"\d\d?[.,][0-5]\d", each) for each in values):
        return [re.sub("[.,]", ":", each) for each in values]
    texts = []
    for row, value in enumerate(numbers):
        if digits > 2 or max(numbers) > 24:
            text = f"{round(value) * (1 if digits > 4 else 100):06}"
            texts.append(f"{text[:2]}:{text[2:4]}:{text[4:]}" + "Z" * values[row].endswith("Z"))
            continue
        total = 86400 * value if max(numbers) < 1 else 3600 * value
        total += 60 * decimal(minutes[row], places[row]) if minutes else 0
        total = round(total + (decimal(seconds[row], places[row]) if seconds else 0))
        texts.append(f"{total // 3600:02}:{total // 60 % 60:02}:{total % 60:02}")
    return texts


def _elapsed(title: str, values: list[str], source: Timed, places: Sequence[str]) -> list[datetime]:
    units = [s for pattern, s in _ELAPSED_UNITS.items() if re.search(pattern, words_of(title))]
    if len(units) != 1:
        raise InputError(f"{source.file}: {title!r} names no unit; title it Elapsed_Minutes")
    seconds = [units[0] * decimal(each, place) for each, place in zip(values, places, strict=True)]
    if not 0 <= min(seconds) <= max(seconds) < 3e7:
        raise InputError(f"{source.file}: {title!r} should run from 0 to under a year")
    return [datetime(NO_YEAR, 1, 1) + timedelta(seconds=each) for each in seconds]


def _stated_zone(titles: list[str], preamble: Sequence[str], source: Timed) -> tzinfo | None:
    lines = [
        line
        for line in preamble
        if re.search(
            r"zone|offset|\btimes\b|\btime (is|in)\b|\btz\b|\bin (utc|gmt)", words_of(line)
        )
    ]
    lines.sort(key=lambda line: "offset" not in line.lower())  # which is what was applied
    for text in [*titles, *lines]:
        if zone := zone_in(text):
            if source.timezone and source_zone(source) != zone:
                warn(source.file, f"states its own zone, in {text!r:.60}, so timezone is not used")
            note(source.file, f"the zone is from {text!r:.60}")
            return zone
    return None
