"""Frames from image files, and overlays that show what was found."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.frames import decode
from firefront_core.errors import InputError
from firefront_core.files.textfile import check_file
from firefront_core.numerics.arrays import Points

MAX_MB = 200


def read_frame(path: Path) -> NDArray:
    check_file(path, MAX_MB)
    try:
        return decode(path.read_bytes())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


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
