"""Rothermel's surface fire model, with Albini's changes, as Andrews (2018) sets it out.

It works in that report's feet, pounds and minutes, and gives metres and seconds.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.settings.fuel_models import FIRST_DYNAMIC, MODELS
from firefront_core.settings.landscape import Moisture

MPS_PER_FT_MIN = 0.3048 / 60
LB_FT2_PER_TON_ACRE = 2000 / 43_560
PARTICLE_DENSITY, MINERALS, EFFECTIVE_MINERALS = 32.0, 0.0555, 0.010
SAV_10_H, SAV_100_H = 109.0, 30.0
SIZE_CLASSES = [16, 48, 96, 192, 1200]  # by surface over volume
DEAD, LIVE = slice(0, 4), slice(4, 6)


class Response(NamedTuple):
    """R = still_mps (1 + per_wind U^wind_power + per_slope tan²), up to U = most_wind_mps."""

    still_mps: float
    per_wind: float
    wind_power: float
    per_slope: float
    most_wind_mps: float


def response(code: int, moisture: Moisture) -> Response:
    model = MODELS[code]
    *dead, herbs, woody = model.loads
    cured = herbs * np.clip((120 - moisture.herbaceous) / 90, 0, 1) * (code >= FIRST_DYNAMIC)
    load = LB_FT2_PER_TON_ACRE * np.array([*dead, cured, herbs - cured, woody])
    sav = np.array(
        [model.fine_sav, SAV_10_H, SAV_100_H, *[model.herbaceous_sav] * 2, model.woody_sav]
    )
    sav = np.maximum(sav, 1)
    wet = [moisture.dead_1h, moisture.dead_10h, moisture.dead_100h, moisture.dead_1h]
    water = np.array([*wet, moisture.herbaceous, moisture.woody]) / 100

    surface = sav * load / PARTICLE_DENSITY
    sigma = surface @ sav / surface.sum()
    bulk = load.sum() / model.depth_ft
    packing = bulk / PARTICLE_DENSITY
    relative = packing / (3.348 * sigma**-0.8189)
    power = 133 * sigma**-0.7913
    reaction = (
        sigma**1.5 / (495 + 0.0594 * sigma**1.5) * (relative * math.exp(1 - relative)) ** power
    )

    extinction = model.extinction / 100
    burning = _damped_load(load[DEAD], sav[DEAD], water[DEAD], extinction)
    if load[LIVE].any():
        fine_dead, fine_live = (
            load[DEAD] * np.exp(-138 / sav[DEAD]),
            load[LIVE] @ np.exp(-500 / sav[LIVE]),
        )
        dryness = 1 - fine_dead @ water[DEAD] / fine_dead.sum() / extinction
        live_extinction = max(2.9 * fine_dead.sum() / fine_live * dryness - 0.226, extinction)
        burning += _damped_load(load[LIVE], sav[LIVE], water[LIVE], live_extinction)
    intensity = reaction * burning * model.heat_btu_per_lb * 0.174 * EFFECTIVE_MINERALS**-0.19

    flux = math.exp((0.792 + 0.681 * math.sqrt(sigma)) * (packing + 0.1)) / (192 + 0.2595 * sigma)
    sink = bulk * surface @ (np.exp(-138 / sav) * (250 + 1116 * water)) / surface.sum()
    wind_power = 0.02526 * sigma**0.54
    per_wind = (
        7.47 * math.exp(-0.133 * sigma**0.55) * relative ** (-0.715 * math.exp(-3.59e-4 * sigma))
    )
    return Response(
        still_mps=intensity * flux / sink * MPS_PER_FT_MIN,
        per_wind=per_wind / MPS_PER_FT_MIN**wind_power,
        wind_power=wind_power,
        per_slope=5.275 * packing**-0.3,
        most_wind_mps=0.9 * intensity * MPS_PER_FT_MIN,
    )


def _damped_load(load: np.ndarray, sav: np.ndarray, water: np.ndarray, extinction: float) -> float:
    """The net load of the dead or the live fuel, times its moisture's damping."""
    shares, size = sav * load / (sav @ load), np.digitize(sav, SIZE_CLASSES)
    class_shares = np.bincount(size, shares)[size]
    ratio = min(shares @ water / extinction, 1.0)
    damping = 1 - 2.59 * ratio + 5.11 * ratio**2 - 3.52 * ratio**3
    return float(class_shares @ load * (1 - MINERALS) * max(damping, 0.0))
