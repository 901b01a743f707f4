"""From a colour picture back to the levels that a thermal camera painted it from."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

Levels = NDArray  # of 8 bits; higher is hotter

# JPEG and video keep brightness at every pixel, but smear colour over several.
_WEIGHTS = np.array([1, 0.5, 0.5], np.float32)  # of Y, Cr and Cb
OFF_PALETTE = 12.0  # so weighted: makers' palettes differ, and compression blurs their colours
_RAMP = np.arange(256, dtype=np.uint8)
_STOPS = {  # level:RGB, from cold to hot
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
    "Ironbow": "0:000000 42:1e008c 85:96009b 128:dc373c 170:fa8c00 212:ffdc28 255:ffffff",
    "Rainbow": "0:00003c 42:0050dc 85:00b4a0 128:6ed214 170:ffdc00 212:fa1e28 255:ffffff",
    "matplotlib rainbow": "0:8000ff 64:00b4eb 128:80ffb4 191:ffb462 255:ff0000",
}
_OPENCV = {
    "inferno": cv2.COLORMAP_INFERNO,
    "plasma": cv2.COLORMAP_PLASMA,
    "hot": cv2.COLORMAP_HOT,
    "turbo": cv2.COLORMAP_TURBO,
    "OpenCV rainbow": cv2.COLORMAP_RAINBOW,
}
_NAMES = [*_STOPS, *_OPENCV]


def levels_of(bgr: NDArray, palette: str | None = None) -> Levels | None:
    """None for a photograph."""
    ycc = cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb)
    name = palette if palette in _NAMES else _recognise(ycc)
    if name is None:
        return None
    if name == "WhiteHot":
        return cv2.extractChannel(ycc, 0)
    return cv2.calcBackProject([ycc], [0, 1, 2], _table(name), [0, 256] * 3, 1)


def _recognise(ycc: NDArray) -> str | None:
    stride = min(ycc.shape[:2]) // 128 + 1
    some = ycc[::stride, ::stride].reshape(-1, 3).T.astype(np.intp)
    cells = some[0] // 16 * 256 + some[1] // 16 * 16 + some[2] // 16
    counts = np.bincount(cells)
    seen = counts.nonzero()[0]
    colours = np.column_stack([np.bincount(cells, c)[seen] / counts[seen] for c in some])
    colours = colours.astype(np.float32) * _WEIGHTS
    nearest = [_distances(colours, _colours(name)[::3]).min(axis=1) for name in _NAMES]
    misfits = np.sqrt(np.abs(nearest + (colours**2).sum(axis=1)))
    # Rare colours count for more than their share, or the few pixels of a fire would have no say.
    best = int((misfits @ np.sqrt(counts[seen])).argmin())
    off = counts[seen] @ (misfits[best] > OFF_PALETTE) / counts.sum()
    return _NAMES[best] if off < 0.1 else None


def _distances(colours: NDArray, palette: NDArray) -> NDArray:
    """Squared, from each colour to each of the palette's, less the colour's own square."""
    return colours @ (-2 * palette.T) + (palette**2).sum(axis=1)


@cache
def _colours(name: str) -> NDArray:
    if name in _OPENCV:
        bgr = cv2.applyColorMap(_RAMP[:: -1 if "rainbow" in name else 1].copy(), _OPENCV[name])
    else:
        stops = [stop.split(":") for stop in _STOPS[name].split()]
        levels, rgb = [int(at) for at, _ in stops], [list(bytes.fromhex(c)) for _, c in stops]
        bgr = np.dstack([np.interp(_RAMP, levels, c) for c in np.transpose(rgb)[::-1]])
    return cv2.cvtColor(bgr.round().astype(np.uint8), cv2.COLOR_BGR2YCrCb).reshape(-1, 3) * _WEIGHTS


@cache
def _table(name: str) -> cv2.Mat:
    """The nearest level to each Y, and to every eighth Cr and Cb."""
    grid = (np.indices((256, 32, 32)).T * [1, 8, 8] + [0, 3.5, 3.5]).astype(np.float32) * _WEIGHTS
    levels = [_distances(part, _colours(name)).argmin(axis=1) for part in grid.reshape(256, -1, 3)]
    table = np.reshape(levels, (32, 32, 256)).T
    return cv2.Mat(np.ascontiguousarray(table, np.float32), wrap_channels=False)
