"""The ground's heights and fuels as a scenario holds them, in rows from north to south."""

from typing import Annotated

import numpy as np
from pydantic import Field

from firefront_core.numerics.arrays import Floats
from firefront_core.settings.area import Area
from firefront_core.settings.schema import GridValues, Number, Section, grid_between

NO_HEIGHT = -9999.0


class Terrain(Section):
    area: Area
    heights_m: Annotated[GridValues, grid_between(NO_HEIGHT, 9000)]  # at the cells' centres

    @property
    def heights(self) -> Floats:
        return np.atleast_2d(np.array(self.heights_m, float))


class FuelCells(Section):
    area: Area
    models: Annotated[GridValues, grid_between(0, 255)]  # 0: not known


class Fuel(FuelCells):
    near: FuelCells | None = None  # finer, about the fire, where a large area coarsens the rest


class Moisture(Section):
    """Per cent of the dry weight. The defaults are Scott and Burgan's "low" scenarios."""

    dead_1h: Number = Field(6.0, ge=1, le=60)
    dead_10h: Number = Field(7.0, ge=1, le=60)
    dead_100h: Number = Field(8.0, ge=1, le=60)
    herbaceous: Number = Field(60.0, ge=30, le=300)
    woody: Number = Field(90.0, ge=30, le=300)
