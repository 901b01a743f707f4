"""Which file is which, by its ending."""

import pkgutil
from typing import NamedTuple

from firefront.export.moment import Moment
from firefront_core.scenario import Scenario


class Format(NamedTuple):
    name: str
    writer: str  # imported when it is used, since Matplotlib is slow to load
    needs_origin: bool = False
    is_light: bool = False  # quick and small enough to lie inside every report


FORMATS = {
    ".pdf": Format("briefing", "briefing:as_pdf"),
    ".tif": Format("map", "drawing:as_geotiff"),
    ".kmz": Format("map", "gis:as_kmz", needs_origin=True),
    ".gpkg": Format("map", "gis:as_geopackage"),
    ".zip": Format("shapefiles", "gis:as_shapefiles"),
    ".geojson": Format("map", "gis:as_geojson", needs_origin=True),
    ".cot": Format("tak", "cot:as_cot", needs_origin=True),
    ".csv": Format("hot_spots", "mop_up:as_csv", is_light=True),
    ".gpx": Format("hot_spots", "mop_up:as_gpx", needs_origin=True, is_light=True),
}


def offered(scenario: Scenario) -> dict[str, Format]:
    """By the name of the file."""
    able = {end: each for end, each in FORMATS.items() if scenario.origin or not each.needs_origin}
    return {each.name + end: each for end, each in able.items()}


def exported(moment: Moment, form: Format) -> bytes:
    return pkgutil.resolve_name(f"firefront.export.{form.writer}")(moment)
