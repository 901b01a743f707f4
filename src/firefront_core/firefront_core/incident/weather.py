"""Wind over time, from FARSITE streams and station tables."""

import itertools
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from firefront_core.errors import InputError
from firefront_core.files.notes import note, warn
from firefront_core.files.textfile import read_text
from firefront_core.incident.sources import MPS_PER, Measured, Weather
from firefront_core.incident.station_tables import Measurement, read_station
from firefront_core.incident.tables import MAX_MB, number
from firefront_core.incident.times import source_zone, told

STANDARD_HEIGHT_M = 6.096  # 20 ft
UNSHELTERED_FACTOR = 0.4  # from 20 ft to flame height
ROUGHNESS_M = 0.2

_STREAM_UNITS = {"english": ("mph", STANDARD_HEIGHT_M), "metric": ("km/h", 10.0)}
MOST_CLASHING = 0.1  # of the rows, that may share a time and disagree
_POINTS = "north north-east east south-east south south-west west north-west".split()  # noqa: SIM905


@dataclass(frozen=True)
class Reading:
    time: datetime
    from_deg: float
    speed_mps: float  # at flame height
    station: tuple[float, float] | None = None  # longitude and latitude


def flame_height_factor(source: Measured, height_m: float | None) -> float:
    """A logarithmic profile down to 20 ft, then the usual adjustment for open ground."""
    height_m = source.height_m or height_m
    if source.flame_height_factor or height_m is None:
        return source.flame_height_factor or 1.0
    profile = math.log(STANDARD_HEIGHT_M / ROUGHNESS_M) / math.log(max(height_m, 0.5) / ROUGHNESS_M)
    return min(1.0, UNSHELTERED_FACTOR * profile)


def wind_in_words(from_deg: float, speed_mps: float) -> str:
    """Of a wind at flame height."""
    if not speed_mps:
        return "calm"
    source, goal = (_POINTS[round(from_deg / 45 + half) % 8] for half in (0, 4))
    aloft = speed_mps / UNSHELTERED_FACTOR
    return (
        f"from the {source} ({from_deg % 360:.0f}°), driving the fire {goal}, at "
        f"{speed_mps:.1f} m/s at "
        f"flame height (in the open, {aloft / MPS_PER['mph']:.0f} mph or {3.6 * aloft:.0f} "
        "km/h at 20 ft)"
    )


def read_wind(source: Weather, year: int) -> list[Reading]:
    """Earliest first, without the gaps. `year` is for files that name none."""
    is_stream = source.file.suffix.lower() in (".wnd", ".wxs", ".raws")
    rows, station = (_read_stream(source, year), None) if is_stream else read_station(source, year)
    if not rows:
        raise InputError(f"{source.file}: holds no wind readings")
    readings = []
    for row in _one_for_each_time(rows, source):
        speed_mps = row.speed_mps * flame_height_factor(source, row.height_m)
        if not (0 <= row.from_deg <= 360 and 0 <= speed_mps <= 60):
            raise InputError(
                f"{row.place}: wind from {row.from_deg:g}° at {speed_mps:.0f} m/s cannot be right"
            )
        readings.append(Reading(row.time, row.from_deg, speed_mps, station))
    height_m, factor = source.height_m or row.height_m, flame_height_factor(source, row.height_m)
    note(
        source.file,
        f"{len(readings)} readings are kept, at {height_m:.3g} m, and times {factor:.2f} at "
        "flame height",
    )
    for name, each in (("first", readings[0]), ("last", readings[-1])):
        note(
            source.file,
            f"the {name} is of {told(each.time)}: {wind_in_words(each.from_deg, each.speed_mps)}",
        )
    return readings


def _one_for_each_time(rows: list[Measurement], source: Weather) -> list[Measurement]:
    rows = sorted(rows, key=lambda row: row.time)
    groups = [list(group) for _, group in itertools.groupby(rows, lambda row: row.time)]
    if len(groups) < len(rows):
        worst = max(groups, key=lambda group: (len({row[2:] for row in group}), len(group)))
        found = (
            f"{len(rows)} rows fall on {len(groups)} times, {len(worst)} of them on "
            f"{told(worst[0].time)}"
        )
        clashing = sum(len({row[2:] for row in group}) - 1 for group in groups)
        if clashing > MOST_CLASHING * len(rows) or len(groups) < len(rows) / 2:
            raise InputError(
                f"{source.file}: {found}; list every column of the time in time_field, as in "
                "[DATE, HOUR], or keep one station and one height"
            )
        warn(source.file, f"{found}; the last of each is used")
    return [group[-1] for group in groups]


def _read_stream(source: Weather, year: int) -> list[Measurement]:
    """`.wnd`: month day HHMM speed from cloud. Others: year month day HHMM T RH rain speed from."""
    has_year, zone = source.file.suffix.lower() != ".wnd", source_zone(source)
    unit, height_m = None, None
    readings, gaps = list[Measurement](), 0
    for line_number, line in enumerate(read_text(source.file, MAX_MB).split("\n"), 1):
        place, cells = f"{source.file}:{line_number}", re.findall(r"[^\s;]+", line)
        if not (cells and cells[0].lstrip("\"'")[:1].isdigit()):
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
        if speed is None or from_deg is None:
            gaps += 1
            continue
        speed *= MPS_PER[source.unit or unit or ""]
        from_deg = (from_deg + source.declination_deg) % 360 if source.declination_deg else from_deg
        readings.append(Measurement(place, time, from_deg, speed, height_m or STANDARD_HEIGHT_M))
    if gaps:
        warn(source.file, f"{gaps} rows lack a speed or a direction, and are skipped")
    if unit and source.unit not in (None, unit):
        warn(source.file, f"says that speeds are in {unit}, but unit makes them {source.unit}")
    note(
        source.file,
        f"is a FARSITE stream in {source.unit or unit}"
        + f", taken to be of {year}" * (not has_year),
    )
    return [
        row._replace(time=row.time.astimezone(timezone.utc)) if zone else row for row in readings
    ]
