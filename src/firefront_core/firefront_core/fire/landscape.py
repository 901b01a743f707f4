"""The head's rate and direction at any place, from its fuel, its slope and the wind."""

import numpy as np

from firefront_core.fire.rothermel import response
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scenario import Scenario
from firefront_core.settings.fuel_models import MODELS, UNBURNABLE
from firefront_core.settings.landscape import Moisture

SAMPLE_M = 7.0
USUAL_MODEL = 122  # grass and shrubs: how slope and wind weigh where the fuel is not known


def responses(moisture: Moisture) -> Floats:
    """A row for each code."""
    table = np.tile(response(USUAL_MODEL, moisture), (256, 1))
    for code in MODELS:
        table[code] = response(code, moisture)
    table[list(UNBURNABLE), 0] = 0
    return table


def head_fire(fuels: Floats, wind_mps: Points, slope: Points) -> tuple[Floats, Points, Floats]:
    """Its rate along the ground, its direction, and the wind that alone would drive it so.

    The factors of wind and of slope add as vectors.
    """
    still, per_wind, power, per_slope, most_wind = fuels.T
    wind, rise = wind_mps @ [1, 1j], slope @ [1, 1j]
    push = per_wind * np.abs(wind) ** power * np.exp(1j * np.angle(wind))
    push = push + per_slope * np.abs(rise) * rise
    effective = np.minimum((np.abs(push) / per_wind) ** (1 / power), most_wind)
    angle = np.angle(push)
    return still * (1 + per_wind * effective**power), np.c_[np.cos(angle), np.sin(angle)], effective


class Landscape:
    def __init__(self, scenario: Scenario) -> None:
        self._relief, fuel = scenario.relief(), scenario.fuel
        self._fuel = Grid(fuel.models, fuel.area) if fuel else None
        self._near = Grid(fuel.near.models, fuel.near.area) if fuel and fuel.near else None
        self._table = responses(scenario.moisture)
        self._usual = np.array([response(USUAL_MODEL, Moisture())])

    def share_to_a_break(self, points: Points, moves: Points) -> Floats:
        """How much of each move takes it onto ground that does not burn, which it must not leap."""
        if not self._fuel:
            return np.ones(len(points))
        count = int(np.hypot(*moves.T).max() / SAMPLE_M) + 1
        shares = np.arange(1, count + 1) / count
        bare = self._fuels(points[:, None] + shares[:, None] * moves[:, None])[..., 0] == 0
        return np.where(bare.any(axis=1), shares[bare.argmax(axis=1)], 1.0)

    def _fuels(self, points: Floats) -> Floats:
        assert self._fuel
        codes = self._fuel.at(points)
        if near := self._near:
            within = ((near.area.low <= points) & (points < near.area.high)).all(axis=-1)
            codes = np.where(within, near.at(points), codes)
        return self._table[codes.astype(int)]

    def head(
        self, points: Points, wind_mps: Points, told_mps: Floats
    ) -> tuple[Floats, Points, Floats]:
        """As `head_fire`, over the map. Without fuel, the rate told is the one on the level."""
        slope = self._relief.slope(points) if self._relief else 0 * points
        if self._fuel:
            rate, direction, effective = head_fire(self._fuels(points), wind_mps, slope)
        else:
            rate, direction, effective = head_fire(self._usual, wind_mps, slope)
            rate *= told_mps / head_fire(self._usual, wind_mps, 0 * slope)[0]
        return rate / np.hypot(1, np.sum(slope * direction, axis=1)), direction, effective
