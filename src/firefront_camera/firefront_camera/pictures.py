"""From a frame's pixels to degrees Celsius, or the nearest thing that they allow."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.palettes import Levels, levels_of
from firefront_core.ground.cells import MEMORY_S
from firefront_core.settings.options import DetectorOptions

Heat = NDArray[np.float32]

ZERO_KELVIN_C = -273.15
COLDEST_SKY_C, COLDEST_GROUND_C, HOTTEST_C = -100.0, -45.0, 1500.0
# A picture without temperatures is read as if its bulk were ordinary ground.
GROUND_C, GROUND_SPREAD_C, FLAME_C = 30.0, 5.0, 500.0
LEVELS_MEMORY_S = 15.0  # beside flames, automatic gain soon makes burned ground look cold
FIRE_SPREADS = 30.0  # fire stands so far above the ground; sunlit rock and roofs do not
DARK, SATURATED = 80, 245  # levels
MOST_FIRE = 0.35  # of a frame without temperatures; with more, which part is ground?
EQUALISED = 0.06  # the most by which an equalised frame's levels depart from their ranks
USE_RADIOMETRIC = "use a radiometric mode, or linear gain"
SET_SCALE = "set image_scale and image_offset_c"


class Unreadable(Exception):
    """The frame cannot be judged. The message follows "a frame that"."""


@dataclass(frozen=True, eq=False)
class Picture:
    heat: Heat  # NaN where it says nothing
    memory_s: float = MEMORY_S  # for how long burned ground shows in it


def read_picture(pixels: NDArray, options: DetectorOptions) -> Picture:
    if pixels.ndim == 3:
        levels = levels_of(pixels)
        return Picture(_in_daylight(pixels) if levels is None else _gained(levels), LEVELS_MEMORY_S)
    if pixels.dtype == np.uint8 and options.image_scale is None:
        return Picture(_gained(pixels), LEVELS_MEMORY_S)
    return Picture(_radiometric(pixels, options))


def _sample(image: NDArray) -> NDArray:
    stride = min(image.shape[:2]) // 128 + 1
    return image[::stride, ::stride]


def _radiometric(pixels: NDArray, options: DetectorOptions) -> Heat:
    counts, some = pixels.dtype.kind in "ui", _sample(pixels)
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


def _gained(levels: Levels) -> Heat:
    """Fire squeezes all else into a few dark levels, or else saturates far above it."""
    shares = np.bincount(_sample(levels).ravel(), minlength=256) / _sample(levels).size
    ranks = np.cumsum(shares)
    low, lower, median, high = np.searchsorted(ranks, [0.16, 0.31, 0.5, 0.84])
    spread = max(min(high - median, 2 * (median - lower)), (median - low) / 2, 1.0)
    if shares.max() == 1:
        raise Unreadable("is blank")
    above_darkest = (ranks - shares[0]) / (1 - shares[0])
    if np.sum(shares * np.abs(above_darkest - np.arange(256) / 255)) < EQUALISED * (1 - shares[0]):
        raise Unreadable(f"has equalised gain, which hides how hot it is; {USE_RADIOMETRIC}")
    bright = 1 - ranks[(median + 255) // 2 if median < 128 else 192]
    if bright > MOST_FIRE:
        raise Unreadable(f"is mostly bright, with fire or in black-hot; {USE_RADIOMETRIC}")

    spreads = (levels - np.float32(median)) / np.float32(spread)
    floor, floor_spread = _densest(shares) if median < DARK else (median, spread)
    floor_spread = min(floor_spread, spread)
    if levels.max() >= 200 and (levels.max() - floor) / floor_spread > FIRE_SPREADS:
        per_level = min(GROUND_SPREAD_C / floor_spread, (FLAME_C - GROUND_C) / (255 - floor))
        return (levels - np.float32(floor)) * np.float32(per_level) + np.float32(GROUND_C)
    heat = np.full(levels.shape, GROUND_C, np.float32)
    patch = cv2.morphologyEx((levels >= SATURATED).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3)))
    if patch.any() and bright < 4 * shares[SATURATED:].sum():
        heat[spreads > 3], heat[patch > 0] = np.nan, FLAME_C
    elif patch.mean() > 0.03:
        raise Unreadable(f"has a saturated patch that may or may not be fire; {USE_RADIOMETRIC}")
    else:
        heat[(spreads > 4) | (levels > 2 * DARK)] = np.nan  # warm, but how warm?
    return heat


def _densest(shares: NDArray) -> tuple[float, float]:
    """The middle and the deviation of the densest fifth. Black is a border, unless most is."""
    ranks = np.cumsum(shares * (np.arange(256) > 0 if shares[0] < 0.5 else 1))
    widths = np.searchsorted(ranks, np.r_[0, ranks[: DARK - 1]] + 0.2) - np.arange(DARK)
    start = int(widths.argmin())
    return start + widths[start] / 2, max(2 * (widths[start] + 1.0), 1.0)


def _in_daylight(bgr: NDArray) -> Heat:
    """Flames by their colour. Of all other ground, a photograph says nothing."""
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV)
    flames = cv2.inRange(hsv, np.array([0, 115, 225]), np.array([18, 255, 255])) > 0
    painted = cv2.inRange(hsv, np.array([135, 150, 80]), np.array([165, 255, 255])) > 0
    if not 0 < flames.mean() < 0.05 or painted.mean() > flames.mean():
        raise Unreadable("is in no thermal palette, and shows no flames")
    return np.where(flames, FLAME_C, np.nan).astype(np.float32)
