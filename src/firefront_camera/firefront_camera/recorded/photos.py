"""A thermal JPEG from a DJI drone, placed by its tags."""

import contextlib
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from dateutil.parser import isoparse
from numpy.typing import NDArray
from PIL import ExifTags, Image
from scipy.spatial.transform import Rotation

from firefront_camera.files import read_frame
from firefront_camera.ground import Lens
from firefront_camera.rjpeg import ceiling_c, temperatures
from firefront_camera.video.telemetry import FILM_DIAGONAL_MM, gimbal_turn, lens_of
from firefront_core.errors import InputError

MAX_THERMAL_WIDTH = 1280
H20N_LENSES_MM = 52, 196
HIGH_GAIN_C = 200.0  # a camera's range ends below this in high gain, and far above it in low gain
# For cameras that write no 35 mm equivalent: the field of view across, or the pixels' size.
FOV_DEG = {"MAVIC2-ENTERPRISE-ADVANCED": 46.0}
PIXEL_MM, SENSORS_OF_17_UM = 0.017, ("XT", "FLIR", "ZXT")
_TAG = re.compile(r'(?:drone-dji|xmp):(\w+)(?:="([^"]*)"|>([^<]+)<)')


@dataclass(frozen=True, eq=False)
class Picture:
    path: Path
    time: datetime
    lon_lat: tuple[float, float]
    height_m: float  # above its take-off point
    take_off_m: float  # that point's own height; NaN if it is not given
    turn: Rotation
    lens: Lens | None  # of the frame that is read
    tiff: Path | None
    ceiling_c: float | None  # of its raw frame; infinite unless clipped, and None if not read
    laser_m: float  # the height of the laser's target, on the same axis; NaN without one


def read_picture(path: Path, tiff: Path | None, has_fov: bool) -> Picture | None:
    """None for a picture in visible light."""
    try:
        with Image.open(path) as image:
            size, exif = image.size, image.getexif().get_ifd(ExifTags.IFD.Exif)
            model = str(image.getexif().get(ExifTags.Base.Model)).strip("\0 ")
            gps = _gps_tags(image.getexif().get_ifd(ExifTags.IFD.GPSInfo))
            segments = getattr(image, "applist", [])
    except (OSError, Image.DecompressionBombError):
        raise InputError("is not a whole JPEG") from None
    text = b"".join(data for _, data in segments if b"drone-dji" in data).decode("latin-1")
    tags = gps | {name: quoted or inner for name, quoted, inner in _TAG.findall(text)}
    source = tags.get("ImageSource")
    if source != "InfraredCamera" if source else size[0] > MAX_THERMAL_WIDTH:
        return None

    def number(*names: str, needed: bool = True) -> float:
        for name in names:
            with contextlib.suppress(KeyError, ValueError):
                if math.isfinite(value := float(tags[name])):
                    return value
        if needed:
            raise InputError(f"lacks DJI's {names[0]} tag; copy the files from the card unedited")
        return math.nan

    lat, lon = (
        number("GpsLatitude", "Latitude", "ExifLatitude"),
        number("GpsLongitude", "GpsLongtitude", "Longitude", "ExifLongitude"),
    )
    if (
        not (abs(lat) <= 85 and abs(lon) <= 180 and (lat or lon))
        or tags.get("GpsStatus") == "Invalid"
    ):
        raise InputError("was taken without a GNSS fix")
    yaw, pitch, roll = (number(f"Gimbal{name}Degree") for name in ("Yaw", "Pitch", "Roll"))
    height_m, lased = number("RelativeAltitude"), number("LRFTargetDistance", needed=False) > 0
    lased = lased and tags.get("LRFStatus", "Normal") == "Normal"
    heat = None if tiff else temperatures(segments)
    raw = bool(tiff) or heat is not None
    return Picture(
        path=path,
        time=_time(tags, exif),
        lon_lat=(lon, lat),
        height_m=height_m,
        take_off_m=number("AbsoluteAltitude", needed=False) - height_m,
        turn=gimbal_turn(yaw, pitch, roll),
        lens=None if has_fov else _lens(size, exif, model, raw=raw),
        tiff=tiff,
        ceiling_c=None if heat is None else ceiling_c(heat),
        laser_m=number("LRFTargetAlt", needed=False) if lased else math.nan,
    )


def pixels_of(picture: Picture) -> NDArray:
    path = picture.tiff or picture.path
    try:
        return read_frame(path)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None


def warnings_of(pictures: list[Picture]) -> list[str]:
    ceilings, warnings = [picture.ceiling_c for picture in pictures if not picture.tiff], []
    if bare := ceilings.count(None):
        warnings.append(
            f"{bare} of the pictures hold no temperatures that can be read, so they are judged "
            "by their brightness; DJI's Thermal SDK may make a TIFF to put beside each"
        )
    if clipped := [top for top in ceilings if top is not None and top < HIGH_GAIN_C]:
        warnings.append(
            f"in {len(clipped)} of the pictures the camera's range ends at {min(clipped):.0f} "
            "°C, and hotter ground reads as that; keep hot_c below it, or fly in low gain"
        )
    return warnings


def _gps_tags(gps: dict) -> dict[str, str]:
    """The XT2 and the XTR keep their position in EXIF alone."""
    tags = {}
    for name, letter, value in (("ExifLatitude", 1, 2), ("ExifLongitude", 3, 4)):
        with contextlib.suppress(KeyError, TypeError, ValueError, ZeroDivisionError):
            sign = {"N": 1, "E": 1, "S": -1, "W": -1}[str(gps[letter]).strip("\0 ")]
            tags[name] = str(sign * sum(float(part) / 60**k for k, part in enumerate(gps[value])))
    return tags


def _time(tags: dict[str, str], exif: dict) -> datetime:
    """UTCAtExposure runs on GPS time, so it only gives the fraction of a second."""
    with contextlib.suppress(KeyError, ValueError):
        if (time := isoparse(tags["CreateDate"])).tzinfo:
            fraction = re.search(r"\.\d+", tags.get("UTCAtExposure", ""))
            return time + timedelta(seconds=float(fraction[0]) if fraction else 0)
    try:
        return datetime.strptime(exif[ExifTags.Base.DateTimeOriginal], "%Y:%m:%d %H:%M:%S")
    except (KeyError, TypeError, ValueError):
        raise InputError("has no time in its tags") from None


def _lens(size: tuple[int, int], exif: dict, model: str, *, raw: bool) -> Lens | None:
    """Digital zoom crops the picture, but not the raw frame, nor a TIFF that is made from it."""
    try:
        zoom = float(exif.get(ExifTags.Base.DigitalZoomRatio) or 1)
        focal_mm = float(exif.get(ExifTags.Base.FocalLengthIn35mmFilm) or 0)
        true_mm = float(exif.get(ExifTags.Base.FocalLength) or 0)
    except (TypeError, ValueError):
        raise InputError("has a damaged focal length in its tags; give --image-fov-deg") from None
    if not focal_mm > 0 and model in FOV_DEG:
        half_width = math.tan(math.radians(FOV_DEG[model] / 2))
        focal_mm = FILM_DIAGONAL_MM / 2 * size[0] / math.hypot(*size) / half_width
    elif not focal_mm > 0 and model.startswith(SENSORS_OF_17_UM) and size[0] in (336, 640):
        focal_mm = true_mm * FILM_DIAGONAL_MM / (PIXEL_MM * math.hypot(*size))
    if not focal_mm > 0:
        raise InputError("has no focal length in its tags; give --image-fov-deg")
    zoomed_mm = focal_mm * (zoom if zoom > 1 else 1)
    if not raw:
        focal_mm = zoomed_mm
    elif model.startswith("ZH20N") and focal_mm not in H20N_LENSES_MM:
        # Its early firmware names neither lens, and counts the change between them as zoom.
        focal_mm = H20N_LENSES_MM[zoomed_mm >= H20N_LENSES_MM[1]]
    return lens_of(size, focal_mm)
