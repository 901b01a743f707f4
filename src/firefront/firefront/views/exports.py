"""Forecasts and live maps as files for a GIS, Google Earth or a spreadsheet."""

import csv
import io
import json
import math
import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.files.textfile import write_atomically
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Floats
from firefront_core.settings.area import Origin

if TYPE_CHECKING:
    from firefront_estimator.forecast.chances import Forecast

TITLE = "Firefront forecast"
_KML_COLOURS = {0.1: "00d7ff", 0.5: "007fff", 0.9: "0000d0"}  # blue, green, red

Features = list[tuple[shapely.Geometry, dict[str, Any]]]


def geojson(features: Features, origin: Origin, name: str) -> str:
    """RFC 7946."""
    items = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shape.__geo_interface__ if not shape.is_empty else None,
        }
        for shape, properties in in_degrees(features, origin)
    ]
    return json.dumps(
        {"type": "FeatureCollection", "name": name, "features": items}, allow_nan=False
    )


def in_degrees(features: Features, origin: Origin) -> Features:
    """Outer rings counter-clockwise, and cut at the antimeridian."""
    project = Projector(map_crs(origin), WGS84)

    def unwrapped(points: np.ndarray) -> np.ndarray:
        degrees = project(points)
        degrees[:, 0] = (degrees[:, 0] - origin.lon_deg + 180) % 360 - 180 + origin.lon_deg
        return degrees.round(7)

    result = []
    for shape, properties in features:
        shape = shapely.transform(shape, unwrapped)
        if shape.bounds[0] < -180 or shape.bounds[2] > 180:
            turns = [
                shapely.transform(shape, lambda xy, turn=turn: np.add(xy, [turn, 0]))
                for turn in (-360, 0, 360)
            ]  # type: ignore[misc]
            shape = shapely.union_all(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
        result.append((shapely.orient_polygons(shape), properties))
    return result


def _span(forecast: "Forecast") -> dict[str, Any]:
    """How far ahead, and between which times where they are known."""
    span: dict[str, Any] = {"minutes": forecast.minutes}
    if forecast.time:
        end = forecast.time + timedelta(minutes=forecast.minutes)
        span["from_time"] = forecast.time.isoformat(timespec="seconds")
        span["until_time"] = end.isoformat(timespec="seconds")
    return span


def forecast_features(forecast: "Forecast") -> Features:
    common = _span(forecast)
    features: Features = [
        (shape, {"name": f"{p:.0%} in {forecast.minutes:g} min", "probability": p} | common)
        for p, shape in forecast.outlines.items()
    ]
    for place in forecast.places:
        window = {"earliest_min": place.earliest_min, "latest_min": place.latest_min}
        known = {
            key: None if math.isnan(value) else round(value, 1) for key, value in window.items()
        }
        features.append(
            (
                shapely.Point(place.position),
                {"name": place.name, "chance": round(place.chance, 3)} | known | common,
            )
        )
    return features


def _as_geojson(forecast: "Forecast", origin: Any) -> str:
    return geojson(forecast_features(forecast), origin, TITLE)


def _as_kml(forecast: "Forecast", origin: Any) -> bytes:
    return kml(forecast_features(forecast), origin, TITLE)


def kml(features: Features, origin: Origin, name: str) -> bytes:
    root, document = kml_document(name)
    for shape, properties in features:
        colour = _KML_COLOURS.get(properties.get("probability", 0.9 * ("area_ha" in properties)))
        add_placemarks(document, [(shape, {"name": name} | properties)], origin, colour, "40")
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def add_element(parent: Element, path: str, text: str | None = None) -> Element:
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = text and printable(text)
    return parent


def kml_document(name: str) -> tuple[Element, Element]:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    add_element(document := add_element(root, "Document"), "name", name)
    return root, document


def add_placemarks(
    parent: Element, features: Features, origin: Origin, colour: str | None, opacity: str
) -> None:
    def coordinates(shape: shapely.Geometry) -> str:
        return " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in shapely.get_coordinates(shape))

    add = add_element
    for shape, properties in in_degrees(features, origin):
        mark = add(parent, "Placemark")
        add(mark, "name", properties["name"])
        if colour:
            style = add(mark, "Style")
            add(style, "LineStyle/color", f"ff{colour}")
            add(style, "PolyStyle/color", f"{opacity}{colour}")
        data = add(mark, "ExtendedData")
        for key, value in properties.items():
            if value is not None and key != "name":
                # Google Earth shows a value as HTML.
                text = str(value).replace("<", "\u2039")
                add(ElementTree.SubElement(data, "Data", name=key), "value", text)
        if isinstance(shape, shapely.Point):
            add(mark, "Point/coordinates", coordinates(shape))
            continue
        parts = add(mark, "MultiGeometry")
        for part in shapely.get_parts(shape):
            polygon = add(parts, "Polygon")
            add(polygon, "outerBoundaryIs/LinearRing/coordinates", coordinates(part.exterior))
            for hole in part.interiors:
                add(polygon, "innerBoundaryIs/LinearRing/coordinates", coordinates(hole))


def geotiff(
    xs: Floats, ys: Floats, bands: dict[str, Any], origin: Origin | None, tags: dict[str, Any]
) -> bytes:
    """Of grids given as [y, x] over these cell centres, with NaN for no data."""
    from rasterio.io import MemoryFile
    from rasterio.transform import from_origin

    cell, values = xs[1] - xs[0], np.array(list(bands.values()), np.float32)
    place = {"transform": from_origin(xs[0] - cell / 2, ys[-1] + cell / 2, cell, cell)}
    place["crs"] = origin and map_crs(origin).to_wkt()
    size = {"width": len(xs), "height": len(ys), "count": len(bands), "dtype": "float32"}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", nodata=-9999, compress="deflate", **size, **place) as file:
            file.write(np.nan_to_num(values[:, ::-1], nan=-9999))
            file.descriptions = tuple(bands)
            file.update_tags(**tags)
        return memory.read()


def _as_geotiff(forecast: "Forecast", origin: Origin | None) -> bytes:
    bands = {"burn_probability": forecast.probability, "arrival_minutes": forecast.arrival_min}
    return geotiff(forecast.xs, forecast.ys, bands, origin, {"title": TITLE} | _span(forecast))


def _as_csv(forecast: "Forecast", origin: Origin | None) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["place", "chance", "earliest_min", "latest_min", *_span(forecast)])
    for _, row in forecast_features(forecast)[len(forecast.outlines) :]:
        name = printable(row.pop("name"))
        # A leading quote keeps a spreadsheet from running the name as a formula.
        writer.writerow(["'" * name.lstrip().startswith(tuple("=+-@")) + name, *row.values()])
    return text.getvalue().encode("utf-8-sig")


_WRITERS: dict[str, Callable[["Forecast", Origin | None], str | bytes]] = {
    ".geojson": _as_geojson,
    ".json": _as_geojson,
    ".kml": _as_kml,
    ".tif": _as_geotiff,
    ".tiff": _as_geotiff,
    ".csv": _as_csv,
}


def check_target(path: Path, origin: Origin | None) -> None:
    """Before the work is done. Only an earlier forecast is ever replaced."""
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: name it .geojson, .kml, .tif or .csv")
    if origin is None and writer in (_as_geojson, _as_kml):
        raise InputError(
            f"{path}: needs the map's place on Earth; set the scenario's origin, or write a .tif"
        )
    if not path.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist")
    if path.exists():
        small = path.is_file() and path.stat().st_size < 5e7
        if not (small and re.search(f"{TITLE}|chance,earliest_min".encode(), path.read_bytes())):
            raise InputError(f"{path}: exists and is not a forecast; choose another name")


def write_forecast(forecast: "Forecast", origin: Origin | None, path: Path) -> None:
    try:
        write_atomically(path, _WRITERS[path.suffix.lower()](forecast, origin))
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror}") from None
