"""One camera's calibration as its frames come in, and each frame's check against it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firefront_camera.calibration import model as m
from firefront_camera.calibration.adjustment import (
    GATE,
    USUAL_STD,
    Fit,
    adjusted,
    placement_m,
    surprises,
)
from firefront_camera.calibration.consistency import Consistency
from firefront_camera.calibration.matching import Match, Matcher, Motion
from firefront_camera.calibration.model import Pairs
from firefront_camera.calibration.report import Report
from firefront_camera.calibration.trail import Trail, lagged
from firefront_camera.ground import Lens
from firefront_core.ground.relief import Relief
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.sensing.mount import optical_frame
from firefront_core.settings.options import Calibration, DetectorOptions

# How far off each lasting error usually is, in the order of `model`.
PRIOR_STD = np.array([0.4, 4.0, 1.5, 1.5, 4.0, 0.01, 0.1, 0.1, 0.1, 0.05, 0.05, 0.05])
GUESSED_LENS_STD, MAPPED_SLOPE_STD = 0.05, 0.01
MAX_PAIRS = 100
# From one place, the receiver's noise would pass for a baseline. A caption stays put.
LEAST_BASELINE_M, LEAST_MOVED = 3.0, 0.02
GROUND_SHARE = 0.25  # of the overlap; a motion that covers less may be a caption or a puff of smoke
LIVE_ROUNDS, SURVEY_ROUNDS = 2, (10, 10)  # each adjustment begins with a coarse search


@dataclass(frozen=True, eq=False)
class Shot:
    """A frame, but for its pixels."""

    t: float
    trail: Trail
    lens: Lens
    lens_is_guessed: bool


class _Seen(NamedTuple):
    shot: Shot
    frames: Floats  # [lag, 3, 4]
    pairs: list[tuple[Pairs, Motion]]  # with its keyframe


class Calibrator:
    def __init__(self, options: DetectorOptions, relief: Relief | None) -> None:
        self._stated, self._relief, self._matcher = options, relief, Matcher()
        self._lens_is_guessed = False
        self._fit = self._best = self._prior()  # the one that is applied, and the likeliest
        self._kept, self._offered, self._rng = list[Pairs](), 0, np.random.default_rng(0)
        self._consistency = Consistency()
        self._disagreed, self._doubted = False, list[Pairs]()
        self._surveyed: dict[float, Match | None] | None = None
        self._key: _Seen | None = None
        self._last: _Seen | None = None

    @property
    def options(self) -> DetectorOptions:
        """Those that were stated, with the fit in them."""
        fitted = zip(Calibration.model_fields, self._fit.mean.tolist(), strict=False)
        return self._stated.model_copy(update=dict(fitted))

    def survey(self, frames: Iterable[tuple[Shot, NDArray]]) -> None:
        """Fits a whole recording at once. The fit then stands while `see` is shown it again."""
        self._surveyed = {}
        for shot, pixels in frames:
            self._surveyed[shot.t] = match = self._matcher.match(shot.t, pixels)
            if match:
                self._keep(self._follow(shot, match))
        self._keep(self._last)
        for rounds in SURVEY_ROUNDS:
            self._adjust(rounds)
        self._key = self._last = None

    def see(self, shot: Shot, pixels: NDArray) -> str | None:
        """Why the frame must not be used, if its pose is contradicted."""
        surveyed = self._surveyed
        match = self._matcher.match(shot.t, pixels) if surveyed is None else surveyed.get(shot.t)
        if match:
            new_key = self._follow(shot, match)
            if surveyed is None and (self._keep(new_key) or not self._kept):
                self._adjust(LIVE_ROUNDS)
            self._check(shot.t, match)
        return self._consistency.refusal(shot.t)

    def placement_m(self, shot: Shot, places: Points) -> float:
        """How far off the lasting errors may put these places, given as shares of the picture."""
        last = self._last
        seen = last if last and last.shot is shot else _Seen(shot, self._frames(shot), [])
        frame = _pair(seen, seen, np.array([places, places]))
        return math.hypot(
            placement_m(self._fit, frame, self._relief), self._consistency.jumps_m / 2
        )

    def report(self) -> Report:
        gap_m = math.nan
        if self._kept:
            first, second = Pairs.joined(self._kept).places(self._fit.mean, self._relief)
            gap_m = float(np.median(np.abs(second - first)))
        return Report(self._fit, self._prior(), len(self._kept), gap_m, self._consistency.jumps_m)

    def _follow(self, shot: Shot, match: Match) -> _Seen | None:
        """Returns the keyframe, if it is new."""
        self._lens_is_guessed = shot.lens_is_guessed
        self._key = self._last if match.new_key else self._key
        self._last = seen = _Seen(shot, self._frames(shot), [])
        if key := self._key:
            seen.pairs.extend((_pair(key, seen, each.places), each) for each in match.motions)
        return self._key if match.new_key else None

    def _frames(self, shot: Shot) -> Floats:
        origins, axes = optical_frame(shot.trail.poses(), self._stated)
        origins[:, 2] -= self._stated.ground_height_m
        return np.concatenate([axes, origins[..., None]], axis=2)

    def _keep(self, seen: _Seen | None) -> bool:
        """Offers its pairs to a reservoir sample of all the flight's. Returns whether any is in."""
        changed = False
        for pair, motion in seen.pairs if seen else ():
            first, second = lagged(pair.frames, self._fit.mean[m.LATENCY])[0, :, :, 3]
            if motion.moved > LEAST_MOVED and math.dist(first, second) > LEAST_BASELINE_M:
                self._offered += 1
                slot = len(self._kept)
                slot = slot if slot < MAX_PAIRS else int(self._rng.integers(self._offered))
                if slot < MAX_PAIRS:
                    self._kept[slot : slot + 1], changed = [pair], True
        return changed

    def _adjust(self, rounds: int) -> None:
        prior = self._prior()
        if self._kept:
            self._best = adjusted(self._best, prior, Pairs.joined(self._kept), self._relief, rounds)
        self._fit = self._best.unless_near(prior) if self._kept else prior

    def _check(self, t: float, match: Match) -> None:
        assert self._last
        consistency, pairs = self._consistency, [pair for pair, _ in self._last.pairs]
        if consistency.in_doubt and self._surprises(self._doubted).max() < GATE / 2:
            consistency.clear()  # it was the fit that was wrong
        # It takes more to begin to refuse frames than to go on.
        share, gate = GROUND_SHARE * (not consistency.in_doubt), GATE / (1 + self._disagreed)
        wide = bool(pairs) and match.motions[0].share > share
        self._disagreed = wide and bool(self._surprises(pairs).min() > gate)
        if self._disagreed:  # the first and the last of a spell
            self._doubted = self._doubted[: consistency.in_doubt] + pairs[:1]
        gap_m = np.zeros(4)
        if self._disagreed or (wide and consistency.in_doubt):
            gap_m = pairs[0].steps_m(self._fit.mean, self._relief)[0]
        consistency.add(t, gap_m, disagrees=self._disagreed, new_key=match.new_key)

    def _surprises(self, pairs: list[Pairs]) -> Floats:
        return surprises(self._fit, Pairs.joined(pairs), self._relief)

    def _prior(self) -> Fit:
        mean, std = np.zeros(m.LASTING), PRIOR_STD.copy()
        mean[: m.CAMERA] = [getattr(self._stated, name) for name in Calibration.model_fields]
        if self._lens_is_guessed:
            std[m.FOCAL] = GUESSED_LENS_STD
        if self._relief:
            std[m.SLOPE] = MAPPED_SLOPE_STD
        return Fit(mean, np.diag(std**2), USUAL_STD)


def _pair(first: _Seen, second: _Seen, places: Floats) -> Pairs:
    lenses = first.shot.lens, second.shot.lens
    rays = [lens.rays(each - 0.5, (1, 1))[:, :2] for lens, each in zip(lenses, places, strict=True)]
    frames = np.stack([first.frames, second.frames], axis=1)[:, None]
    seconds, corner = (
        second.shot.t - first.shot.t,
        np.hypot(*lenses[0].size) / 2 / lenses[0].matrix[0, 0],
    )
    return Pairs(frames, np.array([rays]), np.array([seconds]), corner)
