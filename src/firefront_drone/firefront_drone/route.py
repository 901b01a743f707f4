"""Where to head, and how fast, to fly through a command's waypoints."""

import numpy as np

from firefront_core.command import Command
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.segments import segments_of, to_nearest


class Route:
    def __init__(self, command: Command) -> None:
        self.command, self._done_m = command, 0.0
        self._points = np.r_[[command.start], command.route]
        self._legs = segments_of([self._points])
        self._along = np.r_[0, np.cumsum(np.hypot(*np.diff(self._points, axis=0).T))]

    def ahead(self, position: Point, metres: float) -> Point:
        """The place so far on from the drone's. A later pass over the same ground is not it."""
        ways = to_nearest(self._legs, position)
        along = self._along[:-1] + np.hypot(*(position + ways - self._legs[:, :2]).T)
        gaps = np.hypot(*ways.T) + np.maximum(
            self._done_m - along, along - self._done_m - metres
        ).clip(0)
        self._done_m = max(self._done_m, along[gaps.argmin()])
        return self._at(np.array([self._done_m + metres]))[0]

    def look(self, metres: float) -> Point | None:
        """Where the camera is to point, so far on from the drone's place."""
        if len(self.command.looks) != len(self.command.route):
            return None
        along = self._done_m + metres
        return np.array([np.interp(along, self._along[1:], each) for each in self.command.looks.T])

    def top_speed(self, position: Point, accel_mps2: float, chord_m: float) -> float:
        """From which the bends ahead can be taken, and the end stopped at.

        A bend is the circle through three places `chord_m` apart. Braking is at half strength.
        """
        along = np.arange(self._done_m, self._along[-1], chord_m / 2)[:200]
        here, before, after = (self._at(along + k * chord_m) for k in (0, -1, 1))
        bend = np.hypot(*(before + after - 2 * here).T) / chord_m**2
        bend *= (chord_m <= along) & (along + chord_m <= self._along[-1])
        squares = accel_mps2 * (1 / (bend + 1e-9) + (along - self._done_m - chord_m).clip(0))
        left_m = max(self._along[-1] - self._done_m, np.hypot(*(self._points[-1] - position)))
        return float(np.sqrt(squares.min(initial=accel_mps2 * left_m)))

    def _at(self, along: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(along, self._along, each) for each in self._points.T])
