"""Where pixels lie on the ground, given the lens, the mount and the drone's pose."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import cv2
import numpy as np
import shapely
from scipy.spatial.transform import Rotation

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.outlines import rings_of
from firefront_core.sensing.mount import optical_frame
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import Calibration, DetectorOptions

_UNTIL_SETTLED = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-4)
_undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # OpenCV 5 joined the two
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
BORDER_POINTS_A_SIDE = 16
POINTING_RAD = math.radians(0.5)


@dataclass(frozen=True, eq=False)
class Lens:
    size: tuple[int, int]  # width, height
    matrix: Floats
    distortion: Floats = field(default_factory=lambda: np.zeros(5))
    fisheye: bool = False

    @classmethod
    def from_fov(cls, size: tuple[int, int], fov_deg: float) -> "Lens":
        focal = size[0] / 2 / math.tan(math.radians(fov_deg / 2))
        (cx, cy) = (np.array(size) - 1) / 2
        return cls(size, np.array([[focal, 0, cx], [0, focal, cy], [0, 0, 1]]))

    @classmethod
    def from_info(cls, info: Any) -> "Lens | None":
        """From a sensor_msgs/CameraInfo. None if the camera is uncalibrated."""
        matrix, distortion = np.reshape(info.k, (3, 3)), np.pad(info.d, (0, 14))[:14]
        usable = np.isfinite([*info.k, *distortion]).all() and min(matrix[0, 0], matrix[1, 1]) > 0
        if not (usable and info.width and info.height):
            return None
        roi = info.roi
        size = (roi.width, roi.height) if roi.width and roi.height else (info.width, info.height)
        matrix = matrix - [[0, 0, roi.x_offset], [0, 0, roi.y_offset], [0, 0, 0]]
        return cls(size, matrix, distortion, info.distortion_model in ("equidistant", "fisheye"))

    def corrected(self, by: Calibration) -> "Lens":
        matrix, distortion = (
            self.matrix * [by.focal_scale, by.focal_scale, 1],
            self.distortion * 1.0,
        )
        distortion[0] += by.radial_distortion
        return replace(self, matrix=matrix, distortion=distortion)

    def rays(self, pixels: Points, size: tuple[int, int]) -> Floats:
        """In the optical frame, for pixels of an image of `size`, which may be binned."""
        pixels = ((pixels + 0.5) * np.divide(self.size, size) - 0.5)[:, None]
        if self.fisheye:
            flat = cv2.fisheye.undistortPoints(pixels, self.matrix, self.distortion[:4])
        else:
            flat = _undistort(
                pixels, self.matrix, self.distortion, R=None, P=None, criteria=_UNTIL_SETTLED
            )
        return np.column_stack([flat[:, 0], np.ones(len(flat))])

    def project(self, rays: Floats, size: tuple[int, int]) -> Points:
        """The inverse of `rays`."""
        flat = rays[:, :2] / np.maximum(rays[:, 2:], 1e-6)
        if self.fisheye:
            uv = cv2.fisheye.distortPoints(flat[:, None], self.matrix, self.distortion[:4])[:, 0]
        elif self.distortion.any():
            still, ahead = np.zeros(3), np.c_[flat, np.ones(len(flat))]
            uv = cv2.projectPoints(ahead, still, still, self.matrix, self.distortion)[0][:, 0]
        else:
            uv = flat * np.diag(self.matrix)[:2] + self.matrix[:2, 2]
        return (uv + 0.5) * np.divide(size, self.size) - 0.5

    def pixels(self, to_rays: Floats, grid: tuple[int, int], size: tuple[int, int]) -> Floats:
        """The inverse of `rays`, as [row, column], for the rays `to_rays @ (column, row, 1)`."""
        turn, plain = np.linalg.inv(to_rays), np.eye(3)
        mapper: Any
        if self.fisheye:
            mapper, distortion = cv2.fisheye.initUndistortRectifyMap, self.distortion[:4]
        else:
            mapper, distortion = cv2.initUndistortRectifyMap, self.distortion
        uv = np.dstack(mapper(self.matrix, distortion, turn, plain, grid, cv2.CV_32FC1))
        return uv if size == self.size else (uv + 0.5) * np.divide(size, self.size) - 0.5


def boresighted(axes: Floats, angles_deg: Floats) -> Floats:
    """Optical frames, turned about the vertical, about their own right, and about the level line
    across that. Unlike a mount's angles, these three stay apart when the camera looks down."""
    (yaw, tilt, roll), right = np.moveaxis(np.radians(angles_deg), -1, 0), axes[..., 0]
    x, y, z = np.moveaxis(right, -1, 0)
    lean = np.stack([-tilt * x - roll * y, roll * x - tilt * y, -tilt * z], axis=-1)
    return _turn(yaw[..., None] * [0, 0, 1]) @ _turn(lean) @ axes


def _turn(vectors: Floats) -> Floats:
    matrices = Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix()
    return np.reshape(matrices, (*vectors.shape, 3))


class GroundView:
    """One frame's view of level ground."""

    def __init__(
        self, lens: Lens, size: tuple[int, int], pose: Pose, options: DetectorOptions
    ) -> None:
        origin, axes = optical_frame(pose, options)
        angles = [getattr(options, f"boresight_{name}_deg") for name in ("yaw", "tilt", "roll")]
        self._origin = origin + np.array([0, 0, options.height_offset_m])
        self._to_map = boresighted(axes, np.array(angles))
        self._lens, self._size = lens.corrected(options), size
        self._height = max(self._origin[2] - options.ground_height_m, 0.0)
        self._least_drop = math.tan(math.radians(options.min_depression_deg))

    def locate(self, pixels: Points) -> tuple[Points, Bools]:
        """Ground points, and which are real. Sky and far ground are drawn in to the range's end."""
        if not len(pixels):
            return np.empty((0, 2)), np.empty(0, bool)
        rays = np.einsum("ab,kb->ka", self._to_map, self._lens.rays(pixels, self._size))
        least = self._least_drop * np.hypot(rays[:, 0], rays[:, 1]) + 1e-12
        drop = np.maximum(-rays[:, 2], least)
        return self._origin[:2] + self._height * rays[:, :2] / drop[:, None], drop > least

    def placement_m(self, points: Points) -> float:
        """The RMS error that pointing gives these places, beyond what it does straight below."""
        if not len(points):
            return 0.0
        beyond = (self._leverage_m(points) - self._height).clip(0)
        return round(POINTING_RAD * math.sqrt(np.mean(beyond**2)), 1)

    def _leverage_m(self, points: Points) -> Floats:
        """An error in pointing moves a place by its range over the sine of the grazing angle."""
        return np.sum((points - self._origin[:2]) ** 2, axis=1) / self._height + self._height

    def corners(self) -> Points:
        """Where the frame's top left, top right, bottom right and bottom left lie."""
        return self.locate(_CORNERS[:-1] * self._size - 0.5)[0]

    def sample(self, image: Floats, ground: Ground) -> Floats:
        """The image's value at each cell. It means nothing outside the footprint."""
        east, north = ground.corner + ground.cell_m / 2 - self._origin[:2]
        to_map = [[ground.cell_m, 0, east], [0, ground.cell_m, north], [0, 0, -self._height]]
        uv = self._lens.pixels(self._to_map.T @ to_map, ground.cells.shape[::-1], self._size)
        u, v = cv2.split(np.asarray(uv, np.float32))
        laid = cv2.remap(image, u, v, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(laid)

    def footprint(self) -> Points | None:
        """The ground that the frame really shows, if any."""
        corners = _CORNERS * self._size - 0.5
        border = np.linspace(
            corners[:-1], corners[1:], BORDER_POINTS_A_SIDE, endpoint=False, axis=1
        )
        outline, real = self.locate(border.reshape(-1, 2))
        rings = rings_of(shapely.make_valid(shapely.Polygon(outline)).simplify(0.25), min_area=1)
        return rings[0] if rings and real.any() else None
