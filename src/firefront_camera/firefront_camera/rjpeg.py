"""Temperatures from the sensor's own frame, which a radiometric JPEG holds beside its picture.

They are apparent temperatures: of a black body, with nothing added for the air on the way.
DJI publishes no layout. Its three here were checked against the output of its Thermal SDK.
"""

import struct
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from firefront_core.settings.options import DetectorOptions

Heat = NDArray[np.float32]

ZERO_KELVIN_C = -273.15
COLDEST_C, COLDEST_MEDIAN_C, HOTTEST_C = -100.0, -60.0, 2000.0
CURVE_BYTES = 32768  # tenths of a degree, for each of 14 bits' counts
_SHAPES = {2 * 640 * 512: (512, 640), 2 * 1280 * 1024: (1024, 1280)}  # by bytes
_FLIR_RAW, _FLIR_CAMERA = 1, 32  # kinds of record


def temperatures(segments: Iterable[tuple[str, bytes]]) -> Heat | None:
    """In °C, from a JPEG's APP segments. None unless they are understood.

    It is the sensor's whole frame, whatever the picture's size and digital zoom.
    """
    segments = list(segments)
    flir = b"".join(data[8:] for _, data in segments if data.startswith(b"FLIR\0"))
    dji = (b"".join(data for name, data in segments if name == f"APP{k}") for k in (3, 4, 5))
    try:
        with np.errstate(all="ignore"):
            heat = _flir(flir) if flir else _dji(*dji)
    except (struct.error, KeyError, ValueError):  # cut short, or laid out in some other way
        return None
    if heat is None:
        return None
    heat = np.where((heat > COLDEST_C) & (heat < HOTTEST_C), heat, np.nan).astype(np.float32)
    if np.mean(heat > COLDEST_MEDIAN_C) < 0.5:
        return None
    # A range that ends below any fire would show flames as merely warm.
    return None if ceiling_c(heat) <= DetectorOptions().hot_c else heat


def ceiling_c(heat: Heat) -> float:
    """The top of the camera's range, if a patch of the frame is clipped to it; else infinity."""
    top = np.nanmax(heat)
    at, within_a_degree = np.count_nonzero(heat == top), np.count_nonzero(heat > top - 1)
    return float(top) if at >= max(9, within_a_degree / 2) else np.inf


def _dji(raw: bytes, header: bytes, curve: bytes) -> NDArray | None:
    """One model may be built round any of several sensors, so the header decides."""
    counts = np.frombuffer(raw, "<u2").reshape(_SHAPES[len(raw)])
    if header[4:8] == b"iirp" or header[101:109] == b"Mini_640":
        # Sixteenths of a kelvin, two bits up. Anything in those two bits is damage.
        return None if (counts & 3).any() else counts / np.float32(64) + ZERO_KELVIN_C
    if len(curve) != CURVE_BYTES:
        return None
    curve_c = np.frombuffer(curve, "<i2") / np.float32(10)
    if (np.diff(curve_c) < 0).any():
        return None
    if header[4:8] == b"girp":
        places = _m30t(counts, header)
    elif header[:4] == b"\xaa\x55\x12\x06":
        places = _h20t(counts, header, curve_c)
    else:
        return None
    if places is None or not 0 < np.median(places[::8, ::8]) < len(curve_c):
        return None
    return np.where(counts > 0, curve_c.take(places.astype(np.intp), mode="clip"), np.nan)


def _m30t(counts: NDArray, header: bytes) -> NDArray | None:
    """Each pixel's place on the curve."""
    (low_gain,) = struct.unpack_from("<H", header, 68)
    trim, gain, offset, shutter = struct.unpack_from("<hhih", header, 290)
    if low_gain or counts.max() >= 2**15:  # low gain needs more than this curve
        return None
    return counts * np.float32(gain / 8192) + (offset + shutter + trim)


def _h20t(counts: NDArray, header: bytes, curve_c: NDArray) -> NDArray | None:
    """Each pixel's place on the curve: from the shutter's, less the glow of the warming lens."""
    if struct.unpack_from("<3i", header, 76) != (21, -945, 100):  # the 79 below stands for these
        return None
    per_shutter, per_lens_squared, per_lens, gain, offset = struct.unpack_from(
        "<3f4xf4xf", header, 36
    )
    calibrated_c = struct.unpack_from("<h", header, 88)[0] / 10
    lens_then_c, shutter_c, lens_c = struct.unpack_from("<f24x2f", header, 136)
    (shutter_counts,) = struct.unpack_from("<H", header, 326)
    drift = (
        per_shutter * (calibrated_c - shutter_c)
        + per_lens * (lens_c - lens_then_c)
        + per_lens_squared * ((lens_c - calibrated_c) ** 2 - (lens_then_c - calibrated_c) ** 2)
    )
    above_shutter = (counts - np.float32(shutter_counts)) * (gain / 79) + drift + offset
    return above_shutter / 4 + int(np.searchsorted(curve_c, shutter_c))


def _flir(data: bytes) -> NDArray | None:
    """FLIR's FFF records, as the Zenmuse XT2 and XTR write them."""
    order = ">" if data[20:21] == b"\0" else "<"  # by the version, which is about 100
    start, count = struct.unpack_from(order + "2I", data, 24)
    index = struct.iter_unpack(order + "H10x2I12x", data[start : start + 32 * count])
    records = {kind: data[at : at + size] for kind, at, size in index}
    raw, camera = records[_FLIR_RAW], records[_FLIR_CAMERA]
    if not raw[:2] == camera[:2] == b"\2\0":  # little-endian
        return None
    width, height = struct.unpack_from("<2H", raw, 2)
    counts = np.frombuffer(raw[32:], "<u2").reshape(height, width)  # fails for a handheld's PNG
    r1, b, f = struct.unpack_from("<3f", camera, 0x58)
    offset, r2 = struct.unpack_from("<if", camera, 0x308)
    return b / np.log(r1 / (r2 * (counts + np.float32(offset))) + f) + ZERO_KELVIN_C
