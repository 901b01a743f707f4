"""From a frame's pixels to degrees Celsius, or else to levels under an unknown gain."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.palettes import PALETTES, levels_of
from firefront_core.errors import InputError
from firefront_core.ground.cells import MEMORY_S
from firefront_core.settings.options import DetectorOptions

Heat = NDArray[np.float32]

ZERO_KELVIN_C = -273.15
COLDEST_SKY_C, COLDEST_GROUND_C, HOTTEST_C = -100.0, -45.0, 1500.0
GROUND_SPREAD_C = 5.0  # any real scene varies by more
FLAME_C = 500.0  # of flames in a photograph
LEVELS_MEMORY_S = 15.0  # beside flames, automatic gain soon makes burned ground look cold
GREY = 8  # levels by which compression may part the channels of a grey picture
MAX_SIDE_PX = 32766  # the most that OpenCV can lay on the ground
SET_SCALE = "set image_scale and image_offset_c"


class Unreadable(Exception):
    """The frame cannot be judged. The message follows "a frame that"."""


class Celsius(np.ndarray):
    """Pixels that their file gives in °C, so that no scale or offset applies."""


class WhiteHot(np.ndarray):
    """Levels that rise with heat by their file's tag, so that no palette or guess applies."""


@dataclass(frozen=True, eq=False)
class Picture:
    values: NDArray  # degrees, with NaN where it says nothing; or levels of 8 bits
    memory_s: float = MEMORY_S  # for how long burned ground shows in it
    either_polarity: bool = False  # grey, and not known to be white-hot


def palette_named(name: str | None) -> str | None:
    """As `PALETTES` spells it, whatever the case, spaces and hyphens."""
    known = {_letters(each): each for each in PALETTES}
    if name is not None and _letters(name) not in known:
        raise InputError(f"palette: {name!r:.40} is unknown; use one of {', '.join(PALETTES)}")
    return name and known[_letters(name)]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def read_picture(pixels: NDArray, options: DetectorOptions) -> Picture:
    if max(pixels.shape) > MAX_SIDE_PX:
        raise Unreadable(f"is over {MAX_SIDE_PX:,} pixels long")
    if isinstance(pixels, Celsius) and pixels.dtype == np.float32:
        return Picture(np.asarray(pixels))
    levels: NDArray | None
    if isinstance(pixels, WhiteHot) and pixels.dtype == np.uint8:
        levels, grey = np.asarray(pixels), False
    elif pixels.ndim == 3:
        levels = levels_of(pixels, options.palette)
        if levels is None and options.palette:
            raise Unreadable(f"is not in the palette {options.palette}, nor in any other")
        if levels is None:
            return Picture(_in_daylight(pixels), LEVELS_MEMORY_S)
        blue, green, red = cv2.split(thinned(pixels))
        grey = max(cv2.norm(green, other, cv2.NORM_INF) for other in (blue, red)) <= GREY
    elif pixels.dtype == np.uint8 and options.image_scale is None:
        levels, grey = ~pixels if options.palette == "BlackHot" else pixels, True
    else:
        return Picture(_radiometric(pixels, options))
    if levels.min() == levels.max():
        raise Unreadable("is blank")
    return Picture(levels, LEVELS_MEMORY_S, grey and not options.palette)


def thinned(image: NDArray) -> NDArray:
    """Enough of its pixels for statistics."""
    stride = min(image.shape[:2]) // 128 + 1
    return image[::stride, ::stride]


def _radiometric(pixels: NDArray, options: DetectorOptions) -> Heat:
    counts, some = pixels.dtype.kind in "ui", thinned(pixels)
    some = some[np.isfinite(some) & ((some != 0) | (pixels.dtype == np.uint8))]
    if not some.size:
        raise Unreadable("holds no data")
    scale = options.image_scale or (0.01 if pixels.dtype == np.uint16 else 1)
    offset = options.image_offset_c
    if offset is None:
        kelvin = pixels.dtype == np.uint16 or scale * np.percentile(some, 1) > 200
        offset = ZERO_KELVIN_C if kelvin else 0.0
    least, low, median, high = scale * np.percentile(some, [5, 10, 50, 90]) + offset
    if median < COLDEST_GROUND_C or least < COLDEST_SKY_C:
        raise Unreadable(f"reads colder than any ground; {SET_SCALE}")
    if low > HOTTEST_C or (least > options.hot_c and high - low < GROUND_SPREAD_C):
        raise Unreadable(f"reads hot all over; check the camera, or {SET_SCALE}")
    if not counts and options.image_scale is None and 0 <= some.min() <= some.max() <= 1:
        raise Unreadable(f"runs from 0 to 1, not in degrees; {SET_SCALE}")
    heat = pixels.astype(np.float32) * np.float32(scale) + np.float32(offset)
    heat[~((heat > COLDEST_SKY_C) & (heat < np.inf))] = np.nan
    return heat


def _in_daylight(bgr: NDArray) -> Heat:
    """Flames by their colour. Of all other ground, a photograph says nothing."""
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV)
    flames = cv2.inRange(hsv, np.array([0, 115, 225]), np.array([18, 255, 255])) > 0
    painted = cv2.inRange(hsv, np.array([135, 150, 80]), np.array([165, 255, 255])) > 0
    if not 0 < flames.mean() < 0.05 or painted.mean() > flames.mean():
        raise Unreadable("is in no thermal palette, and shows no flames")
    return np.where(flames, FLAME_C, np.nan).astype(np.float32)
