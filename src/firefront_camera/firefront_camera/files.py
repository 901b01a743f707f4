"""Frames from image files, and overlays that show what was found."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from firefront_camera.frames import MAX_PIXELS, Heat
from firefront_core.arrays import Points
from firefront_core.errors import InputError
from firefront_core.textfile import check_file

MAX_MB = 200


def read_frame(path: Path) -> NDArray:
    check_file(path, MAX_MB)
    try:
        with Image.open(path) as image:  # reads the header alone
            too_large = image.width * image.height > MAX_PIXELS
    except Image.DecompressionBombError:
        too_large = True
    except OSError:
        too_large = False
    if too_large:
        raise InputError(f"{path}: is too large; the limit is {MAX_PIXELS:,} pixels")
    data = np.fromfile(path, np.uint8)
    pixels = cv2.imdecode(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR) if len(data) else None
    if pixels is None:
        raise InputError(f"{path}: is not a whole image; use TIFF, PNG or JPEG")
    return pixels[..., 0] if pixels.ndim == 3 and pixels.dtype != np.uint8 else pixels


def write_overlay(path: Path, pixels: NDArray, heat: Heat, found: Points) -> None:
    if pixels.ndim == 3:
        picture = pixels.copy()
    else:
        levels = 255 * np.sqrt(heat.clip(0, 500) / 500) if pixels.dtype != np.uint8 else pixels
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
