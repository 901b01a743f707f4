"""What any recording gives: frames in order, and the drone's track."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firefront_camera.calibration.trail import Trail
from firefront_camera.ground import Lens
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.settings.area import Origin

MAX_GAP_S = 1.5  # between poses, so that one a second will do however it jitters
AGREE_M = 10.0  # how near to its poses a drone's fixes usually are, if they share a frame


class Frame(NamedTuple):
    t: float  # since the first
    source: str
    pixels: Callable[[], NDArray]  # most frames are never needed; it may raise InputError
    lens: Lens | None
    piece: int = 0  # of the track


@dataclass(frozen=True, eq=False)
class Track:
    poses: Floats  # rows of t, position and quaternion, earliest first
    fixes: Floats  # rows of t, longitude and latitude
    max_gaps_s: tuple[float, ...] = (MAX_GAP_S,)  # of each piece; 0 if a pose is a picture's own
    pieces: Ints | None = None  # each pose's: a card's photos are one, and each video another

    def about(self, t: float, piece: int = 0) -> Trail | None:
        return Trail.about(t, self._by_piece[piece], self.max_gaps_s[piece])

    @cached_property
    def _by_piece(self) -> list[Floats]:
        count = len(self.max_gaps_s)
        return (
            [self.poses[self.pieces == k] for k in range(count)]
            if self.pieces is not None
            else [self.poses]
        )

    def positions(self, times: Floats) -> Points:
        return np.column_stack([np.interp(times, *self.poses[:, [0, k]].T) for k in (1, 2)])

    def offset(self, origin: Origin) -> tuple[Points, float]:
        """From the poses to the fixes on the map about `origin`, and how much that scatters."""
        offsets = Projector(WGS84, map_crs(origin))(self.fixes[:, 1:]) - self.positions(
            self.fixes[:, 0]
        )
        offset = np.median(offsets, axis=0)
        return offset, float(np.percentile(np.hypot(*(offsets - offset).T), 80))

    def origin(self) -> Origin | None:
        """Where the poses' (0, 0) lies on Earth. None if the fixes do not follow the poses."""
        lon, lat = self.fixes[len(self.fixes) // 2, 1:]
        for _ in range(3):
            if not abs(lat) <= 85:
                return None
            origin = Origin(lat_deg=round(lat, 9), lon_deg=round(lon, 9))
            offset, scatter_m = self.offset(origin)
            lon, lat = Projector(map_crs(origin), WGS84)(offset[None])[0]
        return origin if scatter_m + np.hypot(*offset) < AGREE_M else None

    def by_its_fixes(self, origin: Origin) -> "Track":
        """On the map about `origin`, for a track with a fix for each pose."""
        places = Projector(WGS84, map_crs(origin))(self.fixes[:, 1:])
        return replace(self, poses=np.column_stack([self.poses[:, 0], places, self.poses[:, 3:]]))

    def moved(self, offset: ArrayLike = (0, 0), up_m: float = 0.0, later_s: float = 0.0) -> "Track":
        poses = self.poses + np.r_[later_s, np.ravel(offset), up_m, np.zeros(4)]
        return replace(self, poses=poses, fixes=self.fixes + np.array([later_s, 0, 0]))


class Flight(Protocol):
    track: Track
    clock: datetime | None  # of t = 0, as the recording gives it
    ground_m: float  # above the sea, of z = 0; NaN if it is not known
    frame_count: int
    warnings: list[str]
    dropped: Counter[str]  # frames, by a reason that follows "a frame that"

    def frames(self, after_t: float = -math.inf) -> Iterator[Frame]:
        """It need not give those up to `after_t`."""
