"""Recordings' clocks. A DJI drone's is local and may lack its zone; that of KLV or a bag is UTC."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from firefront_core.errors import InputError
from firefront_core.numerics.timeline import WALL_TIME_FROM_S


def on_one_clock(clocks: Sequence[datetime], zone: tzinfo | None) -> list[datetime]:
    """One without a zone takes `zone`, or else that of a local clock beside it."""
    local = (each.tzinfo for each in clocks if each.tzinfo and each.tzinfo is not timezone.utc)
    zone = zone or next(local, None)
    if not zone and len({bool(each.tzinfo) for each in clocks}) > 1:
        raise InputError(
            "one recording's clock is UTC, and another's is local, with no zone; "
            "give --timezone, such as America/Denver or -06:00"
        )
    return [each if each.tzinfo else each.replace(tzinfo=zone) for each in clocks]


def as_date(clock: datetime | None) -> datetime | None:
    """None unless it is a time on Earth, as one without a zone or from a simulation is not."""
    return clock if clock and clock.tzinfo and clock.timestamp() > WALL_TIME_FROM_S else None


def zone_named(name: str | None, where: str) -> tzinfo | None:
    if name is None:
        return None
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?", name.strip()):
        minutes = int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
        if abs(minutes) <= 14 * 60:
            return timezone(timedelta(minutes=minutes), name)
    try:
        return ZoneInfo(name)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise InputError(
            f"{where}: {name!r:.40} is no zone; write it as America/Denver or -06:00"
        ) from None
