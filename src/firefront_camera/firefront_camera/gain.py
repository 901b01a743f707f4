"""The sensor model for 8 bits under an unknown automatic gain. docs/hardware.md derives it.

The gain is taken for a power law through cold ground, at level g:

    heat over ambient = GROUND_K * (level / g) ** gamma

It is fixed by a second point: flames at the top of the scale, if the frame's contrast or its change
shows that it holds fire; or else the heat that an earlier look gave to the same ground.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import less_glow
from firefront_camera.looks import CHANGE_S, LEAST_CELLS, Layer, Look, Looks, rise, square
from firefront_core.ground.cells import BURNED, BURNED_C, COLD, COLD_C, FLAMING, Cells, Ground
from firefront_core.numerics.arrays import Bools

# The curve. Heat is in kelvin over ambient.
DARK = 1.5  # levels, added to all, so that black has a ratio to the rest
GROUND_PERCENTILE = 40  # of the ground not known to have burned; the warmer part may be burning
GROUND_K, FLAMING_K, FLAME_K = 3.0, 90.0, 300.0  # at that level; at 120 °C; in a frame's hottest
STEEPEST = 4.5  # gamma under plateau gain; linear gain has about 1
COOLING_S = 90.0  # for burned ground's heat to fall by e
# What shows fire.
TOP = 0.8  # the share of the scale over which a frame's hottest things lie
FIRE_CONTRAST = 6.0  # flames over the ground round them; sunlit roads and roofs reach about 5
FRONT_M = 18.0  # the widest strip that contrast speaks for; wider ones may be fields
CLIPPED = 245  # the level from which a camera may have cut the heat off
FIRE_RISE = 36.0  # levels; what flames gain on other ground when they arrive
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
    """Judges one camera's frames, in their order."""

    def __init__(self) -> None:
        self._looks = Looks()

    def judge(self, t: float, ground: Ground, levels: Layer) -> tuple[Cells, Cells, Curve | None]:
        """The cells, the percent that each is right, and the curve if fire is in view."""
        seen, cell_m, earlier = np.isfinite(levels), ground.cell_m, self._looks.before(t, ground)
        fire_t = risen = np.full(levels.shape, np.nan, np.float32)
        if earlier:
            fire_t = np.fmax(*(look.on(ground, look.fire_t) for look in earlier))
            risen = rise(levels, earlier[-1].on(ground, earlier[-1].levels), cell_m)
        burned = t - fire_t < COOLING_S
        cold_level, top = _percentile(levels[seen & ~burned], GROUND_PERCENTILE), _top(levels)
        if_fire = Curve.through(cold_level, top, FLAME_K)
        most_k = if_fire(levels)

        # A car or a glint is too small to fill three cells by three.
        arrived = cv2.erode(((risen > FIRE_RISE) & (most_k > FLAMING_K)).view(np.uint8), _NEXT) > 0
        curve: Curve | None = if_fire
        if not (arrived.any() or _has_contrast(levels, cell_m)):
            curve = _carried(t, ground, levels, earlier, if_fire)
        heat_k = curve(levels) if curve else np.zeros_like(levels)
        fire = np.zeros_like(seen)
        if curve:
            fire = _joined(less_glow(heat_k, cell_m) > BURNED_C, arrived | (levels > TOP * top))
            fire |= _embers(levels, curve, heat_k, cell_m)

        cells = np.where(fire, BURNED, COLD * ((most_k < COLD_C) & ~burned)).astype(np.uint8)
        cells[fire & (heat_k > FLAMING_K)] = FLAMING
        percent = _PERCENT.take(cells)
        steady = (risen <= 0) & bool(earlier and t - earlier[-1].t >= CHANGE_S)
        percent[(less_glow(most_k, cell_m) > BURNED_C) & ~(fire | burned | steady)] = UNDECIDED
        fire_k = np.where(seen, heat_k * fire, np.nan)
        self._looks.add(Look(t, ground, levels, fire_k, np.where(fire, np.float32(t), fire_t)))
        return cells, percent, curve


_NEXT = np.ones((3, 3), np.uint8)


def _percentile(values: NDArray, percent: float) -> float:
    rank = int(len(values) * percent / 100)
    return float(np.partition(values, rank)[rank]) if len(values) else 0.0


def _top(levels: Layer) -> float:
    return float(np.fmax.reduce(levels, axis=None, initial=0))


def _background(levels: Layer, width_m: float, cell_m: float) -> NDArray:
    """The levels without whatever is narrower than `width_m`, but with wider things' corners."""
    eroded = cv2.erode(np.fmin(levels, 255).astype(np.uint8), square(width_m / 2, cell_m))
    return cv2.dilate(eroded, square(width_m / 2 + 1.5 * cell_m, cell_m))


def _has_contrast(levels: Layer, cell_m: float) -> bool:
    """Gain puts the coldest ground near 0, so the ground's level measures its own spread."""
    bright = levels > TOP * 255
    peaks, usual = levels[bright], _percentile(levels[np.isfinite(levels)], 75)
    # Clipped heat lies as far past the scale as an exponential tail of the rest would put it.
    clipped = peaks >= CLIPPED
    beyond = (CLIPPED - TOP * 255) * clipped.sum() / (np.sum(~clipped) + 1)
    around = np.maximum(_background(levels, FRONT_M, cell_m)[bright], usual) + DARK
    return bool(np.any(peaks + clipped * min(beyond, 2 * 255) > FIRE_CONTRAST * around))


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


def _joined(mask: Bools, seeds: Bools) -> Bools:
    """The patches of the mask that hold a seed."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    return (np.bincount(labels[seeds & mask], minlength=count) > 0)[labels]


def _embers(levels: Layer, curve: Curve, heat_k: Layer, cell_m: float) -> Bools:
    """Specks fill only part of a cell, so they are judged against the ground beside them."""
    beside = _background(levels, 2 * cell_m, cell_m).astype(np.float32)
    specks = (levels + DARK > EMBER_CONTRAST * (beside + DARK)) & (heat_k - curve(beside) > COLD_C)
    flaming = (specks & (heat_k > FLAMING_K)).view(np.uint8)
    return specks & (cv2.dilate(flaming, square(EMBER_M, cell_m)) > 0)
