"""Wind over time, from FARSITE streams and station tables."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text
from firefront_core.incident.sources import MPS_PER, Measured, Weather
from firefront_core.incident.tables import BLANKS, MAX_MB, Table, number, read_table
from firefront_core.incident.times import parse_times, source_zone

STANDARD_HEIGHT_M = 6.096  # 20 ft
UNSHELTERED_FACTOR = 0.4  # from 20 ft to flame height
ROUGHNESS_M = 0.2

_STREAM_UNITS = {"english": ("mph", STANDARD_HEIGHT_M), "metric": ("km/h", 10.0)}
_UNIT_SPELLINGS = {
    "mph": r"mph|miles",
    "km/h": r"km ?/? ?h|kph",
    "knots": r"\b(kts?|kn|knots?)\b",
    "m/s": r"m ?/ ?s|mps|\bm ?s\b",
}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_COLUMNS = {
    "time": r".*(time|date|valid).*",
    "speed": r"(?!.*(gust|unit|max|peak)).*(speed|spd|\bws\b|\bsknt\b).*",
    "direction": r"(?!.*(gust|peak)).*(direction|\bw?dir\b|\bwd\b|\bdrct\b).*",
}


@dataclass(frozen=True)
class Reading:
    time: datetime
    from_deg: float
    speed_mps: float  # at flame height


def flame_height_factor(source: Measured, height_m: float | None) -> float:
    """A logarithmic profile down to 20 ft, then the usual adjustment for open ground."""
    height_m = source.height_m or height_m
    if source.flame_height_factor or height_m is None:
        return source.flame_height_factor or 1.0
    profile = math.log(STANDARD_HEIGHT_M / ROUGHNESS_M) / math.log(max(height_m, 0.5) / ROUGHNESS_M)
    return min(1.0, UNSHELTERED_FACTOR * profile)


def read_wind(source: Weather, year: int) -> list[Reading]:
    """Earliest first, without the gaps. `year` is for files that name none."""
    is_stream = source.file.suffix.lower() in (".wnd", ".wxs", ".raws")
    readings = _read_stream(source, year) if is_stream else _read_station(source)
    if not readings:
        raise InputError(f"{source.file}: holds no wind readings")
    return sorted({reading.time: reading for reading in readings}.values(), key=lambda r: r.time)


def _reading(time: datetime, from_deg: float, speed_mps: float, place: str) -> Reading:
    if not (0 <= from_deg <= 360 and 0 <= speed_mps <= 60):
        raise InputError(f"{place}: wind from {from_deg:g}° at {speed_mps:.0f} m/s cannot be right")
    return Reading(time, from_deg, speed_mps)


def _read_stream(source: Weather, year: int) -> list[Reading]:
    """`.wnd`: month day HHMM speed from cloud. Others: year month day HHMM T RH rain speed from."""
    has_year, zone = source.file.suffix.lower() != ".wnd", source_zone(source)
    unit, height_m = None, None
    readings: list[Reading] = []
    for line_number, line in enumerate(read_text(source.file, MAX_MB).split("\n"), 1):
        place, cells = f"{source.file}:{line_number}", re.findall(r"[^\s;]+", line)
        if not (cells and cells[0][0].isdigit()):
            if system := re.fullmatch(r"\W*(?:raws_units\W*)?(english|metric)\W*", line.lower()):
                unit, height_m = _STREAM_UNITS[system[1]]
            continue
        if not (source.unit or unit):
            raise InputError(
                f"{place}: no line before says ENGLISH or METRIC; add one, or set unit"
            )
        try:
            stamp = [int(cell) for cell in (cells[:4] if has_year else [str(year), *cells[:3]])]
            if not has_year and readings and stamp[1] < readings[-1].time.month - 6:
                year = stamp[0] = year + 1
            hours, minutes = divmod(stamp[3], 100)
            time = datetime(stamp[0], stamp[1], stamp[2], tzinfo=zone)
            time += timedelta(hours=hours, minutes=minutes)
            speed, from_deg = (number(cells[n], place) for n in ((7, 8) if has_year else (3, 4)))
        except (ValueError, IndexError, OverflowError) as error:
            raise InputError(f"{place}: is not a row of this kind of stream ({error})") from None
        if speed is not None and from_deg is not None:
            factor = flame_height_factor(source, height_m or STANDARD_HEIGHT_M)
            speed *= MPS_PER[source.unit or unit or ""] * factor
            readings.append(_reading(time, from_deg, speed, place))
    return (
        [replace(r, time=r.time.astimezone(timezone.utc)) for r in readings] if zone else readings
    )


def _read_station(source: Weather) -> list[Reading]:
    table = _one_station(read_table(source.file, _COLUMNS), source)
    speed_at, from_at = (table.column(_COLUMNS[name]) or 0 for name in ("speed", "direction"))
    unit_at, unit_text = table.column(r"(.*speed )?units?"), table.header[speed_at]
    if (
        table.rows
        and not re.search(r"\d", table.rows[0][1][speed_at])
        and _unit_in(table.rows[0][1][speed_at])
    ):
        unit_text, table = table.rows[0][1][speed_at], replace(table, rows=table.rows[1:])
    rows = [row for row in table.rows if row[1][speed_at].lower() not in BLANKS]
    table, readings = replace(table, rows=rows), []
    times = parse_times(table.times(source.time_field), source, [place for place, _ in rows])
    for time, (place, cells) in zip(times, rows, strict=True):
        speed = 0.0 if cells[speed_at].lower() == "calm" else number(cells[speed_at], place)
        from_deg = _direction(cells[from_at], place) if speed else 0.0
        if speed is None or from_deg is None:
            continue
        unit = source.unit or _unit_in(unit_text if unit_at is None else cells[unit_at])
        if unit is None:
            raise InputError(
                f"{place}: the speed's unit is not stated; set unit: m/s, km/h, mph or knots"
            )
        speed *= MPS_PER[unit] * flame_height_factor(source, _height_m(table, cells, place))
        readings.append(_reading(time, from_deg, speed, place))
    return readings


def _one_station(table: Table, source: Weather) -> Table:
    column = table.column(r"station( name| id)?|stid")
    if column is None:
        return table
    names = sorted({cells[column] for _, cells in table.rows} - {""})
    if source.station not in names if source.station else len(names) > 1:
        raise InputError(f"{source.file}: set station to one of {', '.join(names[:10])}")
    return replace(
        table, rows=[r for r in table.rows if r[1][column] in ("", source.station or r[1][column])]
    )


def _unit_in(text: str) -> str | None:
    words = text.lower().replace("_", " ")
    found = [unit for unit, pattern in _UNIT_SPELLINGS.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 else None


def _direction(text: str, place: str) -> float | None:
    if text.upper() in _COMPASS:
        return 22.5 * _COMPASS.index(text.upper())
    return None if text.lower() in ("vrb", "var", "variable") else number(text, place)


def _height_m(table: Table, cells: list[str], place: str) -> float:
    """The anemometer's height: as the row says, or the usual 10 m."""
    column = table.column(r"(sensor |wind )?height( m| ft)?")
    unit_at = table.column("height units?")
    height = None if column is None else number(cells[column], place)
    if column is None or height is None:
        return 10.0
    unit = table.header[column] if unit_at is None else cells[unit_at]
    return height * (0.3048 if re.search(r"feet|ft", unit.lower()) else 1)
