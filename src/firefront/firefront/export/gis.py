"""A moment's layers as KMZ, GeoJSON, a GeoPackage, or zipped shapefiles."""

import io
import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from firefront.export.layers import COLOURS, INTENSE, ISOLATED, PERIMETER, Layer, layers_of
from firefront.export.moment import MARK, Moment
from firefront.views.exports import add_element, add_placemarks, geojson, in_degrees, kml_document


def as_geojson(moment: Moment) -> bytes:
    assert moment.scenario.origin
    features = [each for layer in layers_of(moment) for each in layer.features]
    return geojson(features, moment.scenario.origin, MARK).encode()


def as_kmz(moment: Moment) -> bytes:
    assert moment.scenario.origin
    root, document = kml_document(f"{moment.name}, {moment.when(moment.t)}")
    for category, _, features in layers_of(moment):
        rgb, folder = COLOURS[category], add_element(document, "Folder")
        add_element(folder, "name", category)
        named = [(shape, {"name": row.get("Label", category)} | row) for shape, row in features]
        fill = {PERIMETER: "20", INTENSE: "b0"}.get(category, "60")
        add_placemarks(folder, named, moment.scenario.origin, rgb[4:] + rgb[2:4] + rgb[:2], fill)
    return _zipped({"doc.kml": ElementTree.tostring(root, "utf-8", xml_declaration=True)})


def as_geopackage(moment: Moment) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for layer in layers_of(moment):
            options = {
                "dataset_options": {"VERSION": "1.2"},
                "layer_metadata": {"DESCRIPTION": MARK},
            }
            _write(Path(folder, "a.gpkg"), moment, layer, list(layer.fields), **options)
        return Path(folder, "a.gpkg").read_bytes()


def as_shapefiles(moment: Moment) -> bytes:
    """Named by the date, the time and the incident, as NWCG PMS 936 asks."""
    time = moment.time_at(moment.t)
    stem = (f"{time:%Y%m%d_%H%M}Z_" if time else "") + _plain(moment.name)
    with tempfile.TemporaryDirectory() as folder:
        for layer in layers_of(moment):
            path = Path(folder, f"{stem}_{_plain(layer.category)}.shp")
            _write(path, moment, layer, [short for _, short in layer.fields.values()])
        return _zipped({path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())})


def _write(path: Path, moment: Moment, layer: Layer, names: list[str], **options: Any) -> None:
    from pyogrio.raw import write

    origin = moment.scenario.origin
    features = in_degrees(layer.features, origin) if origin else layer.features
    columns = [
        np.array([row[name] for _, row in features], object if kind is str else float)
        for name, (kind, _) in layer.fields.items()
    ]
    shapes = shapely.to_wkb(np.array([shape for shape, _ in features], object))
    options |= {"layer": _plain(layer.category), "crs": "EPSG:4326" if origin else None}
    options["geometry_type"] = "Point" if layer.category == ISOLATED else "MultiPolygon"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        write(str(path), shapes, columns, names, **options)


def _plain(name: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "_", name).strip("_") or "fire"


def _zipped(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = MARK.encode()
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
