"""A scenario: the area, the fire and what drives it, the drone and its camera."""

import math
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import AwareDatetime, Field, model_validator

from firefront_core.ground.relief import Relief
from firefront_core.ground.spacing import spaced_round
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.geometry import circle, counter_clockwise, resample_ring, signed_area
from firefront_core.numerics.timeline import Ticks
from firefront_core.settings.area import Area, Origin
from firefront_core.settings.camera_errors import PRESETS, CameraErrors, PresetOrErrors
from firefront_core.settings.landscape import Fuel, Moisture, Terrain
from firefront_core.settings.options import Options
from firefront_core.settings.schema import (
    XY,
    Count,
    GridValues,
    Length,
    Number,
    Outline,
    Section,
    grid_between,
    key_error,
    validate,
)
from firefront_core.settings.truth import Truth

FORMAT_VERSION = 1
MAX_VERTICES = 2000
ROUGH_RADIUS_M = 30.0
MAX_PARTICLE_VERTICES = 10_000_000

Speeds = Annotated[GridValues, grid_between(0, 60)]
Angles = Annotated[GridValues, grid_between(-360, 720)]


class Ellipse(Section):
    center_m: XY
    semi_axes_m: tuple[Length, Length]


class Fire(Section):
    file_keys = ("perimeter", "at")
    ellipse: Ellipse | None = None
    outline_m: Outline | None = None
    position_m: XY | None = None
    spots_m: list[Outline] = Field([], max_length=200)
    islands_m: list[Outline] = Field([], max_length=200)
    vertices: Count | None = Field(None, ge=3, le=MAX_VERTICES)
    initial_std_m: Number = Field(3.0, ge=0, le=5000)
    rate_doubt: Number = Field(2.0, ge=1, le=10)
    spreads: bool = True  # or else each stretch stands still until it is seen to run

    @model_validator(mode="before")
    @classmethod
    def _rough_position(cls, data: Any) -> Any:
        rough = isinstance(data, dict) and data.get("position_m")
        return {"initial_std_m": 200.0} | data if rough else data

    @model_validator(mode="after")
    def _one_shape(self) -> "Fire":
        if [self.ellipse, self.outline_m, self.position_m].count(None) < 2:
            raise ValueError("give exactly one of ellipse, outline_m, position_m and perimeter")
        if (self.spots_m or self.islands_m) and not self.known:
            raise ValueError("give exactly one of ellipse, outline_m, position_m and perimeter")
        if self.outline_m and abs(signed_area(np.array(self.outline_m))) < 1e-6:
            raise key_error("outline_m", "encloses no area; list the points in order round it")
        return self

    @property
    def known(self) -> bool:
        """Whether there is a starting fire. Without one, the map begins empty."""
        return bool(self.ellipse or self.outline_m or self.position_m)

    def ring(self) -> Points:
        """The starting front, counter-clockwise. It has no points if there is none."""
        if not self.known:
            return np.empty((0, 2))
        if self.ellipse:
            unit = circle(np.zeros(2), 1, self.vertices or 20)
            return unit * self.ellipse.semi_axes_m + self.ellipse.center_m
        if self.position_m:
            return circle(np.array(self.position_m), ROUGH_RADIUS_M, self.vertices or 20)
        ring = counter_clockwise(np.array(self.outline_m))
        count = self.vertices or min(len(ring), MAX_VERTICES)
        return ring if count == len(ring) else resample_ring(ring, count)

    def rings(self) -> list[Points]:
        """Every starting front in full detail, for a filter that chooses its own mesh."""
        if not self.known:
            return []
        main = self.model_copy(update={"vertices": 120}).ring()
        return [np.array(ring) for ring in (self.outline_m or main, *self.spots_m)]


class Drone(Section):
    start_m: XY | None = None
    altitude_m: Number = Field(250.0, gt=0, le=20_000)
    speeds_mps: list[Annotated[Number, Field(ge=0, le=300)]] = Field(
        [3.0, 6.0], min_length=1, max_length=16
    )
    headings_deg: list[Annotated[Number, Field(ge=-360, le=360)]] = Field(
        [0.0, 90.0, 180.0, 270.0], min_length=1, max_length=72
    )
    geofence_m: Outline | None = None
    no_fly_m: list[Outline] = Field([], max_length=100)
    standoff_m: Number = Field(0.0, ge=0, le=10_000)
    home_m: XY | None = None
    endurance_s: Number | None = Field(None, ge=10, le=1e6)
    turnaround_s: Number = Field(60.0, ge=0, le=1e6)
    separation_m: Number = Field(30.0, ge=1, le=2000)

    @model_validator(mode="after")
    def _simple_polygons(self) -> "Drone":
        for key, rings in {
            "geofence_m": [self.geofence_m or []],
            "no_fly_m": self.no_fly_m,
        }.items():
            if any(ring and not shapely.Polygon(ring).is_valid for ring in rings):
                raise key_error(key, "crosses itself or has no area; list its corners in order")
        return self


class Camera(Section):
    fov_deg: Number = Field(120.0, gt=0, lt=180)
    sees_all: bool = False
    renders: bool = False  # thermal images, through the detector
    noise_std_m: Number = Field(3.5, ge=0.01, le=500)
    detects: Literal["vertices", "edge"] = "vertices"
    blobs_per_vertex: Number = Field(5.0, gt=0, le=100)
    points_per_100m: Number = Field(10.0, ge=0.1, le=1000)
    hot_per_100m: Number = Field(0.0, ge=0, le=1000)
    hot_depth_m: Number = Field(40.0, ge=1, le=2000)
    hidden_share: Number = Field(0.0, ge=0, le=0.9)
    cools_after_s: Number | None = Field(None, ge=1)
    points_alone: bool = False  # a simulated camera says nothing of the ground
    false_per_scan: Number = Field(0.0, ge=0, le=1000)
    scans_per_step: Count = Field(1, ge=1, le=600)
    errors: PresetOrErrors = "exact"  # of a simulated camera's pose
    gain: Literal["celsius", "linear", "plateau"] = "celsius"  # of rendered images

    @property
    def error_sizes(self) -> CameraErrors:
        return PRESETS[self.errors] if isinstance(self.errors, str) else self.errors

    @property
    def ideal(self) -> bool:
        """Whether a simulated camera has exact poses, temperatures, and ground without texture."""
        return self.errors == "exact" and self.gain == "celsius"


class Gaussian(Section):
    """A speed drawn from a Gaussian, and raised to zero where it falls below."""

    mean: Speeds
    std: Speeds = 0.0

    @model_validator(mode="before")
    @classmethod
    def _mean_alone(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Gaussian) else {"mean": data}


class WindReading(Section):
    t_s: Number
    toward_deg: Number = Field(ge=-360, le=720)
    speed_mps: Number = Field(ge=0, le=60)


class Wind(Section):
    toward_deg: Angles | None = None
    from_deg: Angles | None = None
    kappa: Annotated[GridValues, grid_between(0, 1e12)] = 500.0
    speed_mps: Gaussian = Gaussian(mean=0)
    series: list[WindReading] | None = Field(None, min_length=1, max_length=10_000)

    @model_validator(mode="after")
    def _one_direction(self) -> "Wind":
        given = (self.toward_deg is not None) + (self.from_deg is not None)
        if given > 1 or (given == 0 and np.any(self.speed_mps.mean)):
            raise ValueError("give exactly one of toward_deg and from_deg")
        if given and "speed_mps" not in self.model_fields_set:
            raise key_error("speed_mps", "is required; add it")
        if self.series and (given or np.any(np.diff([each.t_s for each in self.series]) <= 0)):
            raise key_error("series", "should stand alone, with times that rise")
        return self

    def toward_rad(self) -> Floats:
        if self.from_deg is not None:
            return np.radians(np.add(self.from_deg, 180) % 360)
        return np.radians(np.mod(self.toward_deg or 0.0, 360))


class Place(Section):
    """Something to protect: one point, or a polygon."""

    name: str = Field(max_length=200, coerce_numbers_to_str=True)
    points_m: list[XY] = Field(min_length=1, max_length=100_000)

    def shape(self) -> shapely.Geometry:
        if len(self.points_m) < 3:
            return shapely.MultiPoint(self.points_m)
        return shapely.make_valid(shapely.Polygon(self.points_m))


class Scenario(Section):
    """A validated scenario. Its attributes are the file's keys; see docs/scenario.md."""

    version: Literal[1]
    area: Area = Area(size_m=(3000, 3000))
    origin: Origin | None = None
    start_time: AwareDatetime | None = None
    step_s: Number = Field(60.0, ge=0.01, le=3600)
    steps: Count = Field(25, ge=1, le=100_000)
    fire: Fire = Fire()
    drone: Drone = Drone()
    camera: Camera = Camera()
    wind: Wind | None = None
    spread_mps: Gaussian = Gaussian(mean=0.5, std=0.1)
    risk: Annotated[GridValues, grid_between(0, 1)] = 1.0
    places: list[Place] = Field([], max_length=10_000)
    barriers_m: list[Annotated[list[XY], Field(min_length=2)]] = Field([], max_length=10_000)
    terrain: Terrain | None = None
    fuel: Fuel | None = None
    moisture: Moisture = Moisture()
    truth: Truth | None = None
    options: Options = Options()
    warnings: tuple[str, ...] = Field((), exclude=True)  # from reading it; no key of the file
    refenced: bool = Field(False, exclude=True)  # in flight, so its start may be out of bounds

    def __eq__(self, other: object) -> bool:
        """However it was read."""
        unwarned = {"warnings": ()}
        return isinstance(other, Scenario) and dict(self) | unwarned == dict(other) | unwarned

    @model_validator(mode="after")
    def _fits(self) -> "Scenario":
        low, high = self.area.low, self.area.high
        bounds = f"x {low[0]:g} to {high[0]:g}, y {low[1]:g} to {high[1]:g}"
        advice = f"is outside the area ({bounds}); move it or enlarge area.size_m"
        ring = self.fire.ring()
        if self.fire.known and not self.area.contains(ring.mean(axis=0)):
            raise key_error("fire", advice)
        if (self.terrain or self.fuel) and not self.follows_edge:
            raise key_error("camera.detects", "should be edge with terrain or fuel")
        if (relief := self.relief()) and math.isnan(relief.home_m):
            raise key_error("terrain", "has no height at drone.home_m, or where the drone starts")
        fenced, start = self.fenced and not self.refenced, self.drone_start
        for key, place in (("drone.home_m", self.drone.home_m), ("drone.start_m", start)):
            if place is not None and not self.area.contains(np.array(place)):
                raise key_error(key, advice)
            if (
                place is not None
                and fenced
                and not self.airspace().intersects(shapely.Point(place))
            ):
                raise key_error(
                    key,
                    "is outside the geofence or in a no-fly polygon"
                    + " or off the terrain" * bool(self.terrain),
                )
        if not self.refenced and len(self.places_round(start)) < self.options.drones:
            raise key_error("options.drones", "do not fit the airspace at drone.separation_m")
        if not (self.follows_edge or self.fire.known):
            raise key_error("fire", "is required with camera.detects: vertices; add it")
        if not self.follows_edge and (
            self.camera.renders or self.truth or self.fire.spots_m or self.fire.position_m
        ):
            raise key_error(
                "camera.detects", "should be edge for images, a truth, spots_m or position_m"
            )
        if not self.follows_edge and self.options.particles * len(ring) > MAX_PARTICLE_VERTICES:
            raise key_error(
                "options.particles",
                f"too many for {len(ring)} vertices; the limit of the product is "
                f"{MAX_PARTICLE_VERTICES:,}",
            )
        return self

    @property
    def follows_edge(self) -> bool:
        return self.camera.detects == "edge"

    @property
    def calibrates(self) -> bool:
        """An ideal simulated camera has no errors to fit, and no texture to fit them by."""
        return self.options.calibrate and not (self.camera.renders and self.camera.ideal)

    @property
    def drone_start(self) -> Floats:
        """Where the drone starts: as given, at home, over or upwind of the fire, or mid-area."""
        if given := self.drone.start_m or self.drone.home_m:
            return np.array(given)
        ring = self.fire.ring() if self.fire.known else np.array([self.area.low, self.area.high])
        if self.drone.standoff_m and self.fire.known:
            toward = np.exp(1j * np.ravel((self.wind or Wind()).toward_rad())).mean()
            upwind = -np.array([toward.imag, toward.real]) / (abs(toward) + 1e-9)
            return ring[np.argmax(ring @ upwind)] + 1.3 * self.drone.standoff_m * upwind
        return ring.mean(axis=0)

    def places_round(self, point: Floats) -> Points:
        """One for each drone, well apart. The first is the point."""
        if self.options.drones == 1:
            return point[None]
        room = self.airspace().buffer(-self.options.fence_margin_m)
        return spaced_round(point, self.options.drones, 1.5 * self.drone.separation_m, room)

    @property
    def starts_at_home(self) -> bool:
        """Whether the drones of a simulated fleet take off from one place, in turn."""
        return self.options.drones > 1 and bool(self.drone.home_m) and not self.drone.start_m

    @property
    def lands(self) -> bool:
        """Whether a simulated drone is ever on the ground."""
        return bool(self.drone.endurance_s) or self.starts_at_home

    @property
    def view_radius_m(self) -> float:
        """Radius of the disc that the camera sees."""
        if self.camera.sees_all:
            return 1e7
        return self.drone.altitude_m * math.tan(math.radians(self.camera.fov_deg / 2))

    @property
    def cruise_mps(self) -> float:
        """The speed at which a route is flown."""
        return min(max(self.drone.speeds_mps), self.options.max_speed_mps or math.inf)

    @property
    def end_t(self) -> float:
        """Of a simulation."""
        return self.steps * self.step_s

    @property
    def ticks(self) -> Ticks:
        return Ticks.of(self.step_s, self.camera.scans_per_step)

    @property
    def fenced(self) -> bool:
        """Whether the airspace may be less than the area."""
        return bool(self.drone.geofence_m or self.drone.no_fly_m or self.terrain)

    def relief(self) -> Relief | None:
        home = np.array(self.drone.home_m or self.drone_start)
        return Relief(self.terrain, home) if self.terrain else None

    def airspace(self, *, beyond_area_m: float = 0.0) -> shapely.Geometry:
        """Where the drone may fly: the area within geofence and terrain, less no-fly polygons."""
        allowed = shapely.box(*(self.area.low - beyond_area_m), *(self.area.high + beyond_area_m))
        if self.drone.geofence_m:
            allowed = allowed.intersection(shapely.Polygon(self.drone.geofence_m))
        for ring in self.drone.no_fly_m:
            allowed = allowed.difference(shapely.Polygon(ring))
        relief = self.relief()
        return allowed.intersection(relief.known()) if relief else allowed

    def with_fences(self, geofence_m: Any, no_fly_m: Any) -> "Scenario":
        return self.replace(drone={"geofence_m": geofence_m, "no_fly_m": no_fly_m}, refenced=True)

    def time_at(self, t: float) -> datetime | None:
        return self.start_time + timedelta(seconds=t) if self.start_time else None

    def replace(self, **sections: Any) -> "Scenario":
        """A validated copy. A dict changes only the keys that it names in that section."""
        data = dict(self)
        for name, change in sections.items():
            merge = isinstance(change, dict) and isinstance(data.get(name), Section)
            data[name] = dict(data[name]) | change if merge else change
        return validate(Scenario, data, lambda _: "scenario")
