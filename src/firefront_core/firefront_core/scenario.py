"""A scenario: the area, the fire and what drives it, the drone and its camera."""

import math
from datetime import datetime
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from firefront_core.arrays import Floats, Points
from firefront_core.geometry import counter_clockwise, resample_ring, signed_area
from firefront_core.options import Options
from firefront_core.schema import (
    XY,
    Count,
    GridValues,
    Number,
    Section,
    grid_between,
    key_error,
    validate,
)

FORMAT_VERSION = 1
MAX_VERTICES = 2000
MAX_PARTICLE_VERTICES = 10_000_000

Length = Annotated[Number, Field(gt=0, le=500_000)]
Speeds = Annotated[GridValues, grid_between(0, 60)]
Angles = Annotated[GridValues, grid_between(-360, 720)]
Outline = Annotated[list[XY], Field(min_length=3, max_length=100_000)]


class Area(Section):
    size_m: tuple[Length, Length]
    corner_m: XY = (0.0, 0.0)  # south-west

    @property
    def low(self) -> Floats:
        return np.array(self.corner_m)

    @property
    def high(self) -> Floats:
        return self.low + self.size_m

    def contains(self, points: Any) -> bool:
        return bool(np.all((self.low <= points) & (points <= self.high)))


class Ellipse(Section):
    center_m: XY
    semi_axes_m: tuple[Length, Length]


class Fire(Section):
    ellipse: Ellipse | None = None
    outline_m: Outline | None = None
    vertices: Count | None = Field(None, ge=3, le=MAX_VERTICES)
    initial_std_m: Number = Field(3.0, ge=0, le=5000)

    @model_validator(mode="after")
    def _one_shape(self) -> "Fire":
        if (self.ellipse is None) == (self.outline_m is None):
            raise ValueError("give exactly one of ellipse and outline_m")
        if self.outline_m and abs(signed_area(np.array(self.outline_m))) < 1e-6:
            raise key_error("outline_m", "encloses no area; list the points in order round it")
        return self

    def ring(self) -> Points:
        """The starting front, counter-clockwise."""
        if self.ellipse:
            angle = np.linspace(0, 2 * np.pi, self.vertices or 20, endpoint=False)
            circle = np.column_stack([np.cos(angle), np.sin(angle)])
            return circle * self.ellipse.semi_axes_m + self.ellipse.center_m
        ring = counter_clockwise(np.array(self.outline_m))
        count = self.vertices or min(len(ring), MAX_VERTICES)
        return ring if count == len(ring) else resample_ring(ring, count)


class Drone(Section):
    start_m: XY | None = None
    altitude_m: Number = Field(250.0, gt=0, le=20_000)
    speeds_mps: list[Annotated[Number, Field(ge=0, le=300)]] = Field(
        [3.0, 6.0], min_length=1, max_length=16
    )
    headings_deg: list[Annotated[Number, Field(ge=-360, le=360)]] = Field(
        [0.0, 90.0, 180.0, 270.0], min_length=1, max_length=72
    )


class Camera(Section):
    fov_deg: Number = Field(120.0, gt=0, lt=180)
    sees_all: bool = False
    noise_std_m: Number = Field(3.5, ge=0.01, le=500)
    detects: Literal["vertices"] = "vertices"
    blobs_per_vertex: Number = Field(5.0, gt=0, le=100)
    false_per_scan: Number = Field(0.0, ge=0, le=1000)
    scans_per_step: Count = Field(1, ge=1, le=600)


class Gaussian(Section):
    """A speed drawn from a Gaussian, and raised to zero where it falls below."""

    mean: Speeds
    std: Speeds = 0.0

    @model_validator(mode="before")
    @classmethod
    def _mean_alone(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Gaussian) else {"mean": data}


class Wind(Section):
    toward_deg: Angles | None = None
    from_deg: Angles | None = None
    kappa: Annotated[GridValues, grid_between(0, 1e12)] = 500.0
    speed_mps: Gaussian

    @model_validator(mode="after")
    def _one_direction(self) -> "Wind":
        given = (self.toward_deg is not None) + (self.from_deg is not None)
        if given > 1 or (given == 0 and np.any(self.speed_mps.mean)):
            raise ValueError("give exactly one of toward_deg and from_deg")
        return self

    def toward_rad(self) -> Floats:
        if self.from_deg is not None:
            return np.radians(np.add(self.from_deg, 180) % 360)
        return np.radians(np.mod(self.toward_deg or 0.0, 360))


class Scenario(Section):
    """A validated scenario. Its attributes are the file's keys; see docs/scenario.md."""

    version: Literal[1]
    area: Area = Area(size_m=(3000, 3000))
    start_time: AwareDatetime | None = None
    step_s: Number = Field(60.0, ge=0.01, le=3600)
    steps: Count = Field(25, ge=1, le=100_000)
    fire: Fire
    drone: Drone = Drone()
    camera: Camera = Camera()
    wind: Wind | None = None
    spread_mps: Gaussian = Gaussian(mean=0.5, std=0.1)
    risk: Annotated[GridValues, grid_between(0, 1)] = 1.0
    options: Options = Options()

    @model_validator(mode="after")
    def _fits(self) -> "Scenario":
        low, high = self.area.low, self.area.high
        bounds = f"x {low[0]:g} to {high[0]:g}, y {low[1]:g} to {high[1]:g}"
        advice = f"is outside the area ({bounds}); move it or enlarge area.size_m"
        ring = self.fire.ring()
        if not self.area.contains(ring.mean(axis=0)):
            raise key_error("fire", advice)
        if not self.area.contains(self.drone_start):
            raise key_error("drone.start_m", advice)
        if self.options.particles * len(ring) > MAX_PARTICLE_VERTICES:
            raise key_error(
                "options.particles",
                f"too many for {len(ring)} vertices; the limit of the product is "
                f"{MAX_PARTICLE_VERTICES:,}",
            )
        return self

    @property
    def drone_start(self) -> Floats:
        """Where the drone starts: as given, or over the fire."""
        given = self.drone.start_m
        return self.fire.ring().mean(axis=0) if given is None else np.array(given)

    @property
    def view_radius_m(self) -> float:
        """Radius of the disc that the camera sees."""
        if self.camera.sees_all:
            return 1e7
        return self.drone.altitude_m * math.tan(math.radians(self.camera.fov_deg / 2))

    def replace(self, **sections: dict[str, Any] | float | datetime | None) -> "Scenario":
        """A validated copy. A dict changes only the keys that it names in that section."""
        data = self.model_dump()
        for name, change in sections.items():
            merge = isinstance(change, dict) and isinstance(data.get(name), dict)
            data[name] = data[name] | change if merge else change
        return validate(Scenario, data, lambda _: "scenario")
