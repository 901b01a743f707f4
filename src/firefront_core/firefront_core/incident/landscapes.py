"""Elevation and fuel rasters onto the map, and the checks that they are what they claim to be."""

import math
import re
from typing import Any

import numpy as np
from pyproj import CRS
from rasterio.enums import Resampling

from firefront_core.errors import InputError
from firefront_core.files.notes import gathered, note, warn
from firefront_core.ground.projection import Projector
from firefront_core.incident import rasters
from firefront_core.incident.sources import Elevation, Layer
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.settings.area import Area
from firefront_core.settings.fuel_models import MODELS, UNBURNABLE, UNKNOWN
from firefront_core.settings.landscape import NO_HEIGHT

LOWEST_M, HIGHEST_M, FOOT_M = -450.0, 8900.0, 0.3048
VOIDS = (-32768, -32767, 32767)  # as SRTM and LANDFIRE write them, declared or not
STEEPEST_USUAL = 1.0  # the median slope of no landscape, but of many in feet or centimetres
MOST_UNKNOWN = 0.5


def read_terrain(source: Elevation, crs: CRS | None, area: Area) -> dict[str, Any]:
    source = _with_band(source, r"elev|\bdem\b|\bdtm\b")
    patch = rasters.read_patch(source, crs, area)
    in_feet = (source.unit or patch.unit.lower()).startswith(("f", "us"))
    values = np.where(np.isin(patch.values, VOIDS), np.nan, patch.values) * (
        FOOT_M if in_feet else 1
    )
    heights, covered = _on_map(source, patch, values, crs, area, Resampling.bilinear)
    low, high = np.nanmin(heights), np.nanmax(heights)
    advice = f"if it is in feet, write {{file: {source.file.name}, unit: ft}}"
    if not LOWEST_M <= low <= high <= HIGHEST_M:
        raise InputError(
            f"{source.file}: runs from {low:.0f} to {high:.0f} m, which no ground does; {advice}, "
            "or declare its no-data value"
        )
    slopes = np.hypot(*np.gradient(heights, *np.divide(covered.size_m[::-1], heights.shape)))
    if (usual := np.nanmedian(slopes)) > STEEPEST_USUAL:
        raise InputError(
            f"{source.file}: its usual slope is {usual:.0%}; {advice}, or check its crs"
        )
    if not (source.unit or patch.unit) and patch.crs and "foot" in patch.crs.axis_info[0].unit_name:
        warn(source.file, "its grid is in feet, and its heights are taken as metres; set unit")
    if (gaps := _missing(heights, covered, area)) > 0.001:
        warn(
            source.file,
            f"has no height for {100 * gaps:.1f}% of the area, where the drone neither "
            "flies nor maps",
        )
    stated = source.unit or patch.unit
    note(
        source.file,
        f"heights run from {low:.0f} to {high:.0f} m, read as {'feet' if in_feet else 'metres'}"
        + ", since it names no unit" * (not stated),
    )
    return {"area": covered, "heights_m": np.nan_to_num(heights, nan=NO_HEIGHT).round(1).tolist()}


def read_fuel(source: Layer, crs: CRS | None, area: Area, fire: Point) -> dict[str, Any]:
    source = _with_band(source, r"fuel model|fbfm")
    patch, codes, covered = _fuel_codes(source, crs, area)
    odd = np.isfinite(codes) & ~np.isin(codes, [*MODELS, *UNBURNABLE])
    listed = ", ".join(f"{code:g}" for code in np.unique(codes[odd])[:8])
    if odd.sum() > MOST_UNKNOWN * np.isfinite(codes).sum():
        raise InputError(
            f"{source.file}: holds {listed}, which are not Anderson's or Scott and Burgan's fuel "
            "models; check its band"
        )
    codes[odd] = np.nan
    if odd.any() or _missing(codes, covered, area) > 0.001:
        what = f"no fuel, or unknown codes ({listed})," if odd.any() else "no fuel"
        share = _missing(codes, covered, area)
        warn(
            source.file,
            f"has {what} for {share:.1%} of the area, which is taken to burn as grass and shrubs",
        )
    # A rim of unknown cells, since a grid's outermost ones count for all ground beyond it.
    codes[[0, -1]] = codes[:, [0, -1]] = np.nan
    fuel = _as_fuel(codes, covered)
    # Cells wider than the source's over √2 may miss a strip of one cell that runs at a slant.
    side_m = rasters.MAX_SIDE * patch.cell_m(crs) / patch.thinning / math.sqrt(2)
    if max(covered.size_m) > side_m:
        size_m = np.minimum(covered.size_m, side_m)
        low = np.clip(fire - size_m / 2, covered.low, covered.high - size_m)
        near = Area(corner_m=low.tolist(), size_m=size_m.tolist())
        with gathered(quietly=True):
            fuel["near"] = _as_fuel(*_fuel_codes(source, crs, near)[1:])
        warn(
            source.file,
            f"keeps its own cells within {side_m / 2000:.1f} km of the fire; beyond, they are "
            f"{max(covered.size_m) / rasters.MAX_SIDE:.0f} m wide, and a fuel break may be missed",
        )
    return fuel


def _fuel_codes(source: Layer, crs: CRS | None, area: Area) -> tuple[rasters.Patch, Floats, Area]:
    patch = rasters.read_patch(source, crs, area)
    values = np.where(np.isin(patch.values, VOIDS), np.nan, patch.values)
    return patch, *_on_map(source, patch, values, crs, area, Resampling.nearest)


def _as_fuel(codes: Floats, area: Area) -> dict[str, Any]:
    known = np.isin(codes, [*MODELS, *UNBURNABLE])
    return {"area": area, "models": np.where(known, codes, UNKNOWN).astype(int).tolist()}


def _with_band(source: Any, pattern: str) -> Any:
    """Of a stack such as LANDFIRE's or FARSITE's, the one band whose name fits."""
    if "band" in source.model_fields_set:
        return source
    names = rasters.band_names(source)
    fitting = [n for n, name in enumerate(names, 1) if re.search(pattern, name, re.I)]
    if len(names) > 1 and len(fitting) != 1:
        listed = ", ".join(f"{n} {name}".strip() for n, name in enumerate(names, 1))
        raise InputError(f"{source.file}: has the bands {listed}; set band")
    return source.model_copy(update={"band": (fitting or [1])[0]})


def _on_map(
    source: Layer,
    patch: rasters.Patch,
    values: Floats,
    crs: CRS | None,
    area: Area,
    how: Resampling,
) -> tuple[Floats, Area]:
    """Over the part of the area that the raster covers, so that none of its detail is wasted."""
    corners = Projector(patch.crs, crs)(patch.corners()) if patch.crs and crs else patch.corners()
    low, high = np.clip([corners.min(axis=0), corners.max(axis=0)], area.low, area.high)
    if np.all(high - low > 1):
        covered = Area(corner_m=low.tolist(), size_m=(high - low).tolist())
        if np.isfinite(cells := rasters.warp(patch, values, crs, covered, how)).any():
            return cells, covered
    raise InputError(f"{source.file}: has no data over the area; check its crs and extent")


def _missing(cells: Floats, covered: Area, area: Area) -> float:
    return float(1 - np.isfinite(cells).mean() * np.prod(covered.size_m) / np.prod(area.size_m))
