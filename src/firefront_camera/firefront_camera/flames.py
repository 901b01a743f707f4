"""Evenly spaced pixels along a frame's burning lines, and the heat that only looks like fire."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firefront_camera.pictures import Heat
from firefront_core.ground.cells import GLOW_M
from firefront_core.numerics.arrays import Floats, Points

SPACING_PX = 6
NEIGHBOURHOOD_PX = 21
NEAR_PEAK = 0.65  # of the hottest in the neighbourhood; cooling ground behind a flame is below it
MARGIN_PX = 2 * NEIGHBOURHOOD_PX  # round the heat; the rest of a frame is not worked on
MAX_CANDIDATES = 6000
LENS_BLUR = 0.1  # the least share of a point's heat that a lens spills on the pixels beside it
GLOW_SHARE = 0.3  # flames warm the unburned ground beside them by this share
_DIRECTIONS = np.column_stack(
    [f(np.linspace(0, 2 * np.pi, 16, endpoint=False)) for f in (np.cos, np.sin)]
)


def find_flames(heat: Heat, hot_c: float) -> Points:
    """Rows of (u, v)."""
    left, top, width, height = cv2.boundingRect((heat > hot_c).view(np.uint8))
    if not width:
        return np.empty((0, 2))
    corner = np.maximum([left - MARGIN_PX, top - MARGIN_PX], 0)
    part = heat[corner[1] : top + height + MARGIN_PX, corner[0] : left + width + MARGIN_PX]
    return corner + _flames(np.where(part > 0, part, np.float32(0)), hot_c)  # no NaN


def _flames(heat: Heat, hot_c: float) -> Points:
    smooth = cv2.blur(heat, (3, 3))
    warm = cv2.boxFilter((heat > 0.6 * hot_c).view(np.uint8), -1, (3, 3), normalize=False)
    hot = (heat > hot_c) & (warm > 1)  # a stuck pixel has no warm neighbour
    if not hot.any():
        return np.empty((0, 2))
    peak = cv2.dilate(smooth, np.ones((NEIGHBOURHOOD_PX,) * 2, np.uint8))
    least = np.minimum(NEAR_PEAK * peak + (1 - NEAR_PEAK) * 0.6 * hot_c, 0.9 * peak)
    depth = cv2.distanceTransform((hot & (smooth >= least)).view(np.uint8), cv2.DIST_L2, 5)
    depth = cv2.threshold(depth, max(heat.shape), 0, cv2.THRESH_TRUNC)[1]
    ridge = (depth > 0) & (depth > cv2.dilate(depth, np.ones((3, 3), np.uint8)) - 0.5)
    rows, columns = np.divmod(np.flatnonzero(ridge), heat.shape[1])
    pixels = np.column_stack([columns, rows])[:: len(rows) // MAX_CANDIDATES + 1]
    pixels = pixels[_spaced_pixels(pixels, heat.shape)]
    return _toward_unburned(pixels, depth[pixels[:, 1], pixels[:, 0]], smooth, hot_c)


def without_stuck_pixels(heat: Heat, hot_c: float) -> Heat:
    """With NaN for up to four hot pixels that are sharper than a lens could draw them."""
    hot = (heat > hot_c).view(np.uint8)
    few = hot & (cv2.boxFilter(hot, -1, (5, 5), normalize=False) <= 4)
    rows, columns = np.divmod(np.flatnonzero(few.view(bool)), heat.shape[1])
    if not len(rows):
        return heat
    heat = np.pad(heat, 2, "edge")
    around = np.sort(sliding_window_view(heat, (5, 5))[rows, columns].reshape(-1, 25))
    usual, fifth, peak = around[:, [12, -5, -1]].T
    stuck = fifth - usual < LENS_BLUR * (peak - usual)
    heat[rows[stuck] + 2, columns[stuck] + 2] = np.nan
    return heat[2:-2, 2:-2]


def less_glow(heat: Heat, cell_m: float) -> Heat:
    """The heat of cells, without what hotter ground beside them may have lent it."""
    near = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * round(GLOW_M / cell_m) + 1,) * 2)
    return heat - GLOW_SHARE * (cv2.dilate(np.fmax(heat, 0), near) - heat)


def _spaced_pixels(pixels: np.ndarray, shape: tuple[int, ...]) -> list[int]:
    """As `evenly_spaced` at SPACING_PX, and several times as fast."""
    reach, kept = SPACING_PX - 1, []
    disc = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) < SPACING_PX
    taken = np.zeros(np.add(shape, 2 * reach), bool)
    is_taken = taken[reach:, reach:].data
    for index, (u, v) in enumerate(zip(*pixels.T.tolist(), strict=True)):
        if not is_taken[v, u]:
            kept.append(index)
            taken[v : v + len(disc), u : u + len(disc)] |= disc
    return kept


def evenly_spaced(points: np.ndarray, spacing: float) -> list[int]:
    """The indices of points, taken in order, that lie at least `spacing` from those before."""
    kept: list[int] = []
    cells: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for index, (x, y) in enumerate((points / spacing).tolist()):
        column, row = int(x // 1), int(y // 1)
        for near_x, near_y in cells.get((column, row), ()):
            if (near_x - x) ** 2 + (near_y - y) ** 2 < 1:
                break
        else:
            kept.append(index)
            for cell in [(column + a, row + b) for a in (-1, 0, 1) for b in (-1, 0, 1)]:
                cells.setdefault(cell, []).append((x, y))
    return kept


def _toward_unburned(pixels: np.ndarray, depth: Floats, heat: np.ndarray, hot_c: float) -> Points:
    """The fire's edge is the side of a flame where the ground is clearly colder."""
    around = np.rint(pixels[:, None] + (depth[:, None, None] + 5) * _DIRECTIONS).astype(int)
    around = around.clip(0, np.subtract(heat.shape[::-1], 1))
    colder = (
        -np.minimum(heat[around[..., 1], around[..., 0]], hot_c) @ _DIRECTIONS / len(_DIRECTIONS)
    )
    contrast = np.linalg.norm(colder, axis=1, keepdims=True)
    moved = pixels + (contrast > 5) * (depth[:, None] - 1) * colder / (contrast + 1e-9)
    return moved.clip(0, np.subtract(heat.shape[::-1], 1))
