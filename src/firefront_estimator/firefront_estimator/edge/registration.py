"""A starting outline in the wrong place: the shift that lays it on the edge first seen."""

import math

import numpy as np
from scipy.spatial import KDTree

from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.scenario import Scenario
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.segmentation import Marks

KEPT = 150  # marks, with the last of which the search ends; and views without any
_STEPS = np.stack(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2), axis=-1).reshape(-1, 2)


class Registration:
    """Flames beyond the outline show only that it is old; flames within it, that it is wrong."""

    def __init__(self, outline: Mesh, scenario: Scenario) -> None:
        self._outline, self._std_m = outline, math.hypot(p.STRETCH_M, scenario.fire.initial_std_m)
        self._rate_mps = float(np.mean(scenario.spread_mps.mean)) * scenario.fire.spreads
        self.marks, self.blanks = np.empty((0, 4)), np.empty((0, 3))  # x, y, and facing or radius
        self.shift_m, self.inside_m = np.zeros(2), 0.0

    def changed(self, marks: Marks, look: Look) -> bool:
        """Takes a scan, and says whether `shift_m` is new."""
        blur_m, view = math.hypot(self._std_m, self._rate_mps * look.scan.t), look.scan.footprint
        if blur_m > p.TOLD_M or len(self.marks) >= KEPT or not len(self._outline.points):
            return False
        if not len(marks.places):
            blank = [*view.outline().mean(axis=0), math.sqrt(view.area) / 2]
            self.blanks = np.r_[self.blanks, [blank]][:KEPT] if look.cold.any() else self.blanks
            return False
        rows = np.c_[marks.places, marks.facing]
        rows = np.r_[self.marks, rows]
        keys = np.c_[rows[:, :2] // blur_m, rows[:, 2:] @ [1, 0.5] > 0]
        self.marks = rows[np.sort(np.unique(keys, axis=0, return_index=True)[1])]
        self.marks = self.marks[:: len(self.marks) // (2 * KEPT) + 1]
        offsets = locate(self._outline, self.marks[:, :2])[1]
        self.inside_m = max(-float(np.quantile(offsets, 1 - p.FIT_SHARE)), 0.0)
        refuted = self.inside_m > blur_m or self.shift_m.any()
        if self._share(self.shift_m, blur_m / 2) > p.FIT_SHARE or not refuted:
            return False
        best = self._best(2 * p.SHIFT_M * _STEPS, blur_m)
        best = self._best(best + 2 * blur_m * _STEPS[::3], blur_m / 2)
        as_told, shifted = self._share(0 * best, blur_m), self._share(best, blur_m)
        long_enough = np.ptp(self.marks[:, :2], axis=0).max() > 4 * blur_m
        best = best * (long_enough and shifted > max(p.FIT_SHARE, as_told + 1 - p.FIT_SHARE))
        if math.dist(best, self.shift_m) < blur_m / 2:
            return False
        self.shift_m = best
        return True

    def warnings(self) -> list[str]:
        east, north = self.shift_m
        if east or north:
            return [f"the starting outline is moved {east:+.0f} m east, {north:+.0f} m north"]
        inside = f"the fire's edge was seen {self.inside_m:.0f} m inside the starting outline"
        return [inside] * (self.inside_m > p.GATE * self._std_m)

    def _share(self, shift_m: Point, blur_m: float) -> float:
        gaps = locate(self._outline, self.marks[:, :2] - shift_m)[1]
        return float(np.mean(np.abs(gaps) < 2 * blur_m))

    def _best(self, shifts: Points, blur_m: float) -> Point:
        """By its log odds: a point for each mark on the outline, less those for each blank view."""
        tree = KDTree(self._outline.points)
        marks = self.marks[:: len(self.marks) // 40 + 1]
        gaps, vertex = tree.query(marks[:, :2] - shifts[:, None], distance_upper_bound=3 * blur_m)
        normals = np.r_[self._outline.normals, [[0, 0]]][vertex]
        alike = np.einsum("ska,ka->sk", normals, marks[:, 2:]).clip(0) + ~marks[:, 2:].any(axis=1)
        on_it: Floats = np.sum(alike * np.exp(-0.5 * (gaps / blur_m) ** 2), axis=1)
        missing = tree.query(self.blanks[:, :2] - shifts[:, None])[0] < self.blanks[:, 2] - blur_m
        odds = on_it - missing.sum(axis=1) - np.sum(shifts**2, axis=1) / (2 * p.SHIFT_M**2)
        return shifts[odds.argmax()]
