"""A folder of thermal JPEGs from a DJI drone, placed by their tags."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from dateutil.parser import isoparse
from numpy.typing import NDArray
from PIL import ExifTags, Image
from scipy.spatial.transform import Rotation

from firefront_camera.files import read_frame
from firefront_camera.ground import Lens
from firefront_camera.recorded.flight import Frame, Track
from firefront_camera.rjpeg import ceiling_c, temperatures
from firefront_core.errors import InputError
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.settings.area import Origin

MAX_PICTURES = 20_000
MAX_THERMAL_WIDTH = 1280
FILM_DIAGONAL_MM = math.hypot(36, 24)
FARTHEST_M, LONGEST_S = 100_000.0, 12 * 3600.0
H20N_LENSES_MM = 52, 196
HIGH_GAIN_C = 200.0  # a camera's range ends below this in high gain, and far above it in low gain
# A pose is the camera's own, so no mount is added to it.
NO_MOUNT: dict[str, float] = {
    "mount_tilt_deg": 0,
    "mount_yaw_deg": 0,
    "mount_roll_deg": 0,
    "gimbal": False,
}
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


def jpegs_in(folder: Path) -> list[Path]:
    found = folder.rglob("*") if folder.is_dir() else [folder]
    return sorted(p for p in found if p.suffix.lower() in (".jpg", ".jpeg") and p.name[0] != ".")


def _stem(path: Path) -> Path:
    return path.parent / path.name.lower().split(".")[0]


class Card:
    def __init__(self, folder: Path, *, has_fov: bool) -> None:
        self.warnings: list[str] = []
        self.dropped = Counter[str]()
        if len(paths := jpegs_in(folder)) > MAX_PICTURES:
            raise InputError(f"{folder}: holds over {MAX_PICTURES:,} pictures; map one flight")
        self._folder = folder if folder.is_dir() else folder.parent
        tiffs = {
            _stem(path): path
            for path in self._folder.rglob("*")
            if path.suffix.lower() in (".tif", ".tiff")
        }
        self.pictures, self.visible = list[Picture](), 0
        for path in paths:
            try:
                picture = _read(path, tiffs.get(_stem(path)), has_fov)
                self.pictures += [picture] if picture else []
                self.visible += not picture
            except InputError as error:
                self.dropped[str(error)] += 1
        if not self.pictures:
            causes = [f"{n} of them: each {why}" for why, n in self.dropped.items()]
            causes += [f"{self.visible} are in visible light"] * bool(self.visible)
            raise InputError(f"{folder}: holds no thermal picture to map; {'; '.join(causes)}")
        self.pictures.sort(key=lambda picture: picture.time.replace(tzinfo=None))
        first, self.frame_count = self.pictures[0], len(self.pictures)
        self.start_time = first.time if first.time.tzinfo else None
        self.origin = Origin(lon_deg=first.lon_lat[0], lat_deg=first.lon_lat[1])
        self.track = self._track(folder)
        ceilings = [picture.ceiling_c for picture in self.pictures if not picture.tiff]
        if bare := ceilings.count(None):
            self.warnings.append(
                f"{bare} of the pictures hold no temperatures that can be read, so they are judged "
                "by their brightness; DJI's Thermal SDK may make a TIFF to put beside each"
            )
        if clipped := [top for top in ceilings if top is not None and top < HIGH_GAIN_C]:
            self.warnings.append(
                f"in {len(clipped)} of the pictures the camera's range ends at {min(clipped):.0f} "
                "°C, and hotter ground reads as that; keep hot_c below it, or fly in low gain"
            )

    def frames(self) -> Iterator[Frame]:
        for t, picture in zip(self.track.poses[:, 0].tolist(), self.pictures, strict=True):
            name = picture.path.relative_to(self._folder).as_posix()
            yield Frame(t, name, partial(self._pixels, picture), picture.lens)

    def _pixels(self, picture: Picture) -> NDArray:
        path = picture.tiff or picture.path
        try:
            return read_frame(path)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{path}: ")) from None

    def _track(self, folder: Path) -> Track:
        clock = [picture.time.replace(tzinfo=None) for picture in self.pictures]
        times = np.array([(each - clock[0]).total_seconds() for each in clock])
        for k in range(1, len(times)):  # most cameras give whole seconds
            times[k] = max(times[k], times[k - 1] + 0.1)
        fixes = np.array([picture.lon_lat for picture in self.pictures])
        places = Projector(WGS84, map_crs(self.origin))(fixes)
        if times[-1] > LONGEST_S or not np.abs(places).max() < FARTHEST_M:
            raise InputError(
                f"{folder}: its pictures span over {LONGEST_S / 3600:g} hours or "
                f"{FARTHEST_M / 1000:g} km; copy one fire's into a folder of their own"
            )
        take_offs = np.array([picture.take_off_m for picture in self.pictures])
        self.lifts_m = np.nan_to_num(take_offs - take_offs[0])  # of later flights' take-off points
        heights = [picture.height_m for picture in self.pictures] + self.lifts_m
        turns = [picture.turn.as_quat() for picture in self.pictures]
        poses = np.column_stack([times, places, heights, turns])
        return Track(poses, np.c_[times, fixes], max_gap_s=0)

    @property
    def laser_m(self) -> float | None:
        """The usual height of the laser's targets."""
        heights = np.array([picture.laser_m for picture in self.pictures]) + self.lifts_m
        return float(np.nanmedian(heights)) if np.isfinite(heights).any() else None


def _read(path: Path, tiff: Path | None, has_fov: bool) -> Picture | None:
    """None for a picture in visible light."""
    try:
        with Image.open(path) as image:
            size, exif = image.size, image.getexif().get_ifd(ExifTags.IFD.Exif)
            model = image.getexif().get(ExifTags.Base.Model)
            segments = getattr(image, "applist", [])
    except (OSError, Image.DecompressionBombError):
        raise InputError("is not a whole JPEG") from None
    text = b"".join(data for _, data in segments if b"drone-dji" in data).decode("latin-1")
    tags = {name: quoted or inner for name, quoted, inner in _TAG.findall(text)}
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
        number("GpsLatitude", "Latitude"),
        number("GpsLongitude", "GpsLongtitude", "Longitude"),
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
        turn=Rotation.from_euler("ZYX", [90 - yaw, -pitch, roll], degrees=True),
        lens=None if has_fov else _lens(size, exif, str(model), raw=raw),
        tiff=tiff,
        ceiling_c=None if heat is None else ceiling_c(heat),
        laser_m=number("LRFTargetAlt", needed=False) if lased else math.nan,
    )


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


def _lens(size: tuple[int, int], exif: dict, model: str, *, raw: bool) -> Lens:
    """Digital zoom crops the picture, but not the raw frame, nor a TIFF that is made from it."""
    try:
        zoom = float(exif.get(ExifTags.Base.DigitalZoomRatio) or 1)
        focal_mm = float(exif.get(ExifTags.Base.FocalLengthIn35mmFilm) or 0)
    except (TypeError, ValueError):
        raise InputError("has a damaged focal length in its tags; give --image-fov-deg") from None
    if not focal_mm > 0:
        raise InputError("has no focal length in its tags; give --image-fov-deg")
    zoomed_mm = focal_mm * (zoom if zoom > 1 else 1)
    if not raw:
        focal_mm = zoomed_mm
    elif model.startswith("ZH20N") and focal_mm not in H20N_LENSES_MM:
        # Its early firmware names neither lens, and counts the change between them as zoom.
        focal_mm = H20N_LENSES_MM[zoomed_mm >= H20N_LENSES_MM[1]]
    half_width_mm = FILM_DIAGONAL_MM / 2 * size[0] / math.hypot(*size)
    return Lens.from_fov(size, 2 * math.degrees(math.atan(half_width_mm / focal_mm)))
