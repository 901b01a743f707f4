"""Measures a constant error in yaw and in the ground's height, from pictures that overlap."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from firefront_camera.ground import GroundView, Lens
from firefront_camera.recorded.flight import Frame, Track
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.sensing.poses import Pose

MAX_PAIRS, NEIGHBOURS = 60, 3
FEATURES, DISTINCT, MATCHED_PIXELS = 800, 0.75, 6.0
LEAST_MATCHES, KEPT_MATCHES = 12, 20
LEAST_BASELINE_M = 3.0  # pictures from one place say nothing of yaw or height
USUAL_MISS_M = 2.0
GAIN = 0.9  # a correction is made only if it brings the disagreement down to this share

View = Callable[[tuple[int, int], Pose, Lens | None], GroundView]


class Alignment(NamedTuple):
    pairs: int
    yaw_deg: float  # clockwise, to add to every picture's
    ground_m: float  # to add to the ground's height
    before_m: float  # the median distance between two pictures' places for the same ground
    after_m: float


def corrected(poses: Floats, yaw_deg: float, ground_m: float) -> Floats:
    """Rows of a track, as if the ground were so much higher."""
    turned = Rotation.from_euler("z", -yaw_deg, degrees=True) * Rotation.from_quat(poses[:, 4:])
    return np.column_stack([poses[:, :3], poses[:, 3] - ground_m, turned.as_quat()])


def align(frames: Sequence[Frame], track: Track, view: View, height_m: float) -> Alignment | None:
    """`track` has a pose for each frame, about `height_m` up. None if no pictures overlap."""
    features = cache(lambda k: _features(frames[k]))
    matches = {pair: _matched(*map(features, pair)) for pair in _pairs(track.poses[:, 1:3])}
    sides = [
        (k, pixels)
        for pair, both in matches.items()
        if both is not None
        for k, pixels in zip(pair, both, strict=True)
    ]
    if not sides:
        return None

    def misses(errors: Floats) -> Points:
        poses = corrected(track.poses, *errors)
        views = {
            k: view(features(k).size, Pose(poses[k, 1:4], poses[k, 4:]), frames[k].lens)
            for k in {k for k, _ in sides}
        }
        places = [views[k].locate(pixels)[0] for k, pixels in sides]
        return np.concatenate(places[::2]) - np.concatenate(places[1::2])

    def median(errors: Floats) -> float:
        return float(np.median(np.hypot(*misses(errors).T)))

    start = min((np.array([yaw, 0.0]) for yaw in range(-150, 181, 30)), key=median)
    fit = least_squares(
        lambda errors: misses(errors).ravel(),
        start,
        bounds=([-360, -1000], [360, 0.9 * max(height_m, 1)]),
        loss="soft_l1",
        f_scale=USUAL_MISS_M,
        diff_step=1e-3,
        xtol=1e-3,
        max_nfev=15,
    ).x
    before_m, after_m = median(np.zeros(2)), median(fit)
    if after_m > GAIN * before_m:
        return Alignment(len(sides) // 2, 0.0, 0.0, before_m, before_m)
    return Alignment(len(sides) // 2, (fit[0] + 180) % 360 - 180, fit[1], before_m, after_m)


def _pairs(places: Points) -> list[tuple[int, int]]:
    """Each picture with the next, and with its nearest, which may be on another pass."""
    _, nearest = KDTree(places).query(places, [*range(1, min(NEIGHBOURS + 1, len(places)) + 1)])
    pairs = set(itertools.pairwise(range(len(places))))
    pairs |= {(min(k, j), max(k, j)) for k, row in enumerate(nearest.tolist()) for j in row}
    apart = sorted(p for p in pairs if np.hypot(*(places[p[0]] - places[p[1]])) > LEAST_BASELINE_M)
    return apart[:: len(apart) // MAX_PAIRS + 1]


class _Features(NamedTuple):
    size: tuple[int, int]
    pixels: Points
    descriptors: Any


def _features(frame: Frame) -> _Features:
    try:
        image = frame.pixels()
    except InputError:
        return _Features((0, 0), np.empty((0, 2)), None)
    levels = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else np.nan_to_num(image)
    # By rank, so that a fire does not squeeze out the ground's texture.
    ranks = np.interp(
        levels, np.percentile(levels[::4, ::4], np.linspace(0, 100, 64)), np.linspace(0, 255, 64)
    )
    points, descriptors = cv2.SIFT.create(FEATURES).detectAndCompute(ranks.astype(np.uint8), None)
    return _Features(levels.shape[::-1], np.array([point.pt for point in points]), descriptors)


def _matched(one: _Features, other: _Features) -> tuple[Points, Points] | None:
    if min(len(one.pixels), len(other.pixels)) < LEAST_MATCHES:
        return None
    candidates = cv2.BFMatcher().knnMatch(one.descriptors, other.descriptors, 2)
    rows = [(a.queryIdx, a.trainIdx) for a, b in candidates if a.distance < DISTINCT * b.distance]
    here, there = (
        each.pixels[k]
        for each, k in zip((one, other), np.reshape(rows, (-1, 2)).astype(int).T, strict=True)
    )
    moved = np.hypot(*(here - there).T) > 2  # a caption or a stain on the lens stays put
    here, there = here[moved], there[moved]
    if len(here) < LEAST_MATCHES:
        return None
    _, fits = cv2.findHomography(here, there, cv2.RANSAC, MATCHED_PIXELS)
    kept = np.flatnonzero(fits) if fits is not None else np.empty(0, int)
    if len(kept) < LEAST_MATCHES:
        return None
    kept = kept[:: len(kept) // KEPT_MATCHES + 1]
    return here[kept], there[kept]
