"""One look at the ground: what was in view, the points of edge found there, and its heat."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Bools, Floats, Point, Points
from firefront_core.numerics.geometry import circle
from firefront_core.settings.schema import MAX_COORDINATE_M

MAX_POINTS = 100_000
MAX_CORNERS = 10_000


@dataclass(frozen=True, eq=False)
class Footprint:
    """The ground in view: `polygon`, or the disc where that is empty."""

    center: Point = field(default_factory=lambda: np.zeros(2))
    radius: float = 0.0
    polygon: Points = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def is_disc(self) -> bool:
        return len(self.polygon) == 0

    @property
    def area(self) -> float:
        return math.pi * self.radius**2 if self.is_disc else self.shape().area

    def outline(self) -> Points:
        return circle(self.center, self.radius) if self.is_disc else self.polygon

    def shape(self) -> shapely.Geometry:
        return shapely.make_valid(shapely.Polygon(self.outline()))

    def contains(self, points: Floats) -> Bools:
        x, y = points[..., 0], points[..., 1]
        if self.is_disc:
            return (x - self.center[0]) ** 2 + (y - self.center[1]) ** 2 <= self.radius**2
        return shapely.contains_xy(self.shape(), x, y)


@dataclass(frozen=True, eq=False)
class Tile:
    """A picture laid on the map, as grey levels with rows from the south."""

    corner: Point
    cell_m: float
    jpeg: bytes


@dataclass(frozen=True, eq=False)
class Scan:
    t: float
    footprint: Footprint
    points: Points
    wind_mps: tuple[float, float] | None = None  # the live wind then, if any
    ground: Ground | None = None  # None from a driver that sends points alone
    source: str | None = None  # the picture's file or topic
    corners: Points | None = None  # its top left, top right, bottom right and bottom left
    unreadable: str | None = None  # why the picture could not be judged; it then says nothing
    placement_m: float = 0.0  # the deviation of its place that more frames would not lessen
    drone: int | None = None  # in a fleet, whose it is
    # For people and not for the filter, so no message carries these.
    spots: Floats | None = None  # with temperatures: rows of x, y, area and peak
    tile: Tile | None = None

    def defect(self) -> str | None:
        """What makes the scan malformed, if anything does."""
        view = self.footprint
        extent = np.r_[view.center, view.radius] if view.is_disc else view.polygon.ravel()
        numbers = np.r_[extent, self.points.ravel(), self.ground.corner if self.ground else []]
        if not (math.isfinite(self.t + self.placement_m) and np.isfinite(numbers).all()):
            return "holds a number that is not finite"
        if np.abs(numbers).max() > MAX_COORDINATE_M:
            return f"holds a coordinate beyond {MAX_COORDINATE_M:g} m"
        if len(self.points) > MAX_POINTS or len(view.polygon) > MAX_CORNERS:
            return f"holds over {MAX_POINTS:,} points or {MAX_CORNERS:,} corners"
        if (view.radius <= 0) if view.is_disc else (len(view.polygon) < 3 or view.area <= 0):
            return "has a footprint with no area"
        return self.ground.defect() if self.ground else None


def in_rounds(scans: Iterable[Scan]) -> Iterator[tuple[float, list[Scan]]]:
    """Each time with its scans, which must come earliest first."""
    return ((t, list(same)) for t, same in itertools.groupby(scans, key=lambda scan: scan.t))
