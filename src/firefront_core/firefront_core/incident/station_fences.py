"""Fences as ground stations save them: QGroundControl's plans, and Mission Planner's lists."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Geod

from firefront_core.errors import InputError
from firefront_core.files.notes import warn
from firefront_core.files.textfile import read_text

SUFFIXES = (".plan", ".waypoints", ".txt", ".fen", ".poly")
MAX_MB = 10
CIRCLE_SIDES, MAX_RADIUS_M = 48, 1e6
# MAVLink's MAV_CMD_NAV_FENCE_*, and whether each is to be kept within.
RETURN_POINT, CORNERS, CIRCLES = 5000, {5001: True, 5002: False}, {5003: True, 5004: False}


class Zone(NamedTuple):
    shape: shapely.Geometry
    included: bool | None  # None: the file does not say


def read_zones(path: Path) -> list[Zone]:
    """In longitude and latitude."""
    text = read_text(path, MAX_MB).strip()
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line[:1] not in ("", "#")]
    try:
        if text.startswith("{"):
            zones = list(_of_plan(json.loads(text).get("geoFence") or {}))
        elif lines and lines[0][1].upper().split()[:2] == ["QGC", "WPL"]:
            zones = list(_of_items(path, [_numbers(*line, 12) for line in lines[1:]]))
        elif path.suffix.lower() in (".fen", ".poly"):
            points = [_numbers(*line, 2) for line in lines]
            begins_with_return_point = path.suffix.lower() == ".fen"
            zones = [Zone(_polygon(points[begins_with_return_point:]), None)]
        else:
            raise ValueError("is neither a QGroundControl plan nor a list that begins 'QGC WPL'")
    except KeyError as error:
        raise InputError(f"{path}: its fence lacks {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is cut short or malformed ({error})") from None
    except (TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: its geoFence is malformed; save it again") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not zones:
        raise InputError(f"{path}: holds no fence; a mission's waypoints are not one")
    return zones


def _of_plan(fence: dict[str, Any]) -> Iterator[Zone]:
    if fence.get("version", 2) not in (1, 2):
        raise ValueError(f"its geoFence has version {fence['version']}; 1 and 2 can be read")
    if fence.get("polygon"):
        yield Zone(_polygon(fence["polygon"]), True)
    for each in fence.get("polygons", []):
        yield Zone(_polygon(each["polygon"]), _included(each))
    for each in fence.get("circles", []):
        yield _circle(each["circle"]["center"], each["circle"]["radius"], _included(each))


def _included(entry: dict[str, Any]) -> bool:
    if not isinstance(entry["inclusion"], bool):
        raise ValueError(f"inclusion should be true or false, not {entry['inclusion']!r:.20}")
    return entry["inclusion"]


def _of_items(path: Path, rows: list[list[float]]) -> Iterator[Zone]:
    """A row holds its command, and then a polygon's count of corners or a circle's radius."""
    items = [(round(row[3]), row[4], row[8:10]) for row in rows]
    known = {RETURN_POINT, *CORNERS, *CIRCLES}
    if others := sum(item[0] not in known for item in items[1:]):  # the first may be home
        warn(path, f"{others} items are no part of a fence, and are not used")
    while items:
        command, size, place = items[0]
        count = max(round(size), 1) if command in CORNERS else 1
        own, items = items[:count], items[count:]
        if command in CORNERS:
            if sum(item[:2] == (command, size) for item in own) != size:
                raise ValueError(f"a polygon says that it has {size:g} corners, and does not")
            yield Zone(_polygon([item[2] for item in own]), CORNERS[command])
        elif command in CIRCLES:
            yield _circle(place, size, CIRCLES[command])


def _numbers(number: int, line: str, count: int) -> list[float]:
    """Mission Planner writes decimal commas where Windows is set to them."""
    spaced = [word.replace(",", ".") for word in re.split(r"[\s;]+", line)]
    for words in (spaced, line.split(",")):
        try:
            if len(values := list(map(float, words))) == count and np.isfinite(values[:5]).all():
                return values
        except ValueError:
            continue
    raise ValueError(f"line {number}: expected {count} numbers, got {line!r:.60}")


def _lon_lat(places: Any) -> np.ndarray:
    if not all(
        len(place) >= 2 and abs(place[0]) <= 90 and abs(place[1]) <= 360 for place in places
    ):
        raise ValueError("its coordinates are not latitude then longitude")
    return np.array([place[1::-1] for place in places], float)


def _polygon(places: Any) -> shapely.Polygon:
    if len(places) < 3 or not (polygon := shapely.Polygon(_lon_lat(places))).is_valid:
        raise ValueError("a polygon crosses itself or has under three corners")
    return polygon


def _circle(centre: Any, radius_m: float, included: bool) -> Zone:
    """As a polygon that lies on the circle's safe side."""
    if not 0 < radius_m <= MAX_RADIUS_M:
        raise ValueError(f"a circle has a radius of {radius_m} m")
    radius_m /= 1 if included else math.cos(math.pi / CIRCLE_SIDES)
    lon, lat = _lon_lat([centre] * CIRCLE_SIDES).T
    bearings = np.linspace(0, 360, CIRCLE_SIDES, endpoint=False)
    lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, bearings, np.full(CIRCLE_SIDES, radius_m))
    return Zone(shapely.Polygon(np.column_stack([lon, lat])), included)
