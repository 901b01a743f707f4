"""Where one frame's pixels should show in another, given the poses and their errors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firefront_camera.calibration.trail import lagged
from firefront_camera.ground import boresighted
from firefront_core.ground.relief import Relief
from firefront_core.numerics.arrays import Floats

# The errors that last. The camera's are the fields of `Calibration`.
LATENCY, ANGLES, HEIGHT, FOCAL, RADIAL = 0, slice(1, 4), 4, 5, 6
SLOPE, DRIFT = slice(7, 9), slice(9, 12)  # of the ground, and of the receiver in m/s
CAMERA, LASTING = 7, 12
# A pair's own errors: each frame's angles, the second's place, the ground's height and slope.
SHAKE, SHIFT, RISE, TILT = slice(12, 18), slice(18, 21), slice(21, 22), slice(22, 24)
ERRORS = 24
FARTHEST = 20.0  # times the height; sky and far ground move alike


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of frames, and the rays that show the same ground in both."""

    frames: Floats  # [lag, pair, first or second, 3, 4]: the optical frame's axes and origin
    rays: Floats  # [pair, first or second, point, 2], at a depth of 1
    seconds: Floats  # [pair]
    corner: float  # how far out the rays of the pictures' corners lie

    @classmethod
    def joined(cls, parts: list["Pairs"]) -> "Pairs":
        frames, rays, seconds = zip(*((p.frames, p.rays, p.seconds) for p in parts), strict=True)
        corner = max(part.corner for part in parts)
        return cls(np.concatenate(frames, 1), np.concatenate(rays), np.concatenate(seconds), corner)

    def errors(self, lasting: Floats) -> Floats:
        """With none of a pair's own."""
        return np.tile(np.pad(lasting, (0, ERRORS - LASTING)), (len(self), 1))

    def places(self, lasting: Floats, relief: Relief | None) -> tuple[NDArray, NDArray]:
        """Where the first frames and the second put their points, as [pair, point] of x + iy."""
        errors = self.errors(np.r_[lasting[:CAMERA], np.zeros(LASTING - CAMERA)])
        swapped = replace(self, frames=self.frames[:, :, ::-1], rays=self.rays[:, ::-1])
        first, second = (Model(each, errors, relief).places(errors) for each in (self, swapped))
        return first @ [1, 1j, 0], second @ [1, 1j, 0]

    def steps_m(self, lasting: Floats, relief: Relief | None) -> Floats:
        """By how much each second frame is moved east and north, stretched and turned."""
        first, second = self.places(lasting, relief)
        arms = second - lagged(self.frames, lasting[LATENCY])[:, 1, None, :, 3] @ [1, 1j, 0]
        gaps, about = second - first, arms - arms.mean(axis=1, keepdims=True)
        per_m = np.sum(gaps * about.conj(), axis=1) / (np.sum(np.abs(about) ** 2, axis=1) + 1e-9)
        moved = gaps.mean(axis=1) - per_m * arms.mean(axis=1)
        twisted = per_m * np.abs(arms).mean(axis=1)
        return np.c_[moved.real, moved.imag, twisted.real, twisted.imag]

    def __len__(self) -> int:
        return len(self.seconds)


class Model:
    """Terrain is taken for the plane that touches it where each ray lands under the first `errors`.

    Errors are [..., pair, ERRORS].
    """

    def __init__(self, pairs: Pairs, errors: Floats, relief: Relief | None) -> None:
        self._pairs, shape = pairs, pairs.rays[:, 0].shape[:-1]
        self._z, self._slope = np.zeros(shape), np.zeros((*shape, 2))
        origins, axes, rays = self._cameras(errors)
        origins, sight = origins[:, 0], axes[:, 0, :, 2]
        above_m = np.nan_to_num(origins[:, 2] - (relief.at(origins[:, :2]) if relief else 0))
        # The ground tilts about the middle of the view, or as near to that as can be placed.
        self._middle = (origins + sight * (above_m / np.maximum(-sight[:, 2], 0.3))[:, None])[
            :, None
        ]
        if relief:
            casts = map(relief.cast, origins, rays, FARTHEST * above_m)
            landed = np.array([places for places, _ in casts])
            self._slope = relief.slope(landed[..., :2].reshape(-1, 2)).reshape(*shape, 2)
            self._z = landed[..., 2] - _dot(self._slope, landed)

    def places(self, errors: Floats) -> Floats:
        """Where the first frame's rays meet the ground."""
        origins, _, rays = self._cameras(errors)
        return self._landed(origins[..., :1, :], rays, errors)

    def misses(self, errors: Floats) -> Floats:
        """Of those places from their rays in the second frame, as [..., pair, point and axis]."""
        origins, axes, rays = self._cameras(errors)
        seen = self._landed(origins[..., :1, :], rays, errors) - origins[..., 1:, :]
        seen = seen @ axes[..., 1, :, :]
        depth = np.maximum(seen[..., 2:], 0.1 * np.abs(seen[..., :1] + 1j * seen[..., 1:2]) + 1e-6)
        misses = seen[..., :2] / depth - _through_lens(self._pairs.rays[:, 1], errors)
        return (misses * errors[..., FOCAL, None, None]).reshape(*errors.shape[:-1], -1)

    def _cameras(self, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Both frames' origins and axes, and the first's rays on the map."""
        pairs, shape = self._pairs, errors.shape[:-1]
        lags = errors[..., 0, LATENCY]  # all pairs have the same
        frames = np.reshape([lagged(pairs.frames, lag) for lag in lags.flat], (*shape, 2, 3, 4))
        angles = errors[..., None, ANGLES] + errors[..., SHAKE].reshape(*shape, 2, 3)
        axes, origins = boresighted(frames[..., :3], angles), frames[..., 3]
        origins[..., 2] += errors[..., HEIGHT, None]
        origins[..., 1, :] += errors[..., SHIFT] + errors[..., DRIFT] * pairs.seconds[:, None]
        flat = _through_lens(pairs.rays[:, 0], errors)
        rays = np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1)
        return origins, axes, rays @ axes[..., 0, :, :].swapaxes(-1, -2)

    def _landed(self, origin: Floats, rays: Floats, errors: Floats) -> Floats:
        tilt = errors[..., None, SLOPE] + errors[..., None, TILT]
        slope = self._slope + tilt
        ground_z = self._z + errors[..., RISE] + _dot(slope, origin) - _dot(tilt, self._middle)
        closing = np.maximum(_dot(slope, rays) - rays[..., 2], 1 / FARTHEST)
        return origin + rays * (np.maximum(origin[..., 2] - ground_z, 1) / closing)[..., None]


def _through_lens(rays: Floats, errors: Floats) -> Floats:
    """The true rays of those that the stated lens gives."""
    true = rays = rays / errors[..., FOCAL, None, None]
    for _ in range(3):
        true = rays / np.maximum(1 + errors[..., RADIAL, None] * _dot(true, true), 0.5)[..., None]
    return true


def _dot(a: Floats, b: Floats) -> Floats:
    """In x and y alone."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
