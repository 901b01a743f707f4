"""What a video's telemetry says of its camera, whichever format it came in."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from firefront_camera.ground import Lens
from firefront_core.numerics.arrays import Floats

FILM_DIAGONAL_MM = math.hypot(36, 24)
SQUARE = 0.05  # pixels that are so nearly square by the two fields of view are square
EVERY_S = 0.095  # a receiver gives ten fixes a second at the most
_ARRAYS = ("lon_lat", "height_m", "focal_mm", "fov_deg")


@dataclass(frozen=True, eq=False)
class Telemetry:
    """Arrays have a row for each time, earliest first. NaN is not given."""

    t: Floats  # on the video's own clock
    lon_lat: Floats
    height_m: Floats  # above `ground_m`
    ground_m: float  # above the sea: the take-off point, or the ground in view
    has_ground: bool  # if not, the heights count from a zero that the user must place
    turns: Floats | None  # quaternions of a camera that looks along its x axis, on the map
    focal_mm: Floats  # as on 35 mm film, with any digital zoom
    fov_deg: Floats  # across and down
    clock: datetime | None  # at t = 0
    above_the_sea: bool = False  # whether its heights are sound enough to set on a terrain
    step_m: float = 0.0  # between the positions that it can write

    def at(self, t: Floats, turns: Floats) -> "Telemetry":
        """At other times, for which the angles are known."""

        def moved(values: Floats) -> Floats:
            return np.apply_along_axis(lambda each: np.interp(t, self.t, each), 0, values)

        arrays = {name: moved(getattr(self, name)) for name in _ARRAYS}
        return replace(self, t=t, turns=turns, **arrays)  # type: ignore[arg-type]

    def lens(self, t: float, size: tuple[int, int]) -> Lens | None:
        row = max(int(np.searchsorted(self.t, t + 1e-3)) - 1, 0)
        return lens_of(size, self.focal_mm[row], self.fov_deg[row])


def lens_of(size: tuple[int, int], focal_mm: float, fov_deg: ArrayLike = (0, 0)) -> Lens | None:
    """A 35 mm equivalent is by the diagonal."""
    across_deg, down_deg = np.ravel(fov_deg)
    if focal_mm > 0:
        half_width_mm = FILM_DIAGONAL_MM / 2 * size[0] / math.hypot(*size)
        return Lens.from_fov(size, 2 * math.degrees(math.atan(half_width_mm / focal_mm)))
    if not 0 < across_deg < 175:
        return None
    lens = Lens.from_fov(size, across_deg)
    if 0 < down_deg < 175:
        focal = size[1] / 2 / math.tan(math.radians(down_deg / 2))
        if abs(focal / lens.matrix[0, 0] - 1) > SQUARE:
            lens.matrix[1, 1] = focal
    return lens


def gimbal_turn(yaw_deg: ArrayLike, pitch_deg: ArrayLike, roll_deg: ArrayLike) -> Rotation:
    """Yaw is clockwise from north, and a pitch of -90 looks straight down."""
    angles = np.stack([np.subtract(90, yaw_deg), np.negative(pitch_deg), roll_deg], axis=-1)
    return Rotation.from_euler("ZYX", angles, degrees=True)


def thinned(t: Floats) -> list[int]:
    """The rows to keep: in order, and no more of them than can differ."""
    rows, last = [], -math.inf
    for row, each in enumerate(t.tolist()):
        if each >= last + EVERY_S or (row == len(t) - 1 and each > last):
            rows.append(row)
            last = each
    return rows
