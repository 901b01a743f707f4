"""Grids, read by window and resampled onto the map."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.io import DatasetReader
from rasterio.transform import Affine, from_bounds
from rasterio.warp import reproject
from rasterio.windows import Window
from scipy import ndimage

from firefront_core.errors import InputError
from firefront_core.files.notes import note, warn
from firefront_core.ground.projection import Projector
from firefront_core.incident.raster_files import opened
from firefront_core.incident.sources import MPS_PER, Layer, Raster
from firefront_core.incident.systems import require_origin
from firefront_core.incident.titles import speed_unit_in
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.settings.area import Area

SUFFIXES = (".tif", ".tiff", ".asc")
MAX_SIDE = 512  # cells of a field on the map
MAX_WINDOW_SIDE = 2048  # a larger window is thinned as it is read
_LCP_UNIT = "ELEVATION_UNIT_NAME"
_ANY_PLANE = CRS.from_epsg(3857)  # stands in on both sides for a file in the map's metres


@dataclass(frozen=True)
class Patch:
    """Part of a raster, with NaN for no data."""

    values: Floats
    transform: Affine
    crs: CRS | None
    unit: str = ""  # as the file names it
    thinning: float = 1.0  # so many of the file's cells lie along the side of each

    def cell_m(self, target: CRS | None) -> float:
        corners = self.corners()
        corners = Projector(self.crs, target)(corners) if self.crs and target else corners
        sides = np.linalg.norm(np.diff(corners[:3], axis=0), axis=1)
        return float(np.min(sides / self.values.shape[::-1]))

    def corners(self) -> Points:
        rows, columns = self.values.shape
        return np.array(
            [self.transform * c for c in [(0, 0), (columns, 0), (columns, rows), (0, rows)]]
        )


def read_patch(source: Layer, target: CRS | None, area: Area | None) -> Patch:
    """The cells over the area, or all of them."""
    with opened(source) as (dataset, crs):
        window = Window(0, 0, dataset.width, dataset.height)
        if area:
            border = _border(area)
            border = Projector(require_origin(source, target), crs)(border) if crs else border
            window = _window(source, dataset, border)
        thinning = max(1, window.width / MAX_WINDOW_SIDE, window.height / MAX_WINDOW_SIDE)
        shape = max(1, round(window.height / thinning)), max(1, round(window.width / thinning))
        cells = dataset.read(source.band, window=window, out_shape=shape, masked=True)
        values = cells.astype(float).filled(np.nan)
        values[(values == -9999) | ~(np.abs(values) < 1e30)] = np.nan  # often left undeclared
        values = values * dataset.scales[source.band - 1] + dataset.offsets[source.band - 1]
        zoom = Affine.scale(window.width / shape[1], window.height / shape[0])
        unit = dataset.units[source.band - 1] or dataset.tags(source.band).get(_LCP_UNIT)
        unit = unit or (crs.axis_info[2].unit_name if crs and len(crs.axis_info) > 2 else "")
        if np.isfinite(values).any():
            span = f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g} {unit}".strip()
            note(
                source.file,
                f"band {source.band} runs from {span} in the {shape[1]} by {shape[0]} cells read; "
                f"{np.isnan(values).mean():.0%} have no data",
            )
        if thinning > 1:
            note(source.file, f"one cell in {thinning:.1f} is read along each side")
        return Patch(values, dataset.window_transform(window) * zoom, crs, unit, thinning)


def band_names(source: Layer) -> list[str]:
    with opened(source.model_copy(update={"band": 1})) as (dataset, _):
        return [name or "" for name in dataset.descriptions]


def read_field(
    source: Raster, target: CRS | None, area: Area, no_data: float | None, *, is_speed: bool
) -> Floats:
    """Rows from north to south. Beyond the raster, or without `no_data`, the nearest cell."""
    patch = read_patch(source, target, area)
    unit = source.unit or (speed_unit_in(patch.unit) if is_speed else "m/s")
    if not unit:
        warn(
            source.file,
            f"its unit is {repr(patch.unit) if patch.unit else 'not stated'}, and is taken as "
            "m/s; set unit",
        )
    if source.no_data is not None:
        no_data = None if source.no_data == "nearest" else source.no_data
    values = patch.values * source.scale
    if no_data is not None and source.no_data is None and np.isnan(values).mean() > 0.001:
        warn(
            source.file,
            f"{np.isnan(values).mean():.1%} of its cells have no data, and count as "
            f"{no_data:g}; set no_data",
        )
    if no_data is not None and np.isfinite(values).any():
        values = np.nan_to_num(values, nan=no_data)
    field = _without_gaps(source, warp(patch, values, target, area, Resampling.nearest))
    return field * MPS_PER[unit or "m/s"]


def read_directions(source: Raster, target: CRS | None, area: Area) -> Floats:
    """Degrees from the map's north, of a raster in degrees from its own grid's north."""
    patch = read_patch(source, target, area)
    angle = np.radians(patch.values * source.scale)
    east, north = (
        _without_gaps(source, warp(patch, part, target, area, Resampling.bilinear))
        for part in (np.sin(angle), np.cos(angle))
    )
    degrees = np.degrees(np.arctan2(east, north))
    if patch.crs and target:
        middle = (area.low + area.high)[None] / 2
        there = Projector(target, patch.crs)(middle)
        step = [0, 1e-4 if patch.crs.is_geographic else 10]
        grid_north = (Projector(patch.crs, target)(there + step) - middle)[0]
        degrees += np.degrees(np.arctan2(*grid_north))
    return degrees % 360


def warp(patch: Patch, values: Floats, target: CRS | None, area: Area, how: Resampling) -> Floats:
    """`values` on cells over the area that are half as wide as the patch's, within MAX_SIDE."""
    counts = np.ceil(np.divide(area.size_m, patch.cell_m(target) / 2) - 1e-6)
    columns, rows = np.clip(counts, 16, MAX_SIDE).astype(int)
    result = np.full((rows, columns), np.nan)
    reproject(
        values,
        result,
        src_transform=patch.transform,
        src_crs=(patch.crs or _ANY_PLANE).to_wkt(),
        src_nodata=np.nan,
        dst_transform=from_bounds(*area.low, *area.high, columns, rows),
        dst_crs=(target if patch.crs and target else _ANY_PLANE).to_wkt(),
        dst_nodata=np.nan,
        resampling=how,
    )
    return result


def _without_gaps(source: Raster, values: Floats) -> Floats:
    gaps = np.isnan(values)
    if gaps.all():
        raise InputError(f"{source.file}: has no data over the area; check its crs and extent")
    if gaps.mean() > 0.01:
        warn(
            source.file,
            f"has nothing for {gaps.mean():.0%} of the area, which takes the nearest value",
        )
    nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def _border(area: Area) -> Points:
    across = np.linspace(area.low, area.high, 9)
    return np.stack(np.meshgrid(*across.T), axis=-1).reshape(-1, 2)


def _window(source: Layer, dataset: DatasetReader, points: Points) -> Window:
    pixels = np.column_stack(~dataset.transform * tuple(points.T))
    size = [dataset.width, dataset.height]
    low, high = np.floor(pixels.min(axis=0)), np.ceil(pixels.max(axis=0))
    if not (np.isfinite(pixels).all() and np.all(low < size) and np.all(high > 0)):
        raise InputError(f"{source.file}: misses the area; check its crs and extent")
    low, high = np.clip([low - 1, high + 1], 0, size).astype(int)
    return Window(*low, *(high - low))
