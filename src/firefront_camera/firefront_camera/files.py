"""Frames from image files, and overlays that show what was found."""

import warnings
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from firefront_camera.frames import decode
from firefront_camera.palettes import PALETTES, levels_of
from firefront_camera.pictures import Celsius, WhiteHot
from firefront_camera.rjpeg import temperatures
from firefront_core.errors import InputError
from firefront_core.files.textfile import check_file
from firefront_core.numerics.arrays import Points

MAX_MB = 200

# Pillow warns of any damaged EXIF. Where a lost tag matters, its reader says so.
warnings.filterwarnings("ignore", category=UserWarning, module="PIL.TiffImagePlugin")


def read_frame(path: Path) -> NDArray:
    """An R-JPEG's temperatures in °C; or the levels of a tagged palette; or else the pixels."""
    check_file(path, MAX_MB)
    try:
        pixels = decode(path.read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    segments, palette = _header(path)
    if (heat := temperatures(segments)) is not None:
        return heat.view(Celsius)
    if palette is None or pixels.dtype != np.uint8:
        return pixels
    levels = levels_of(pixels if pixels.ndim == 3 else cv2.merge([pixels] * 3), palette)
    return pixels if levels is None else levels.view(WhiteHot)


def _header(path: Path) -> tuple[list[tuple[str, bytes]], str | None]:
    try:
        with Image.open(path) as image:
            tag = str(image.getexif().get(ExifTags.Base.ImageDescription)).strip("\0 ")
            return getattr(image, "applist", []), tag if tag in PALETTES else None
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return [], None  # OpenCV reads files that Pillow does not


def write_overlay(path: Path, pixels: NDArray, heat: NDArray, found: Points) -> None:
    if pixels.ndim == 3:
        picture = pixels.copy()
    else:
        levels = (
            255 * np.sqrt(np.nan_to_num(heat).clip(0, 500) / 500)
            if pixels.dtype != np.uint8
            else pixels
        )
        picture = cv2.applyColorMap(levels.astype(np.uint8), cv2.COLORMAP_INFERNO)
    for u, v in np.rint(found).astype(int).tolist():
        cv2.circle(picture, (u, v), 2, (255, 255, 0), -1)
    if not cv2.haveImageWriter(str(path)):
        raise InputError(f"{path}: name the overlay .png or .jpg")
    try:
        with path.open("xb") as file:
            file.write(cv2.imencode(path.suffix, picture)[1].tobytes())
    except OSError as error:
        raise InputError(f"{path}: cannot write a new file here: {error.strerror}") from None
