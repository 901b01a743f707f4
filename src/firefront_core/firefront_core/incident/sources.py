"""How a scenario names a file: by its path alone, or as `{file: path, ...}` with these keys."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from firefront_core.settings.schema import Count, Number, Section

SpeedUnit = Literal["m/s", "km/h", "mph", "knots", "m/min", "m/h", "ft/min", "ft/s", "ch/h"]
MPS_PER: dict[str, float] = {
    "m/s": 1,
    "km/h": 1 / 3.6,
    "mph": 0.44704,
    "knots": 1852 / 3600,
    "m/min": 1 / 60,
    "m/h": 1 / 3600,
    "ft/min": 0.3048 / 60,
    "ft/s": 0.3048,
    "ch/h": 20.1168 / 3600,
}


class Source(Section):
    file: Path

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data


class Placed(Source):
    crs: str | int | None = None  # replaces the file's own; "map" is the scenario's metres


class Timed(Source):
    time_field: str | list[str] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    timezone: str | None = None


class Shapes(Placed):
    layer: str | None = None
    name_field: str | None = None


class Fences(Shapes):
    clearance_m: Number = Field(30.0, ge=1, le=10_000)  # from a point or a line


class Perimeters(Shapes, Timed):
    skip: Count = Field(0, ge=0)
    count: Count | None = Field(None, ge=1)
    pick: list[str] = Field([])  # values of any field, of the records to keep

    @field_validator("pick", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> list[str]:
        return [str(each) for each in (given if isinstance(given, list) else [given])]


class Measured(Source):
    unit: SpeedUnit | None = None
    height_m: Number | None = Field(None, ge=0.5, le=300)
    flame_height_factor: Number | None = Field(None, gt=0, le=1)


class Layer(Placed):
    band: Count = Field(1, ge=1)


class Elevation(Layer):
    unit: Literal["m", "ft"] | None = None  # replaces the file's own


class Raster(Layer, Measured):
    scale: Number = 1.0
    no_data: Number | Literal["nearest"] | None = None


class ArrivalTimes(Layer):
    unit: Literal["s", "min", "h"]
    start_s: Number | None = Field(None, ge=0)


class Weather(Measured, Timed):
    station: str | None = Field(None, coerce_numbers_to_str=True)
    speed_field: str | None = None
    direction_field: str | None = None
    declination_deg: Number | None = Field(None, ge=-180, le=180)  # east of true north
