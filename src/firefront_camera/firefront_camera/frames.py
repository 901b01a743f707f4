"""From a driver's bytes to pixels."""

import io

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from firefront_core.errors import InputError

ENCODINGS = {  # the type of a value, and the values in a pixel
    "mono16": ("u2", 1),
    "16UC1": ("u2", 1),
    "32FC1": ("f4", 1),
    "mono8": ("u1", 1),
    "8UC1": ("u1", 1),
    "rgb8": ("u1", 3),
    "bgr8": ("u1", 3),
    "rgba8": ("u1", 4),
    "bgra8": ("u1", 4),
}
MAX_PIXELS = 4096 * 4096
END_OF_IMAGE = b"\xff\xd9"  # a JPEG's last marker, which an XT S may leave out


def decode(data: bytes | NDArray) -> NDArray:
    """The pixels of a PNG, JPEG or TIFF."""
    try:
        with Image.open(io.BytesIO(bytes(data))) as image:  # reads the header alone
            too_large = image.width * image.height > MAX_PIXELS
    except Image.DecompressionBombError:
        too_large = True
    except OSError:
        too_large = False
    if too_large:
        raise InputError(f"is too large; the limit is {MAX_PIXELS:,} pixels")
    flags = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags) if len(data) else None
    if pixels is None and _lacks_only_its_end(bytes(data)):
        pixels = cv2.imdecode(np.frombuffer(bytes(data) + END_OF_IMAGE, np.uint8), flags)
    if pixels is None:
        raise InputError("is not a whole image; use TIFF, PNG or JPEG")
    return pixels[..., 0] if pixels.ndim == 3 and pixels.dtype != np.uint8 else pixels


def _lacks_only_its_end(data: bytes) -> bool:
    """A JPEG's picture is whole if whatever follows its data makes no difference to it."""
    pictures = set()
    for filler in (b"\x55", b"\xaa"):
        try:
            with Image.open(
                io.BytesIO(data + 64 * filler + END_OF_IMAGE), formats=["JPEG"]
            ) as jpeg:
                if "progressive" in jpeg.info:  # it may lack whole passes
                    return False
                pictures.add(jpeg.tobytes())
        except OSError:
            return False
    return len(pictures) == 1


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
    colours = pixels.reshape(height, width, channels)
    return np.ascontiguousarray(colours[..., 2::-1] if encoding[0] == "r" else colours[..., :3])
