"""A starting outline in the wrong place: the shift that lays it on the first scans."""

import math

import numpy as np
from scipy.spatial import KDTree

from firefront_core.numerics.arrays import Floats, Point, Points
from firefront_core.numerics.geometry import resample_ring, side_lengths
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario

_AXIS = np.arange(-500.0, 501, 20)
SHIFTS = np.stack(np.meshgrid(_AXIS, _AXIS), axis=-1).reshape(-1, 2)
_NO_SHIFT = len(SHIFTS) // 2
LIKELY_M = 200.0  # how far off an outline usually is, if it is off
BLUR_M, MAX_BLUR_M = 15.0, 100.0  # how well the outline fits at first, and when it is of no use
POINTS_USED, AGREED_USED, MAX_SCANS = 25, 60, 45  # which bound the work
BLANK_SHARE = 0.1  # of a scan: a wrong start sends the drone over bare ground at first
BARE_M = 60.0  # so much outline in view without a point counts as one point against it
NEEDED_ODDS = 8.0  # log, for a shift to replace the last
SHIFT_DOUBT_M = 20.0  # the shifts lie so far apart


class StartCheck:
    """Log odds of each shift, summed over the scans taken before the fire has grown much.

    One arc fits in many places, so the best shift may change as more of the edge is seen.
    """

    def __init__(self, scenario: Scenario) -> None:
        rings = [] if scenario.fire.position_m else scenario.fire.rings()
        spacing = max(10.0, sum(side_lengths(ring).sum() for ring in rings) / 2000)
        counts = [math.ceil(side_lengths(ring).sum() / spacing) for ring in rings]
        self._outline = np.concatenate([np.empty((0, 2)), *map(resample_ring, rings, counts)])
        self._doubt_m = scenario.fire.initial_std_m
        self._rate = float(np.mean(scenario.spread_mps.mean))
        self._fewest_points = 6 + 2 * scenario.camera.false_per_scan
        self.on_points, self.on_silence = np.zeros((2, len(SHIFTS)))
        self.agreed = np.empty((0, 2))  # the points from before any doubt
        self.chosen, self.scans, self.doubted = _NO_SHIFT, 0.0, False

    def better_shift(self, scan: Scan, rng: np.random.Generator) -> Point | None:
        """From the scenario's outline, if the scans so far call for one other than the last."""
        blur = math.hypot(BLUR_M, self._doubt_m, self._rate * scan.t)
        if blur > MAX_BLUR_M or self.scans >= MAX_SCANS or not len(self._outline):
            return None
        points = (
            rng.permutation(scan.points)[:POINTS_USED]
            if len(scan.points) >= self._fewest_points
            else scan.points[:0]
        )
        self.scans += 1 if len(points) else BLANK_SHARE
        if not self.doubted:  # most starts are right, and are spared the search
            fit = self._fit(points, SHIFTS[[_NO_SHIFT]], blur)[0]
            bare_m = self._bare_m(scan, SHIFTS[[_NO_SHIFT]], blur)[0]
            self.doubted = bool(fit < 0.4 * len(points) or bare_m > BARE_M)
            if not self.doubted:
                self.agreed = np.r_[self.agreed, points]
                return None
            some = rng.permutation(self.agreed)[:AGREED_USED]  # they may fit elsewhere too
            self.on_points += self._fit(some, SHIFTS, blur) * len(self.agreed) / max(len(some), 1)
        self.on_points += self._fit(points, SHIFTS, blur)
        self.on_silence -= self._bare_m(scan, SHIFTS, blur) / BARE_M
        odds = self.on_points + self.on_silence - 0.5 * np.sum(SHIFTS**2, axis=1) / LIKELY_M**2
        best = int(odds.argmax())
        # A fire that is only faster than it was said to be has not started elsewhere.
        far = (
            math.dist(SHIFTS[best], SHIFTS[self.chosen])
            > (3 if self.chosen == _NO_SHIFT else 1.5) * blur
        )
        if not (far and odds[best] > odds[self.chosen] + NEEDED_ODDS):
            return None
        if self.chosen == _NO_SHIFT and self.on_points[best] <= self.on_points[_NO_SHIFT]:
            return None  # silence alone may be smoke, or a flank that has cooled
        self.chosen = best
        return SHIFTS[best]

    def _fit(self, points: Points, shifts: Points, blur: float) -> Floats:
        """About how many of the points lie on the shifted outline."""
        gaps, _ = KDTree(self._outline).query(
            points - shifts[:, None], distance_upper_bound=3 * blur
        )
        return np.exp(-0.5 * (gaps / blur) ** 2).sum(axis=1)

    def _bare_m(self, scan: Scan, shifts: Points, blur: float) -> Floats:
        """How much of the shifted outline is in view with no point near it, up to 300 m."""
        stride = len(self._outline) // 100 + 1
        moved = self._outline[::stride] + shifts[:, None]
        bare = scan.footprint.contains(moved)
        bare[bare] = KDTree(scan.points).query(moved[bare])[0] > 2 * blur + BLUR_M
        return np.minimum(bare.sum(axis=1) * stride * math.dist(*self._outline[:2]), 300)
