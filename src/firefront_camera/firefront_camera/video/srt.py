"""DJI's telemetry, which is written as subtitles, in the dialects that are known."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

import numpy as np
from scipy.ndimage import uniform_filter1d

from firefront_camera.video.telemetry import Telemetry, gimbal_turn, thinned
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Floats

MAX_MB = 200
M_PER_DEG = 111_000.0
HELD_S = 1.5  # a position that is written again for longer is a hover, and no late fix
COARSE_M, SMOOTHED_S = 2.0, 5.0
Cue = tuple[float, str]

_N = r"([-+]?\d+(?:\.\d+)?)"
_TIMING = re.compile(r"(\d+):(\d+):(\d+)[,.](\d+)[ \t]*-->.*")
_CLOCK = re.compile(r"(\d{4})[-./](\d\d?)[-./](\d\d?)[ T](\d\d?):(\d\d):(\d\d)(?:[.,](\d{3}))?")
# Each value must be seen to end, or a file that is cut in mid-number would be misread.
_FIELD = re.compile(rf"([A-Za-z_]+) ?: ?{_N}(?=[\]\s,Mm])")
_POSITION = re.compile(rf"(?:GPS|RTK) ?\( ?{_N}, ?{_N}(?:, ?{_N}([Mm]?))? ?\)")
_HEIGHT = re.compile(rf"\bH {_N} ?m")
_GIMBAL = re.compile(rf"G\.PRY ?\( ?{_N}°?, ?{_N}°?, ?{_N}°? ?\)")
_CHINESE = str.maketrans("\uff1a\uff0c\uff08\uff09\u2212\u00a0", ":,()- ")
T, LON, LAT, HEIGHT, ALTITUDE, YAW, PITCH, ROLL, FOCAL, DIGITS = range(10)


def cues_in(text: str) -> Iterator[Cue]:
    """By their timing lines, since a cue may hold a blank line and a lone number."""
    start, t = 0, None
    for timing in _TIMING.finditer(text):
        if t is not None:
            yield t, text[start : timing.start()]
        hours, minutes, seconds, fraction = timing.groups()
        t = 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")
        start = timing.end()
    if t is not None:
        yield t, text[start:]


def telemetry_of(cues: Iterable[Cue]) -> Telemetry:
    """An InputError follows "a video whose telemetry"."""
    rows, clock, count = [], None, 0
    for count, (t, written) in enumerate(cues, 1):  # noqa: B007
        text = written.translate(_CHINESE)
        if row := _row(t, text):
            rows.append(row)
            clock = clock or _clock(t, text)
    if not rows or (len(rows) <= count / 2 and rows[-1][T] - rows[0][T] < HELD_S):  # a flicker
        raise InputError("holds no position" if count else "holds no cues")
    table = np.array(rows)
    has_ground, has_angles = (np.isfinite(table[:, k]).any() for k in (HEIGHT, PITCH))
    height = HEIGHT if has_ground else ALTITUDE
    table = table[
        np.isfinite(table[:, [height, *[YAW, PITCH, ROLL] * int(has_angles)]]).all(axis=1)
    ]
    if not len(table):
        raise InputError(
            "holds no height" if not has_angles else "holds no height, or no gimbal yaw"
        )
    step_m = M_PER_DEG * 10.0 ** -table[:, DIGITS].max()
    table[:, [LON, LAT]] = _steadied(table[:, T], table[:, [LON, LAT]], step_m)
    table = table[thinned(table[:, T])]
    grounds_m = table[:, ALTITUDE] - table[:, HEIGHT]
    return Telemetry(
        t=table[:, T],
        lon_lat=table[:, [LON, LAT]],
        height_m=table[:, height],
        ground_m=float(np.median(grounds_m)) if has_ground else 0.0,
        has_ground=bool(has_ground),
        turns=gimbal_turn(*table[:, [YAW, PITCH, ROLL]].T).as_quat() if has_angles else None,
        focal_mm=table[:, FOCAL],
        fov_deg=np.full((len(table), 2), np.nan),
        clock=clock,
        step_m=step_m,
    )


def _row(t: float, text: str) -> list[float] | None:
    fields = {name.lower(): value for name, value in _FIELD.findall(text)}

    def number(*names: str) -> float:
        return next((float(fields[name]) for name in names if name in fields), math.nan)

    lon, lat = _position(text, fields)
    if not (lon and lat and (float(lon) or float(lat))):
        return None
    if abs(float(lat)) > 90 or abs(float(lon)) > 180:
        raise InputError("holds a position that is not on Earth")
    height, gimbal = _HEIGHT.search(text), _GIMBAL.search(text)
    angles = [number(f"gb_{axis}") for axis in ("yaw", "pitch", "roll")]
    zoom = number("dzoom_ratio", "dzoom")
    zoom = zoom / 10_000 if zoom > 1000 else zoom if zoom > 1 else 1
    tenths = "." not in fields.get("focal_len", ".")
    return [
        *(t, float(lon), float(lat)),
        float(height[1]) if height else number("rel_alt", "barometer", "hb"),
        number("abs_alt", "altitude"),
        *([float(gimbal[k]) for k in (3, 1, 2)] if gimbal else angles),
        number("focal_len") / (10 if tenths else 1) * zoom,
        max(len(each.partition(".")[2]) for each in (lon, lat)),
    ]


def _position(text: str, fields: dict[str, str]) -> tuple[str, str]:
    """The longitude and the latitude as written, or nothing."""
    if not (found := _POSITION.search(text)):
        return fields.get("longitude") or fields.get("longtitude", ""), fields.get("latitude", "")
    first, second, third, unit = found.groups()
    if unit == "M":  # the Matrice 200 and 300
        return second, first
    counts_satellites = third and third.isdigit() and ("HOME" in text or _HEIGHT.search(text))
    if counts_satellites or abs(float(first)) > 90 or not (float(first) or float(second)):
        return first, second
    if abs(float(second)) > 90:
        return second, first
    raise InputError(f"is in an unknown dialect, in which the latitude of {found[0]} may be either")


def _clock(t: float, text: str) -> datetime | None:
    if not (found := _CLOCK.search(text)):
        return None
    year, month, day, hour, minute, second, ms = (int(each or 0) for each in found.groups())
    try:
        return datetime(year, month, day, hour, minute) + timedelta(seconds=second + ms / 1e3 - t)
    except (ValueError, OverflowError):
        return None


def _steadied(t: Floats, lon_lat: Floats, step_m: float) -> Floats:
    """A fix is written again in each cue until the next. Few decimals make steps of their own."""
    changed = np.r_[True, np.diff(lon_lat, axis=0).any(axis=1)]
    since_s = t - np.maximum.accumulate(np.where(changed, t, -np.inf))
    fresh = changed | (since_s > HELD_S)
    if np.any(np.diff(t) <= 0):
        return lon_lat
    steady = np.column_stack([np.interp(t, t[fresh], each[fresh]) for each in lon_lat.T])
    if step_m < COARSE_M or len(t) < 2:
        return steady
    side = 2 * round(SMOOTHED_S / 2 / float(np.median(np.diff(t)))) + 1
    padded = np.pad(steady, ((side, side), (0, 0)), "reflect", reflect_type="odd")
    return uniform_filter1d(padded, side, axis=0)[side:-side]
