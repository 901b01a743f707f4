"""The fire that a simulation replays, from perimeters or from an arrival-time raster."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.transform import Affine

from firefront_core.errors import InputError
from firefront_core.files.notes import note, warn
from firefront_core.ground.projection import Projector
from firefront_core.incident.perimeters import Perimeter, never_shrinking
from firefront_core.incident.rasters import Patch, read_patch, warp
from firefront_core.incident.sources import ArrivalTimes, Perimeters
from firefront_core.incident.systems import require_origin
from firefront_core.incident.vectors import Feature
from firefront_core.numerics.outlines import filled, rings_of, simple_parts
from firefront_core.settings.area import Area
from firefront_core.settings.truth import MIN_ISLAND_M2

SECONDS_PER = {"s": 1, "min": 60, "h": 3600}
MAX_ISLANDS = 200
FIRST_CELLS = 12  # the mission starts once this many have burned


def listed(shape: shapely.Geometry) -> list[list[list[float]]]:
    """Outlines as a scenario holds them, to the centimetre."""
    return [ring.round(2).tolist() for ring in rings_of(shape.simplify(0.2), min_area=10)]


def starting_outlines(shape: shapely.Geometry, source: Perimeters) -> dict[str, Any]:
    """A scenario's keys for a fire of this shape. Ground that is doubtful counts as burned."""
    if not (rings := listed(whole := filled([shape]))):
        raise InputError(f"{source.file}: its perimeter encloses under 10 m²; check its crs")
    holes = simple_parts([whole - shape])
    # Not slivers between two polygons, nor a hole with more fire in it.
    islands = [
        each for each in holes if each.buffer(-1).area > MIN_ISLAND_M2 and not each.interiors
    ]
    islands = sorted(islands, key=lambda each: -each.area)[:MAX_ISLANDS]
    if lost := sum(each.area > 2 * MIN_ISLAND_M2 and each not in islands for each in holes):
        warn(
            source.file,
            f"{lost} holes are narrow, too many or have fire within, and count as burned",
        )
    note(source.file, f"fronts at the start: {len(rings)}; islands: {len(islands)}")
    islands_m = listed(shapely.MultiPolygon(islands))
    return {"outline_m": rings[0], "spots_m": rings[1:], "islands_m": islands_m}


def outlines_through_time(
    series: list[Perimeter], source: Perimeters, target: CRS | None
) -> dict[str, Any]:
    times = [perimeter.time for perimeter in series if perimeter.time]
    if len(times) < 2:
        raise InputError(f"{source.file}: a truth needs perimeters at two times; set time_field")
    shapes = never_shrinking(series, source, target)
    seconds = [(time - times[0]).total_seconds() for time in times]
    return {
        "outlines": [{"t_s": t, "rings_m": listed(s)} for t, s in zip(seconds, shapes, strict=True)]
    }


def read_arrivals(source: ArrivalTimes) -> Patch:
    """Seconds, NaN where the fire never came, cropped to the fire."""
    patch = read_patch(source, None, None)
    seconds = np.where(patch.values >= 0, patch.values * SECONDS_PER[source.unit], np.nan)
    rim = np.r_[seconds[0], seconds[-1], seconds[:, 0], seconds[:, -1]]
    values, counts = np.unique(rim[np.isfinite(rim)], return_counts=True)
    if len(values) and counts.max() > len(rim) / 2:  # one value all round stands for unburned
        seconds[seconds == values[counts.argmax()]] = np.nan
        note(
            source.file,
            f"{values[counts.argmax()]:g} s fills its border, and is taken for unburned",
        )
    rows, columns = np.nonzero(np.isfinite(seconds))
    if len(rows) < 2 * FIRST_CELLS:
        raise InputError(f"{source.file}: holds under {2 * FIRST_CELLS} burned cells")
    cropped = seconds[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return Patch(
        cropped, patch.transform * Affine.translation(columns.min(), rows.min()), patch.crs
    )


def extent(patch: Patch) -> Feature:
    return Feature(shapely.Polygon(patch.corners()), patch.crs, {})


def arrivals_on_map(patch: Patch, source: ArrivalTimes, target: CRS | None) -> dict[str, Any]:
    corners = patch.corners()
    corners = (
        Projector(patch.crs, require_origin(source, target))(corners) if patch.crs else corners
    )
    area = Area(corner_m=corners.min(axis=0).tolist(), size_m=np.ptp(corners, axis=0).tolist())
    start_s = (
        np.sort(patch.values, axis=None)[FIRST_CELLS] if source.start_s is None else source.start_s
    )
    if not np.nanmin(patch.values) < start_s + 1e-6 < np.nanmax(patch.values):
        span = f"{np.nanmin(patch.values):g} to {np.nanmax(patch.values):g} s"
        raise InputError(f"{source.file}: start_s should lie within its times, {span}")
    seconds = warp(patch, patch.values, target, area, Resampling.bilinear) - start_s
    never = np.nanmax(seconds) + 1
    grid = np.nan_to_num(seconds, nan=never).round(2).tolist()
    return {"arrival": {"area": area.model_dump(), "seconds": grid, "end_s": never - 1}}
