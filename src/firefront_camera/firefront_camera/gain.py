"""The sensor model for 8 bits under an unknown automatic gain. docs/camera.md derives it.

The gain is taken for a power law through cold ground, at level g:

    heat over ambient = GROUND_K * (level / g) ** gamma

It is fixed by a second point: flames at the top of the scale, if uneven contrast or change shows
that the frame holds fire; or else the heat that an earlier look gave to the same ground. With
neither, the frame shows no fire, and its bright ground is undecided until it is seen to be steady.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import less_glow
from firefront_camera.looks import CHANGE_S, LEAST_CELLS, Layer, Look, Looks, rise, square
from firefront_core.ground.cells import (
    BURNED,
    BURNED_C,
    COLD,
    COLD_C,
    FLAMING,
    UNSEEN,
    Cells,
    Ground,
)
from firefront_core.numerics.arrays import Bools

# The curve. Heat is in kelvin over ambient.
DARK = 1.5  # levels, added to all, so that black has a ratio to the rest
GROUND_PERCENTILE, LOW_PERCENTILE = 40, 15  # cold ground, of what is not known to have burned
GROUND_K, FLAMING_K, FLAME_K = 3.0, 90.0, 300.0  # at that level; at 120 °C; in a frame's hottest
LINEAR, STEEPEST = 1.4, 4.5  # gamma under linear gain, and at most under plateau gain
COOLING_S = 90.0  # for burned ground's heat to fall by e
# What shows fire.
TOP = 0.8  # the share of the scale over which a frame's hottest things lie
FIRE_CONTRAST = 4.5  # of fire's peaks over the ground round them
FRONT_M = 18.0  # the widest strip that contrast speaks for; wider ones may be fields
FIRE_TAIL = 0.55  # the least power of the level by which a fire's area over that level falls
FIRE_RISE = 36.0  # levels; what flames gain on other ground when they arrive
STILL_CONTRAST, CLIPPED_CONTRAST = 12.0, 2.4  # of even heat in a still; and if it is clipped
CLIPPED = 245  # the level over which a camera may have cut heat off
EMBER_CONTRAST, EMBER_M = 3.0, 20.0  # an ember over the ground beside it, and how far from flames

UNDECIDED = 50  # the percent of unseen ground that may or may not be fire
_PERCENT = np.array([0, 85, 80, 95], np.uint8)  # that each kind of cell is right


@dataclass(frozen=True)
class Curve:
    ground: float  # the level of cold ground
    gamma: float

    @classmethod
    def through(cls, ground: float, level: float, heat_k: float) -> "Curve":
        span = max(math.log((level + DARK) / (ground + DARK)), 1e-6)
        return cls(ground, min(math.log(heat_k / GROUND_K) / span, STEEPEST))

    def __call__(self, levels: NDArray) -> Layer:
        return GROUND_K * ((levels + DARK) / (self.ground + DARK)) ** self.gamma


class GainModel:
    """Judges one camera's frames, in their order. A `still` is one frame with none to follow."""

    def __init__(self, *, still: bool = False) -> None:
        self._looks, self._ran_t, self._still = Looks(), -math.inf, still

    def state(self) -> dict[str, NDArray]:
        return self._looks.state() | {"ran_t": np.array(self._ran_t)}

    def restore(self, state: Mapping[str, NDArray]) -> None:
        self._looks.restore(state)
        self._ran_t = float(state["ran_t"])

    def judge(self, t: float, ground: Ground, levels: Layer) -> tuple[Cells, Cells, Curve | None]:
        """The cells, the percent that each is right, and the curve if fire is in view."""
        seen, cell_m, earlier = np.isfinite(levels), ground.cell_m, self._looks.before(t, ground)
        fire_t = risen = np.full(levels.shape, np.nan, np.float32)
        if earlier:
            fire_t = np.fmax(*(look.on(ground, look.fire_t) for look in earlier))
            risen = rise(levels, earlier[-1].on(ground, earlier[-1].levels), cell_m)
        burned = t - fire_t < COOLING_S

        # How hot would the frame be, if it held fire? And does it?
        unburned, top = levels[seen & ~burned], _top(levels)
        if_fire = Curve.through(_percentile(unburned, GROUND_PERCENTILE), top, FLAME_K)
        # Running flames may be far hotter than FLAME_K, and their trail may fill the frame.
        linear = Curve(_percentile(unburned, LOW_PERCENTILE), LINEAR)
        running = t - self._ran_t < COOLING_S and linear(np.array(top)) > FLAME_K
        hottest = linear if running else if_fire
        most_k = hottest(levels)
        flared = (most_k > FLAMING_K) & (risen > FIRE_RISE)
        # A car or a glint is too small to fill three cells by three.
        arrived = cv2.erode(flared.view(np.uint8), square(0, cell_m)) > 0
        if arrived.any():
            self._ran_t = t
        shown = arrived.any() or _has_contrast(levels, cell_m, still=self._still)
        curve = hottest if shown else _carried(t, ground, levels, earlier, hottest)
        fire_k = _fire_k(levels, curve, arrived, cell_m) if curve else 0 * levels
        if curve and running:  # a road is as dim as the trail, but has not changed
            fire_k *= ~(risen <= 0) | burned | (_fire_k(levels, if_fire, arrived, cell_m) > 0)
        fire = fire_k > 0
        self._looks.add(Look(t, ground, levels, fire_k, np.where(fire, np.float32(t), fire_t)))

        cold = (most_k < COLD_C) & ~burned
        cells = np.select([fire_k > FLAMING_K, fire, cold], [FLAMING, BURNED, COLD], UNSEEN)
        percent = _PERCENT.take(cells)
        steady = (risen <= 0) & bool(earlier and t - earlier[-1].t >= CHANGE_S)
        percent[(less_glow(most_k, cell_m) > BURNED_C) & ~(fire | burned | steady)] = UNDECIDED
        return cells.astype(np.uint8), percent, curve


def _percentile(values: NDArray, percent: float) -> float:
    rank = int(len(values) * percent / 100)
    return float(np.partition(values, rank)[rank]) if len(values) else 0.0


def _top(levels: Layer) -> float:
    return float(np.fmax.reduce(levels, axis=None, initial=0))


def _background(levels: Layer, width_m: float, cell_m: float) -> NDArray:
    """The levels without whatever is narrower than `width_m`, but with wider things' corners."""
    eroded = cv2.erode(np.fmin(levels, 255).astype(np.uint8), square(width_m / 2, cell_m))
    return cv2.dilate(eroded, square(width_m / 2 + 1.5 * cell_m, cell_m))


def _has_contrast(levels: Layer, cell_m: float, *, still: bool) -> bool:
    """Gain puts the coldest ground near 0, so the ground's level measures its own spread."""
    bright, usual = levels > TOP * 255, _percentile(levels[np.isfinite(levels)], 75)
    around = np.maximum(_background(levels, FRONT_M, cell_m), np.float32(usual)) + DARK
    peaks = bright & (levels > FIRE_CONTRAST * around)
    near = levels[cv2.dilate(peaks.view(np.uint8), square(FRONT_M / 2, cell_m)) > 0]
    if peaks.any() and _is_uneven((near - usual) / (_top(near) - usual)):
        return True
    if not still:
        return False
    # No later frame will decide, so even heat counts too. Where it is nearly all cut off, it may
    # be any amount hotter, and need only stand out.
    clipped = _percentile(levels[bright], LOW_PERCENTILE) >= CLIPPED
    least = CLIPPED_CONTRAST if clipped else STILL_CONTRAST
    return bool(np.any(bright & (levels > least * around)))


def _is_uneven(shares: Layer) -> bool:
    """Fire has every heat from the ground's to its peak, while roads and roofs rise in steps."""
    fifths = np.arange(1, 5) / 5
    areas = np.sum(shares > fifths[:, None], axis=1)
    return bool(np.all(np.diff(areas * fifths**FIRE_TAIL) < 0))


def _joined(mask: Bools, seeds: Bools) -> Bools:
    """The patches of the mask that hold a seed."""
    count, patches = cv2.connectedComponents(mask.view(np.uint8))
    labels = np.asarray(patches, np.int32)
    return mask & (np.bincount(labels[seeds], minlength=count) > 0).take(labels)


def _carried(
    t: float, ground: Ground, levels: Layer, earlier: list[Look], if_fire: Curve
) -> Curve | None:
    """The curve that gives the hottest ground seen before the same heat, less its cooling."""
    gamma = 0.0
    for look in earlier:
        then_k = look.on(ground, look.fire_k)
        both = np.isfinite(then_k + levels)
        if both.sum() > LEAST_CELLS:
            then_k, level = (np.sort(each[both])[-LEAST_CELLS // 2] for each in (then_k, levels))
            heat_k = float(then_k) * math.exp(-abs(t - look.t) / COOLING_S)
            if heat_k > FLAMING_K:
                gamma = max(gamma, Curve.through(if_fire.ground, level, heat_k).gamma)
    return Curve(if_fire.ground, min(gamma, if_fire.gamma)) if gamma else None


def _fire_k(levels: Layer, curve: Curve, arrived: Bools, cell_m: float) -> Layer:
    """The heat of embers, and of hot patches that reach the top of the scale or have flared up."""
    heat_k = curve(levels)
    hot = (heat_k > FLAMING_K) | (less_glow(heat_k, cell_m) > BURNED_C)
    joined = _joined(hot, arrived | (levels > TOP * _top(levels)))
    return heat_k * (joined | _embers(levels, curve, heat_k, cell_m))


def _embers(levels: Layer, curve: Curve, heat_k: Layer, cell_m: float) -> Bools:
    """Specks fill only part of a cell, so they are judged against the ground beside them."""
    beside = _background(levels, 2 * cell_m, cell_m).astype(np.float32)
    specks = (levels + DARK > EMBER_CONTRAST * (beside + DARK)) & (heat_k - curve(beside) > COLD_C)
    flaming = (specks & (heat_k > FLAMING_K)).view(np.uint8)
    return specks & (cv2.dilate(flaming, square(EMBER_M, cell_m)) > 0)
