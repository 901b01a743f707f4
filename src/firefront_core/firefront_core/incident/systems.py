"""Which coordinate system a file is in."""

from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from firefront_core.errors import InputError
from firefront_core.incident.sources import Placed


def source_crs(source: Placed, declared: Any) -> CRS | None:
    """The system that the scenario or the file declares. None means the map's own metres."""
    if source.crs == "map":
        return None
    if not (source.crs or declared):
        raise InputError(
            f"{source.file}: has no coordinate system, or only a link to one; set it beside the "
            "file's name, as in "
            f"{{file: {source.file.name}, crs: EPSG:32611}}, or crs: map for the map's own metres"
        )
    try:
        crs = CRS.from_user_input(source.crs or declared)
    except CRSError:
        raise InputError(f"{source.file}: unknown crs {source.crs or declared!r:.60}") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{source.file}: its coordinate system is not on Earth; set crs")
    return crs


def require_origin(source: Placed, target: CRS | None) -> CRS:
    if target is None:
        raise InputError(
            f"{source.file}: the map has no place on Earth to put this file in; "
            "set origin: {lat_deg, lon_deg}, or start from fire.perimeter"
        )
    return target
