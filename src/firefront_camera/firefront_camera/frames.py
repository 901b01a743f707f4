"""From a driver's bytes to degrees Celsius, or the nearest thing that a picture allows."""

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_core.errors import InputError
from firefront_core.options import DetectorOptions

Heat = NDArray[np.float32]

ENCODINGS = {  # the type of a value, and the values in a pixel
    "mono16": ("u2", 1),
    "16UC1": ("u2", 1),
    "32FC1": ("f4", 1),
    "mono8": ("u1", 1),
    "8UC1": ("u1", 1),
    "rgb8": ("u1", 3),
    "bgr8": ("u1", 3),
}
MAX_PIXELS = 4096 * 4096
ZERO_KELVIN_C = -273.15
# A picture without temperatures is read as if its bulk were ordinary ground.
GROUND_C, GROUND_SPREAD_C, FLAME_C = 30.0, 5.0, 500.0
MAX_BRIGHT_SHARE = 0.15


def unpack(
    data: bytes | memoryview, encoding: str, size: tuple[int, int], step: int, big_endian: bool
) -> NDArray:
    """The pixels of a sensor_msgs/Image of `size` (width, height). Colour comes out as BGR."""
    if encoding not in ENCODINGS:
        raise InputError(f"has the encoding {encoding!r:.30}; use one of {', '.join(ENCODINGS)}")
    (kind, channels), (width, height) = ENCODINGS[encoding], size
    dtype = np.dtype((">" if big_endian else "<") + kind)
    row_bytes = width * channels * dtype.itemsize
    step = step or row_bytes
    if not (0 < width * height <= MAX_PIXELS and row_bytes <= step and step * height <= len(data)):
        raise InputError("has a width, height and step that do not fit its data")
    rows = np.frombuffer(data, np.uint8, step * height).reshape(height, step)[:, :row_bytes]
    pixels = np.ascontiguousarray(rows).view(dtype).astype(kind, copy=False)
    if channels == 1:
        return pixels
    colours = pixels.reshape(height, width, 3)
    return cv2.cvtColor(colours, cv2.COLOR_RGB2BGR) if encoding == "rgb8" else colours


def celsius(pixels: NDArray, options: DetectorOptions) -> Heat:
    if pixels.ndim == 3:
        return _from_colours(pixels)
    if pixels.dtype == np.uint8 and options.image_scale is None:
        return _from_auto_gain(pixels)
    counts = pixels.dtype == np.uint16
    heat = pixels.astype(np.float32) * np.float32(options.image_scale or (0.01 if counts else 1))
    heat[~np.isfinite(heat)] = 0
    offset = options.image_offset_c
    if offset is None:
        kelvin = counts or np.percentile(heat[::16, ::16], 10) > 200
        offset = ZERO_KELVIN_C if kelvin else 0.0
    return heat + np.float32(offset)


def _from_auto_gain(grey: NDArray) -> Heat:
    """Fire squeezes all else into a few dark levels. Cold ground is stretched over them all."""
    low, median, high = np.percentile(grey[::4, ::4], [16, 50, 84])
    spread = max(high - median, (high - low) / 2, 1.0)
    bright_share = np.mean(grey[::4, ::4] > (median + 255) / 2)
    if grey.max() < 200 or bright_share > MAX_BRIGHT_SHARE:
        return np.full(grey.shape, GROUND_C, np.float32)
    per_level = min(GROUND_SPREAD_C / spread, (FLAME_C - GROUND_C) / max(255 - median, 1))
    return (grey - np.float32(median)) * np.float32(per_level) + np.float32(GROUND_C)


def _from_colours(bgr: NDArray) -> Heat:
    """A thermal palette that brightens with heat, or else flames in a daylight picture."""
    heat = _from_auto_gain(cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY))
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV)
    _, saturation, value = np.median(hsv[::8, ::8].reshape(-1, 3), axis=0)
    if saturation > 110 or value < 60:
        return heat
    flames = cv2.inRange(hsv, np.array([0, 115, 225]), np.array([18, 255, 255]))
    if np.mean(flames > 0) > MAX_BRIGHT_SHARE / 3:
        return heat
    return np.maximum(heat, flames * np.float32(FLAME_C / 255))
