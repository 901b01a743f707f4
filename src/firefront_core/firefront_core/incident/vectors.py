"""Shapes from shapefile, GeoJSON, KML and GeoPackage."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.textfile import check_file, read_text
from firefront_core.ground.projection import Projector
from firefront_core.incident.sources import Shapes
from firefront_core.incident.systems import require_origin, source_crs

MAX_MB = 100
MAX_FEATURES = 10_000
TEXT_SUFFIXES = (".geojson", ".json", ".kml")
_GEOJSON_SHAPE = re.compile(rb'"geometry"\s*:\s*\{(?![^{}]*"coordinates"\s*:\s*\[\s*\])')
SUFFIXES = (*TEXT_SUFFIXES, ".shp", ".gpkg", ".kmz", ".zip")


@dataclass(frozen=True)
class Feature:
    shape: shapely.Geometry
    crs: CRS | None  # None: the map's metres
    fields: dict[str, str]  # those that have a value

    def on_map(self, source: Shapes, target: CRS | None) -> shapely.Geometry:
        if self.crs is None:
            return self.shape
        shape = shapely.transform(self.shape, Projector(self.crs, require_origin(source, target)))
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError(f"{source.file}: lies nowhere near the map; check its crs")
        return shape


def read_features(source: Shapes) -> list[Feature]:
    """Every feature with a shape, from every layer unless one is named."""
    path = source.file
    check_file(path, MAX_MB)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: expected one of {', '.join(SUFFIXES)}")
    if path.suffix.lower() == ".shp":
        _check_sidecars(path)
    data = _clean_text(source) if path.suffix.lower() in TEXT_SUFFIXES else str(path.resolve())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about winding and open rings, which are mended here
            layers = [source.layer] if source.layer else range(len(pyogrio.list_layers(data)))
            features = [each for layer in layers for each in _read_layer(source, data, layer)]
    except (DataSourceError, DataLayerError, shapely.errors.GEOSException, UnicodeError) as error:
        reason = "it is cut short or malformed" if "/vsimem" in str(error) else error
        raise InputError(f"{path}: cannot be read: {reason}") from None
    if isinstance(data, bytes) and len(features) < len(_GEOJSON_SHAPE.findall(data)):
        # GDAL passes over these in silence, and one could be a no-fly polygon.
        raise InputError(f"{path}: a feature's geometry is malformed; check its type and numbers")
    if not features:
        raise InputError(f"{path}: holds no shapes")
    return features


def _check_sidecars(path: Path) -> None:
    for suffix in (".shx", ".dbf"):
        if not any(path.with_suffix(each).is_file() for each in (suffix, suffix.upper())):
            raise InputError(
                f"{path}: its {suffix} file is missing; copy all the files of that name"
            )


def _clean_text(source: Shapes) -> bytes:
    text = read_text(source.file, MAX_MB).lstrip()
    if text.startswith("<?xml"):  # the encoding that it declares no longer holds
        text = text[text.find("?>") + 2 :].lstrip()
    if not (text.startswith(("{", "\x1e")) or "<kml" in text[:2000] or ":kml" in text[:2000]):
        raise InputError(f"{source.file}: is neither GeoJSON nor KML")
    return text.encode()


def _read_layer(source: Shapes, data: str | bytes, layer: str | int) -> list[Feature]:
    meta, _, blobs, columns = pyogrio.raw.read(
        data, layer=layer, force_2d=True, datetime_as_string=True, max_features=MAX_FEATURES + 1
    )
    if blobs is None or not len(blobs):
        return []
    if len(blobs) > MAX_FEATURES:
        raise InputError(f"{source.file}: holds over {MAX_FEATURES:,} features; export fewer")
    crs, shapes = source_crs(source, meta["crs"]), shapely.from_wkb(blobs, on_invalid="fix")
    points = np.abs(shapely.get_coordinates(shapes))
    if not np.isfinite(points).all():
        raise InputError(f"{source.file}: holds a coordinate that is not finite")
    if crs and crs.is_geographic and np.any(points > [360, 90]):
        raise InputError(
            f"{source.file}: its coordinates are not longitude then latitude; swap them, or set "
            f"its real system, as in {{file: {source.file.name}, crs: EPSG:32611}}"
        )
    features = []
    for row, shape in enumerate(shapes):
        values = {
            name: str(column[row]) for name, column in zip(meta["fields"], columns, strict=True)
        }
        fields = {
            name: v for name, v in values.items() if v.strip() not in ("", "None", "nan", "NaT")
        }
        if shape is not None and not shape.is_empty:
            features.append(Feature(shape, crs, fields))
    return features
