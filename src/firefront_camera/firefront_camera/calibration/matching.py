"""How each frame has moved against a keyframe, from their pixels alone."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.frozen import Repeats
from firefront_core.numerics.arrays import Floats, Points

WIDTH = 200  # coarser than a codec's blocks; all pixels below are of this size
FEATURES, DISTINCT, CONSENSUS_PX = 400, 0.8, 1.5
PATCH_PX, ALIKE = 15, 0.88  # patches are the same ground from this correlation up
CORNERED = 0.04  # OpenCV's least eigenvalue; a patch of one straight edge may slide along it
GLARE = 4.0  # flames outshine the median by so many times what that outshines the coldest ground
POINTS = 12  # of a motion
KEY_SHARE, KEY_S = 0.2, 10.0  # a keyframe lasts until it has moved so much of the width, or so long
MOTIONS = 2  # the ground's, and that of smoke or a caption
_PATCH = (PATCH_PX, PATCH_PX)


class Motion(NamedTuple):
    """A part of the picture that has moved as one."""

    places: Floats  # [keyframe or frame, point, u or v], as shares of the picture's sides
    share: float  # of the overlap
    moved: float  # as a share of the width


class Match(NamedTuple):
    motions: list[Motion]  # the widest first
    new_key: bool  # whether the keyframe is now the frame before this one


class _View(NamedTuple):
    t: float
    texture: NDArray[np.uint8]
    calm: NDArray[np.uint8]  # away from flames, which move
    corners: Points
    descriptors: Any


class Matcher:
    def __init__(self) -> None:
        self._keys: list[_View] = []  # the keyframe while it lasts, and the last frame
        self._repeats = Repeats()
        self._orb = cv2.ORB.create(
            FEATURES, nlevels=1, edgeThreshold=PATCH_PX, scoreType=cv2.ORB_FAST_SCORE
        )

    def match(self, t: float, pixels: NDArray) -> Match | None:
        """None for the last picture again, which says nothing new."""
        if self._repeats.is_repeat(pixels):
            return None
        texture, calm = _texture(pixels)
        corners, descriptors = self._orb.detectAndCompute(texture, None)
        places = np.reshape(cv2.KeyPoint.convert(corners), (-1, 2))
        view, keys = _View(t, texture, calm, places, descriptors), self._keys
        self._keys = [view]
        for key in keys:
            free = key.calm.copy()
            tracked = (_tracked(key.texture, texture, h, free) for h in _homographies(key, view))
            if motions := sorted(filter(None, tracked), key=lambda motion: -motion.share):
                if max(each.moved for each in motions) < KEY_SHARE and t < key.t + KEY_S:
                    self._keys = [key, view]
                return Match(motions, key is keys[-1])
        return Match([], new_key=True)


def _texture(pixels: NDArray) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """The local contrast of the levels' ranks, which no gain alters; and where no flames are."""
    grey = cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY) if pixels.ndim == 3 else pixels
    size = WIDTH, int(np.clip(WIDTH * grey.shape[0] / grey.shape[1], 3 * PATCH_PX, 2 * WIDTH))
    small = cv2.resize(np.asarray(grey, np.float32), size, interpolation=cv2.INTER_AREA)
    small[~np.isfinite(small)] = 0
    small = cv2.GaussianBlur(small, (5, 5), 1)
    knots = np.sort(small[::4, ::4], axis=None)
    knots = knots[np.linspace(0, len(knots) - 1, 33).astype(int)]
    ranks = np.interp(small, knots, np.linspace(0, 255, len(knots))).astype(np.float32)
    detail = ranks - cv2.blur(ranks, _PATCH)
    contrast = cv2.sqrt(cv2.blur(detail**2, _PATCH) + 9)
    low, median, top = knots[[1, 16, -1]]
    flames = small > median + max(GLARE * (median - low), (top - median) / 2)
    calm = cv2.erode((~flames).view(np.uint8), np.ones(_PATCH, np.uint8))
    return (128 + 48 * detail / contrast).clip(0, 255).astype(np.uint8), calm.astype(np.uint8)


def _homographies(key: _View, view: _View) -> list[NDArray]:
    if min(len(key.corners), len(view.corners)) < POINTS:
        return []
    nearest = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(key.descriptors, view.descriptors, 2)
    rows = [(a.queryIdx, a.trainIdx) for a, b in nearest if a.distance < DISTINCT * b.distance]
    first, second = np.reshape(rows, (-1, 2)).astype(int).T
    here, there, found = key.corners[first], view.corners[second], list[NDArray]()
    while len(here) >= POINTS and len(found) < MOTIONS:
        homography, _ = cv2.findHomography(here, there, cv2.USAC_FAST, CONSENSUS_PX, maxIters=500)
        if homography is None:
            break
        rest = np.hypot(*(_warped(here, homography) - there).T) > 2 * CONSENSUS_PX
        if np.sum(~rest) < POINTS:
            break
        here, there, found = here[rest], there[rest], [*found, homography]
    return found


def _tracked(key: NDArray, texture: NDArray, homography: NDArray, free: NDArray) -> Motion | None:
    """Follows a lattice of patches to a fraction of a pixel, from where the homography puts it.

    The patches that it finds are no longer `free` for another motion.
    """
    sizes, margin = (key.shape[::-1], texture.shape[::-1]), PATCH_PX // 2 + 2
    axes = (np.arange(margin, side - margin, 2 * PATCH_PX // 3) for side in sizes[0])
    lattice = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    there = _warped(lattice.astype(np.float32), homography)
    lattice = lattice[np.all((there > margin) & (there < np.subtract(sizes[1], margin)), axis=1)]
    columns, rows = lattice[free[lattice[:, 1], lattice[:, 0]] > 0].T
    if len(here := np.c_[columns, rows].astype(np.float32)) < POINTS:
        return None
    flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
    laid = cv2.warpPerspective(texture, homography, sizes[0], flags=flags)
    steps = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.03
    there, found, gap = cv2.calcOpticalFlowPyrLK(
        key, laid, here, here.copy(), None, None, _PATCH, 1, steps, 0, CORNERED
    )
    # For Gaussian patches, the mean gap over the mean contrast is sqrt(2 - 2 * correlation).
    contrast = cv2.blur(cv2.absdiff(key, np.full_like(laid, 128)), _PATCH)[rows, columns]
    alike = np.where(found, gap, np.inf).ravel() < np.sqrt(2 - 2 * ALIKE) * contrast
    if alike.sum() >= POINTS:
        _, as_one = cv2.findHomography(here[alike], there[alike], cv2.RANSAC, CONSENSUS_PX)
        alike[alike] = as_one.ravel() > 0
    if alike.sum() < POINTS:
        return None
    free[rows[alike], columns[alike]] = 0
    pixels = np.stack([here[alike], _warped(there[alike], homography)])
    moved = np.median(np.hypot(*(pixels[1] - pixels[0]).T)) / WIDTH
    kept = np.linspace(0, alike.sum() - 1, POINTS).astype(int)
    places = (pixels[:, kept] + 0.5) / np.array(sizes)[:, None]
    return Motion(places, alike.sum() / len(lattice), float(moved))


def _warped(points: NDArray, homography: NDArray) -> NDArray:
    return np.asarray(cv2.perspectiveTransform(points[None], homography)[0])
