"""From a colour picture back to the levels that a thermal camera painted it from."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

Levels = NDArray  # of 8 bits; higher is hotter

# JPEG and video keep brightness at every pixel, but smear colour over several.
_WEIGHTS = np.array([1, 0.5, 0.5], np.float32)  # of Y, Cr and Cb, in any distance between colours
NOISE = 3.0  # the distance that compression alone puts between a colour and its palette
HUE_SLACK = 0.5  # of a colour's distance from grey; makers' versions of one palette differ
MOST_OFF = 0.1  # of a picture, for captions and a cross-hair
_RAMP = np.arange(256, dtype=np.uint8)
_STOPS = {  # level:RGB, from cold to hot. Of two that fit alike, the first is taken.
    # DJI's, as its tags name them. Fulgurite reads "hot" too, Rainbow2 "jet", and Tint FLIR's
    # Hottest. Entries of their own would only make the choice flicker.
    "WhiteHot": "0:000000 255:ffffff",
    "Fulgurite": "0:000000 95:ff0000 191:ffff00 255:ffffff",
    "IronRed": "0:000020 31:200060 95:b400a4 127:ff4000 223:ffff00 255:ffffc8",
    "HotIron": "0:000000 87:208080 191:ffff00 239:ff4000 255:e00000",
    "Medical": "0:402040 31:e040e0 63:2020ff 95:14f0f0 143:00a000 179:e0e810 191:ffff14 "
    "199:ffe018 223:ff2020 255:ffffff",
    "Arctic": "0:002040 31:0040ff 63:00a03c 95:80ff00 127:ffff00 191:ff0000 223:ff00ff 255:ffffff",
    "Rainbow1": "0:800000 31:ff00c0 41:d000ff 84:0000ff 127:00ffff 169:00ff00 211:ffff00 "
    "255:ff0000",
    "Rainbow2": "0:000080 31:0000ff 95:00ffff 159:ffff00 223:ff0000 255:800000",
    "Tint": "0:000000 179:ffffff 203:ffa0a0 223:ff6060 255:e00000",
    "FLIR Ironbow": "0:000c18 14:08006c 36:580098 60:9400a8 96:cc2884 128:f05848 168:ff9400 "
    "196:ffc404 224:ffec54 255:fffff8",
    "FLIR Rainbow": "0:00004c 10:000458 24:003884 62:0074e0 86:10a498 100:58bc28 116:b0d000 "
    "132:dcd404 160:fcb818 176:ff7824 192:fc243c 208:f81c50 255:ffe8d0",
    "FLIR Rainbow HC": "0:000000 31:e800e8 62:000098 93:00e8e8 124:005000 157:e8e800 190:780000 "
    "222:d83030 255:ffffff",
    "FLIR Lava": "0:000000 21:2044a4 44:0068a8 85:008c88 107:7c3078 128:b01c48 149:d01828 "
    "171:ff3824 192:ff5c00 212:ffa800 234:ffdc00 255:ffffff",
    "FLIR Arctic": "0:000098 26:0000ff 40:0050ff 73:34f8fc 84:44f0f0 128:646464 184:ff6400 "
    "221:ffd800 255:fffcd0",
    "FLIR Globow": "0:000000 63:d01828 127:ff5c00 191:ffdc00 255:ffffff",
    "FLIR Graded Fire": "0:000000 179:ffffff 180:ffff00 255:ff0000",
    "matplotlib rainbow": "0:8000ff 64:00b4eb 128:80ffb4 191:ffb462 255:ff0000",
}
_OPENCV = {
    "inferno": cv2.COLORMAP_INFERNO,
    "magma": cv2.COLORMAP_MAGMA,
    "plasma": cv2.COLORMAP_PLASMA,
    "turbo": cv2.COLORMAP_TURBO,
    "OpenCV rainbow": cv2.COLORMAP_RAINBOW,
}
PALETTES = [*_STOPS, *_OPENCV, "BlackHot"]


class _Palette(NamedTuple):
    name: str
    video_range: bool = False  # from 16 to 235, as the XT S and the M2EA write even their JPEGs


_ON_GREY = "WhiteHot", "Tint", "FLIR Graded Fire"
_GREY = _Palette("WhiteHot")
# Grey cannot tell the two ranges apart.
_CANDIDATES = [_Palette(name) for name in (*_STOPS, *_OPENCV)] + [
    _Palette(name, video_range=True) for name in _STOPS if name not in _ON_GREY
]


def levels_of(bgr: NDArray, palette: str | None = None) -> Levels | None:
    """None for a photograph. Grey is white-hot, unless `palette` says otherwise."""
    ycc = cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb)
    found = _recognise(ycc, "WhiteHot" if palette == "BlackHot" else palette)
    if found is None:
        return None
    if found == _GREY:
        grey = cv2.extractChannel(ycc, 0)
        return 255 - grey if palette == "BlackHot" else grey
    return cv2.calcBackProject([ycc], [0, 1, 2], _table(found), [0, 256] * 3, 1)


def _recognise(ycc: NDArray, tag: str | None = None) -> _Palette | None:
    colours, counts, smooth = _census(ycc)
    lifted = np.vstack([colours.T, np.ones(len(colours), np.float32)])
    nearest = np.array([(_planes(each)[::2] @ lifted).min(axis=0) for each in _CANDIDATES])
    misfits = (np.sqrt(np.abs(nearest + (colours**2).sum(axis=1))) - NOISE).clip(0)
    vivid = np.hypot(*(colours[:, 1:] - 128 * _WEIGHTS[1:]).T)
    off = (misfits > HUE_SLACK * vivid) & (colours[:, 0] > NOISE)  # black may be a border
    # Colours smear at edges, so those do not count; but grey cannot smear into a colour.
    on_grey = [each.name in _ON_GREY for each in _CANDIDATES]
    fits = np.where(on_grey, off @ counts / counts.sum(), off @ smooth / smooth.sum()) <= MOST_OFF
    # Rare colours count for more than their share, or the few pixels of a fire would have no say.
    ranked = np.argsort(misfits @ np.sqrt(counts) * _handicaps(), kind="stable")
    fitting = [_CANDIDATES[k] for k in ranked if fits[k]]
    # A tag must fit too: an M30T has been seen to write the wrong one.
    return min(fitting, key=lambda each: each.name != tag, default=None)


def _census(ycc: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The colours in a sample, how often each is seen, and how often away from any edge."""
    stride = min(ycc.shape[:2]) // 80 + 1
    grid = ycc[::stride, ::stride].reshape(-1, 3)
    reddest = cv2.minMaxLoc(cv2.extractChannel(ycc, 1))[3]  # a small fire may be all the colour
    some = np.vstack([grid, ycc[reddest[::-1]]]).T.astype(np.intp, order="C")
    steps = np.abs(some - np.roll(some, 1, axis=1)).sum(axis=0)
    steps += np.roll(steps, -1)
    cells = np.ravel_multi_index(some >> 4, (16, 16, 16))
    counts = np.bincount(cells)
    seen = counts.nonzero()[0]
    colours = np.column_stack([np.bincount(cells, c)[seen] / counts[seen] for c in some])
    smooth = np.bincount(cells, steps <= np.median(steps))[seen]
    return colours.astype(np.float32) * _WEIGHTS, counts[seen], smooth


@cache
def _colours(palette: _Palette) -> NDArray:
    """Each level's Y, Cr and Cb, weighted."""
    if palette.name in _OPENCV:
        bgr = cv2.applyColorMap(_RAMP, _OPENCV[palette.name]).reshape(1, -1, 3)
        bgr = bgr[:, ::-1] if palette.name == "OpenCV rainbow" else bgr  # red is hot
    else:
        stops = [stop.split(":") for stop in _STOPS[palette.name].split()]
        levels, rgb = [int(at) for at, _ in stops], [list(bytes.fromhex(c)) for _, c in stops]
        bgr = np.dstack([np.interp(_RAMP, levels, c) for c in np.transpose(rgb)[::-1]])
    painted = np.interp(bgr, [0, 255], [16, 235] if palette.video_range else [0, 255])
    return cv2.cvtColor(painted.round().astype(np.uint8), cv2.COLOR_BGR2YCrCb)[0] * _WEIGHTS


@cache
def _handicaps() -> NDArray:
    """Compression smears colours toward any long palette, and fades them toward a dull one."""
    steps = np.diff([_colours(each)[::5] for each in _CANDIDATES], axis=1)
    lengths = np.linalg.norm(steps, axis=2).sum(axis=1)
    dull = [2 if name in _OPENCV else 1.25 if video else 1 for name, video in _CANDIDATES]
    return np.sqrt(lengths.clip(np.median(lengths))) * dull


@cache
def _planes(palette: _Palette) -> NDArray:
    """Row k, times (colour, 1), is the squared distance to level k, less the colour's square."""
    colours = _colours(palette)
    return np.column_stack([-2 * colours, (colours**2).sum(axis=1)])


@cache
def _table(palette: _Palette) -> cv2.Mat:
    """The nearest level to each Y, and to every eighth Cr and Cb."""
    ycc = (np.indices((256, 32, 32)).reshape(3, -1).T * [1, 8, 8] + [0, 3.5, 3.5]) * _WEIGHTS
    lifted = np.column_stack([ycc, np.ones(len(ycc))]).astype(np.float32)
    levels = [(part @ _planes(palette).T).argmin(axis=1) for part in np.split(lifted, 512)]
    return cv2.Mat(np.reshape(levels, (256, 32, 32)).astype(np.float32), wrap_channels=False)
