"""Times as incident files spell them. A date that could be read two ways is never guessed."""

import contextlib
import re
import warnings
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo

from dateutil import parser, tz

from firefront_core.errors import InputError
from firefront_core.incident.sources import Timed

_NUMERIC_DATE = re.compile(r"(?<![\d/.:-])(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_US_HOURS = {"E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_ZONES = {f"{z}{k}T": 3600 * (h + (k == "D")) for z, h in _US_HOURS.items() for k in "SD"}
_ZONES |= {"CET": 3600, "CEST": 7200, "EET": 7200, "EEST": 10800, "WET": 0, "WEST": 3600}
_ZONES |= {"AEST": 36000, "AEDT": 39600, "ACST": 34200, "ACDT": 37800, "AWST": 28800}
_ZONES |= {"NZST": 43200, "NZDT": 46800, "ADT": -10800, "NST": -12600, "NDT": -9000}
_OFFSET = (
    r"(?i)(?:utc|gmt|offset)[\s:=_]*(?:\(?(seconds|minutes|hours)\)?[\s:=]*)?"
    r"([-+\u2212]?) ?(\d+(?:\.\d+)?)(?::(\d\d))?(?![\w.,-]| \d)"
)
NO_YEAR = 1904  # of times that name none; it has a 29 February


class AmbiguousDateError(InputError):
    pass


def told(time: datetime | None) -> str:
    if time is None:
        return "an unknown time"
    return f"{time:%m-%d %H:%M}" if time.year == NO_YEAR else f"{time:%Y-%m-%d %H:%M %Z}".strip()


def zone_in(text: str) -> tzinfo | None:
    """That a title or a line above a table states."""
    if found := re.search(_OFFSET, text):
        unit, size = (found[1] or "hours").lower(), float(found[3])
        size = size // 100 + size % 100 / 60 if unit == "hours" and size >= 100 else size
        seconds = size * {"seconds": 1, "minutes": 60, "hours": 3600}[unit] + 60 * int(
            found[4] or 0
        )
        if seconds <= 14 * 3600 and seconds % 900 == 0:
            return timezone(timedelta(seconds=seconds if found[2] in "+" else -seconds))
    if (region := re.search(r"[A-Z][a-z]+(/[A-Z]\w+)+", text)) and (zone := tz.gettz(region[0])):
        return zone
    words = re.findall("[A-Z]+", re.sub("([a-z])([A-Z]{3})", r"\1 \2", text).upper())
    if "OFFSET" in words or re.search(r"(?i)(utc|gmt) ?[-+\u2212]", text):  # and it cannot be read
        return None
    if {"UTC", "GMT", "ZULU"} & set(words) or re.search(r"[ (_]Z\)?$", text):
        return timezone.utc
    return next((timezone(timedelta(seconds=_ZONES[w])) for w in words if w in _ZONES), None)


def parse_times(
    texts: Sequence[str],
    source: Timed,
    places: Sequence[str],
    zone: tzinfo | None = None,
    *,
    standard: bool = False,
) -> list[datetime]:
    """One column of times. They have a zone if the text, the caller or the source gives one.

    `standard` time has no daylight saving.
    """
    day_first, zone = _day_first(texts, source, places), zone or source_zone(source)
    times, seen = [], set()
    for text, place in zip(texts, places, strict=True):
        try:
            time = _parse(text.strip(), day_first)
        except (ValueError, OverflowError, OSError, parser.UnknownTimezoneWarning):
            raise InputError(
                f"{place}: {text!r:.60} is not a time; write 2021-08-04T16:36Z"
            ) from None
        if zone and not time.tzinfo:  # the hour that autumn repeats comes first in summer time
            again = time in seen
            seen.add(time)
            time = time.replace(tzinfo=zone, fold=again)
            if standard and (offset := time.utcoffset()) is not None:
                time = time.replace(tzinfo=timezone(offset - (time.dst() or timedelta(0))))
        times.append(time)
    if len({time.tzinfo is None for time in times}) > 1:
        raise InputError(f"{source.file}: only some times have a zone; set timezone for the others")
    return [time.astimezone(timezone.utc) if time.tzinfo else time for time in times]


def source_zone(source: Timed) -> tzinfo | None:
    if source.timezone is None:
        return None
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?", source.timezone):
        minutes = int(offset[2]) % 24 * 60 + int(offset[3] or 0) % 60
        return timezone(timedelta(minutes=minutes if offset[1] == "+" else -minutes))
    zone = tz.gettz(source.timezone) if re.fullmatch(r"\w[\w/+-]*", source.timezone) else None
    if zone is None:
        raise InputError(f"{source.file}: unknown timezone; write America/Los_Angeles or UTC-7")
    return zone


def _day_first(texts: Sequence[str], source: Timed, places: Sequence[str]) -> bool:
    if source.date_order:
        return source.date_order == "dmy"
    dates = [
        (m, place)
        for text, place in zip(texts, places, strict=True)
        if (m := _NUMERIC_DATE.search(text))
    ]
    if any(int(date[1]) > 12 for date, _ in dates):
        return True
    if any(int(date[3]) > 12 for date, _ in dates):
        return False
    for date, place in dates:
        if date[2] != "." and int(date[1]) != int(date[3]):  # with dots, the day always leads
            raise AmbiguousDateError(
                f"{place}: {date[0]} could be day/month or month/day; set it beside the file's "
                f"name, as in {{file: {source.file.name}, date_order: mdy}} or dmy"
            )
    return True


def _parse(text: str, day_first: bool) -> datetime:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # a spreadsheet's count of days
        seconds = round(float(text.replace(",", ".")) * 86400)
        return datetime(1899, 12, 30) + timedelta(seconds=seconds)
    if days := re.match(r"\d{5}(?= )", text):  # the same, and then a time of day
        text = f"{_parse(days[0], day_first):%Y-%m-%d}{text[5:]}"
    if re.fullmatch(r"\d{10}", text) and int(text) > datetime.now().timestamp() + 86400:
        with contextlib.suppress(ValueError):  # not a future time since 1970, but YYYYMMDDHH
            return datetime.strptime(text, "%Y%m%d%H" if text[:2] in ("19", "20") else "%y%m%d%H%M")
    if re.fullmatch(r"(\d{9,10}|\d{13})(\.\d+)?", text):  # since 1970, in s or ms
        number = float(text)
        return datetime.fromtimestamp(number / 1000 if number > 1e11 else number, timezone.utc)
    if date := _NUMERIC_DATE.search(text):
        day, month = (date[1], date[3]) if day_first else (date[3], date[1])
        year = date[4] if len(date[4]) == 4 else datetime.strptime(date[4], "%y").year
        first = datetime(int(year), int(month), int(day)).date().isoformat()
        text = f"{first} {text[: date.start()]} {text[date.end() :].lstrip(',T')}"
    text = re.sub(r"^(\d{4}-\d\d-\d\d)Z$", r"\1T00:00Z", text).replace("_", " ")
    if re.search(r"[ T]24:00(:00)?(?![:\d])", text):
        return _parse(text.replace("24:00", "00:00", 1), day_first) + timedelta(days=1)
    text = re.sub(r"(?i)\b([ap])\. ?m\.", r"\1m", re.sub(r"(?i) (LST|local)$", "", text))
    if region := re.search(r" ([A-Z][a-z]+/[\w/ ]+)$", text):
        if not (zone := tz.gettz(region[1].replace(" ", "_"))):
            raise ValueError("an unknown zone")
        return _parse(text[: region.start()], day_first).replace(tzinfo=zone)
    text = re.sub(r"(UTC|GMT)(?=[+-])", "", text)  # dateutil would flip the offset's sign
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        one, other = (
            parser.parse(text, default=default, tzinfos=_ZONES)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    if one != other or not 1900 < one.year < 2200:
        raise ValueError("part of the date is missing")
    return one
