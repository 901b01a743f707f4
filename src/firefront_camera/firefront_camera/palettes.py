"""From a colour picture back to the levels that a thermal camera painted it from."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

Levels = NDArray  # of 8 bits

OFF_PALETTE = 45.0  # in 8-bit RGB: makers' palettes differ, and JPEG blurs their colours
_RAMP = np.arange(256, dtype=np.uint8)[None]
# Red, green and blue, from cold to hot.
_WHITE = 255, 255, 255
_SPECTRUM = [(128, 0, 255), (0, 180, 235), (128, 255, 180), (255, 180, 98), (255, 0, 0)]
_IRONBOW = [(0, 0, 0), (30, 0, 140), (150, 0, 155), (220, 55, 60), (250, 140, 0), (255, 220, 40)]
_RAINBOW = [(0, 0, 60), (0, 80, 220), (0, 180, 160), (110, 210, 20), (255, 220, 0), (250, 30, 40)]


def _through(colours: list[tuple[int, int, int]]) -> KDTree:
    stops = np.linspace(0, 255, len(colours))
    return KDTree(
        np.column_stack([np.interp(_RAMP[0], stops, c) for c in np.array(colours).T[::-1]])
    )


@cache
def _palettes() -> list[tuple[KDTree, bool]]:
    """The colours of each, and whether it simply brightens with heat."""
    brightening = [cv2.COLORMAP_INFERNO, cv2.COLORMAP_PLASMA, cv2.COLORMAP_HOT]
    return [
        *((KDTree(cv2.applyColorMap(_RAMP, name)[0]), True) for name in brightening),
        (_through([*_IRONBOW, _WHITE]), True),
        (_through([*_RAINBOW, _WHITE]), False),
        (_through(_SPECTRUM), False),
        (KDTree(cv2.applyColorMap(_RAMP, cv2.COLORMAP_JET)[0]), False),
        (KDTree(cv2.applyColorMap(_RAMP, cv2.COLORMAP_TURBO)[0]), False),
        (KDTree(cv2.applyColorMap(_RAMP, cv2.COLORMAP_RAINBOW)[0, ::-1]), False),
    ]


def levels_of(bgr: NDArray) -> Levels | None:
    """None if the picture is not all in one thermal palette."""
    some = bgr[:: len(bgr) // 64 + 1, :: bgr.shape[1] // 64 + 1].reshape(-1, 3)
    if np.percentile(np.ptp(some, axis=1), 99) < OFF_PALETTE / 6:
        return cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
    # Each colour counts once as well, or the few pixels of a fire would have no say.
    distinct = np.unique(some // 16, axis=0) * 16 + 8
    misfits = np.array(
        [[colours.query(each)[0].mean() for each in (some, distinct)] for colours, _ in _palettes()]
    )
    best = int(misfits.sum(axis=1).argmin())
    colours, brightens = _palettes()[best]
    if misfits[best, 0] > OFF_PALETTE or np.median(colours.query(some)[0]) > OFF_PALETTE:
        return None
    if brightens:
        grey = cv2.cvtColor(colours.data[None].astype(np.uint8), cv2.COLOR_BGR2GRAY)[0]
        ends = np.interp(_RAMP, np.maximum.accumulate(grey), _RAMP[0]).round().astype(np.uint8)
        return cv2.LUT(cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY), ends)
    return _table(best)[tuple(np.moveaxis(bgr // 4, -1, 0))]


@cache
def _table(palette: int) -> Levels:
    colours = 4 * np.moveaxis(np.indices((64, 64, 64)), 0, -1) + 2
    return _palettes()[palette][0].query(colours)[1].astype(np.uint8)
