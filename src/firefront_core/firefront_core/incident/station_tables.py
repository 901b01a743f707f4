"""Wind from a weather station's table. All that its titles, units and preamble say counts."""

import math
import re
from datetime import datetime
from typing import NamedTuple

from firefront_core.errors import InputError
from firefront_core.files.notes import listed, note, warn
from firefront_core.incident.sources import MPS_PER, Weather
from firefront_core.incident.tables import BLANKS, Row, Table, number, read_table
from firefront_core.incident.time_columns import times_of
from firefront_core.incident.titles import TITLES, height_in, says, speed_unit_in, words_of

USUAL_HEIGHT_M = 10.0
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_SOUND = {"", "0", "ok", "good", "valid", "pass", "y", "na"}  # as a quality flag
_DEGREES_PER = {"tens": 10.0, "tenths": 0.1, "radians": 180 / math.pi, "mils": 360 / 6400}


class Measurement(NamedTuple):
    place: str
    time: datetime
    from_deg: float
    speed_mps: float
    height_m: float


def read_station(
    source: Weather, year: int
) -> tuple[list[Measurement], tuple[float, float] | None]:
    """With the station's longitude and latitude, if the file gives them."""
    fields = {"speed": source.speed_field, "direction": source.direction_field}
    named = tuple(filter(None, fields.values()))
    table = read_table(source.file, [kind for kind in fields if not fields[kind]], named)
    table = _one_station(table, source)
    speed_at, from_at = _wind_columns(table, source)
    readings, gaps = list[Row](), list[Row]()
    for place, cells in table.rows:
        speed = 0.0 if cells[speed_at].lower() == "calm" else number(cells[speed_at], place)
        has_direction = speed == 0 or (speed and _direction(cells[from_at], place) is not None)
        (readings if has_direction else gaps).append((place, cells))
    if gaps:
        first = gaps[0][0].rpartition(":")[2]
        warn(
            table.path,
            f"{len(gaps)} of its {len(table.rows)} rows, from line {first}, lack a speed or a "
            "direction, and are skipped",
        )
    if not readings:
        return [], None
    table = table.only(readings)
    for column in table.columns("flag"):
        if flags := [each for each in table.values(column) if each.lower() not in _SOUND]:
            warn(
                table.path,
                f"{len(flags)} readings are used though {table.header[column]!r} says "
                f"{listed(flags)}",
            )
    speeds = _speeds(table, speed_at, source)
    columns = times_of(table, source, year), _directions(table, from_at, speeds, source), speeds
    places = [place for place, _ in readings]
    rows = zip(places, *columns, _heights(table, speed_at, source), strict=True)
    return [Measurement(*row) for row in rows], _position(table)


def _one_station(table: Table, source: Weather) -> Table:
    if (column := table.column("station")) is None:
        if source.station:
            warn(table.path, "has no column for the station, so station is not used")
        return table
    names = sorted(set(table.values(column)) - {""})
    if source.station not in names if source.station else len(names) > 1:
        raise InputError(f"{source.file}: set station to one of {', '.join(names[:10])}")
    note(table.path, f"the station is {listed([source.station] if source.station else names)}")
    return table.only(
        [r for r in table.rows if r[1][column] in ("", source.station or r[1][column])]
    )


def _wind_columns(table: Table, source: Weather) -> tuple[int, int]:
    """Of several: one with values, of the wind, nearest the height wanted, and from true north."""

    def best(kind: str, given: str | None, height_m: float) -> int:
        if given:
            return table.named(given, f"{kind}_field")

        def rank(column: int) -> tuple[float, ...]:
            title, values = table.title(column), table.values(column)
            return (
                all(value.lower() in BLANKS for value in values),
                not re.search(r"wind|\bw[sd]|compass", title.lower()),
                abs((height_in(title) or height_m) - height_m),
                says("magnetic", title),
                any(value.upper() in _COMPASS for value in values),
            )

        chosen, *others = sorted(table.columns(kind), key=rank)
        if others:
            tell = warn if rank(others[0]) == rank(chosen) else note
            unused = listed([table.header[n] for n in others])
            tell(
                table.path,
                f"{table.header[chosen]!r} is used, and not {unused}; {kind}_field picks another",
            )
        return chosen

    speed_at = best("speed", source.speed_field, source.height_m or USUAL_HEIGHT_M)
    height_m = height_in(table.title(speed_at)) or USUAL_HEIGHT_M
    return speed_at, best("direction", source.direction_field, height_m)


def _about(table: Table, pattern: str) -> str:
    """What the preamble says on a subject."""
    return "; ".join(line for line in table.preamble if re.search(pattern, words_of(line)))


def _speeds(table: Table, column: int, source: Weather) -> list[float]:
    title, unit_at = table.title(column), table.column("speed unit")
    said = title if speed_unit_in(title) else f"{title}; {_about(table, 'wind|speed|unit')}"
    texts = [said] * len(table.rows) if unit_at is None else table.values(unit_at)
    stated = {text: speed_unit_in(text) for text in set(texts)}
    if source.unit and (others := set(stated.values()) - {None, source.unit}):
        warn(
            table.path, f"says that speeds are in {others.pop()}, but unit makes them {source.unit}"
        )
    speeds, scale = [], 0.1 if says("tenths", said) else 1
    for text, (place, cells) in zip(texts, table.rows, strict=True):
        if (unit := source.unit or stated[text]) is None:
            raise InputError(
                f"{place}: the speed's unit is not stated; set unit: m/s, km/h, mph or knots"
            )
        value = 0.0 if cells[column].lower() == "calm" else number(cells[column], place) or 0.0
        speeds.append(value * scale * MPS_PER[unit])
    note(table.path, f"speeds are from {title!r}, in {'tenths of ' * (scale < 1)}{unit}")
    return speeds


def _direction(text: str, place: str) -> float | None:
    if text.upper() in _COMPASS:
        return 22.5 * _COMPASS.index(text.upper())
    return None if text.lower() in ("vrb", "var", "variable", "calm") else number(text, place)


def _directions(table: Table, column: int, speeds: list[float], source: Weather) -> list[float]:
    """Where the wind comes from, in degrees from true north."""
    title = table.title(column)
    said = f"{title}; {_about(table, r'dir|north|declination')}"
    unit = next((name for name in _DEGREES_PER if says(name, said)), None)
    turn, how = (
        180.0 * says("toward", said),
        f"in {unit or 'degrees'}" + " of degrees" * (unit in ("tens", "tenths")),
    )
    if says("magnetic", title) or (says("magnetic", said) and "true" not in said.lower()):
        how += f" from magnetic north, turned by {source.declination_deg or 0:g}°"
        if source.declination_deg is None:
            warn(
                table.path,
                "its directions are magnetic, and are taken as true; set declination_deg, "
                "east positive",
            )
    turn += (source.declination_deg or 0) * ("true" not in title.lower())
    degrees = []
    for speed, (place, cells) in zip(speeds, table.rows, strict=True):
        scale = 1 if cells[column].isalpha() else _DEGREES_PER.get(unit or "", 1)
        value = scale * (_direction(cells[column], place) or 0) if speed else 0.0
        degrees.append((value + turn) % 360 if turn and speed and 0 <= value <= 360 else value)
    if not unit and len(degrees) > 1 and 0 < max(degrees) <= 36:
        warn(
            table.path,
            "no direction is over 36°; if they are tens of degrees or radians, say so in the title",
        )
    way = "goes toward" if says("toward", said) else "comes from"
    note(table.path, f"directions are from {title!r}: where the wind {way}, {how}")
    return degrees


def _heights(table: Table, speed_at: int, source: Weather) -> list[float]:
    said = _about(
        table, r"anemometer|(sensor|wind|measure\w*|mast) .{0,12}(height|\bat\b)|^\W*height"
    )
    said = re.sub(r"[(\[](m|ft|feet|met(?:er|re)s)[)\]]\W*([\d.]+)", r"\2 \1", said)
    stated, column = height_in(table.title(speed_at)) or height_in(said), table.column("height")
    heights, unit_at = [stated or USUAL_HEIGHT_M] * len(table.rows), table.column("height unit")
    for row, (place, cells) in enumerate(table.rows):
        if column is not None and (height := number(cells[column], place)):
            unit = table.title(column) if unit_at is None else cells[unit_at]
            per_unit = 0.01 if "cm" in unit else 0.3048 if re.search("(?i)feet|ft", unit) else 1
            heights[row] = stated = height * per_unit
    if source.height_m:
        if stated and not math.isclose(stated, source.height_m, rel_tol=0.05):
            warn(
                table.path,
                f"gives a height of {stated:.3g} m, but height_m makes it {source.height_m:g} m",
            )
    elif stated and stated > 300:
        raise InputError(f"{table.path}: no anemometer is {stated:g} m up; set height_m")
    elif not (stated or source.flame_height_factor):
        handheld = says("handheld", " ".join([*table.header, *table.preamble]))
        advice = "; it seems to be from a handheld meter, so set height_m" * handheld
        (warn if handheld else note)(table.path, f"states no height, so 10 m is assumed{advice}")
    return heights


def _position(table: Table) -> tuple[float, float] | None:
    found = []
    for kind in ("longitude", "latitude"):
        column, pattern = table.column(kind), rf"\W*({TITLES[kind].split('( ')[0]})[^\d-]*(.*)"
        lines = (re.fullmatch(pattern, line.lower()) for line in table.preamble)
        texts = [line.groups()[-1] for line in lines if line]
        texts += [] if column is None else table.values(column)[:1]
        found += [float(t.replace(",", ".")) for t in texts if re.fullmatch(r"-?\d+([.,]\d+)?", t)][
            :1
        ]
    on_earth = len(found) == 2 and abs(found[0]) <= 360 and abs(found[1]) <= 90
    return (found[0], found[1]) if on_earth else None
