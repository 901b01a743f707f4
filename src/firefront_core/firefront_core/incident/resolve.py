"""Replaces each file that a scenario names with what it holds, in the map's metres."""

import copy
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely
from pyproj import CRS, Geod

from firefront_core.errors import InputError
from firefront_core.files.notes import note, warn
from firefront_core.files.references import names_file
from firefront_core.files.yamlfile import YamlFile
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.incident import rasters, truths
from firefront_core.incident.defaults import starting_fire
from firefront_core.incident.fences import read_geofence, read_no_fly
from firefront_core.incident.landscapes import read_fuel, read_terrain
from firefront_core.incident.perimeters import read_perimeters, with_earlier_ground
from firefront_core.incident.places import read_barriers, read_places
from firefront_core.incident.sources import (
    ArrivalTimes,
    Elevation,
    Fences,
    Layer,
    Perimeters,
    Raster,
    Shapes,
    Source,
    Weather,
)
from firefront_core.incident.start import Start
from firefront_core.incident.vectors import SUFFIXES, Feature
from firefront_core.incident.weather import flame_height_factor, read_wind
from firefront_core.settings.area import Area, Origin, area_around
from firefront_core.settings.schema import Section, validate

SourceT = TypeVar("SourceT", bound=Source)
FAR_STATION_M, HOT_SPOT_STD_M = 30_000.0, 200.0


class _Frame(Section):
    origin: Origin | None = None
    area: Area | None = None
    start_time: datetime | None = None
    step_s: float = 60.0


def resolve_files(file: YamlFile, data: dict[str, Any], now: datetime | None) -> dict[str, Any]:
    """`now` is given for a mission under wall time."""
    return _Resolver(file, copy.deepcopy(data), now).resolve()


class _Resolver:
    def __init__(self, file: YamlFile, data: dict[str, Any], now: datetime | None) -> None:
        self._file, self._data = file, data
        self._now = None if data.get("truth") else now  # a replayed fire keeps its own weather
        frame = validate(
            _Frame, {k: v for k, v in data.items() if k in _Frame.model_fields}, file.where
        )
        self._origin, self._area, self._step_s = frame.origin, frame.area, frame.step_s
        self._start = Start(file, frame.start_time)

    def resolve(self) -> dict[str, Any]:
        self._fire_and_truth()
        if self._now:
            self._start.move_to(self._now, self._step_s)
        self._shapes()
        self._fences()
        self._wind_series()
        self._fields()
        self._landscape()
        if self._origin:
            self._data["origin"] = self._origin.model_dump()
        # A time without a zone lines files up with each other, but not with the wall clock.
        start = self._start.time
        self._data["start_time"] = start if start and start.tzinfo else None
        return self._data

    @property
    def _crs(self) -> CRS | None:
        return map_crs(self._origin) if self._origin else None

    @cached_property
    def _known_area(self) -> Area:
        if self._area:
            return self._area
        if not (rings := starting_fire(self._data, self._file.where).rings()):
            raise InputError(f"{self._file.path}: area: is required where there is no fire; add it")
        return area_around(rings)

    def _get(self, *keys: str) -> Any:
        value: Any = self._data
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def _set(self, keys: tuple[str, ...], value: Any) -> None:
        self._get(*keys[:-1])[keys[-1]] = value

    def _source(self, kind: type[SourceT], *keys: str) -> SourceT:
        name = ".".join(keys)
        source = validate(
            kind, self._get(*keys), lambda inner: f"{self._file.where([*keys, *inner])}: {name}"
        )
        return source.model_copy(update={"file": self._file.beside(source.file)})

    def _fire_and_truth(self) -> None:
        if self._get("truth", "perimeters"):
            source = self._source(Perimeters, "truth", "perimeters")
            series = read_perimeters(source)
            self._place_map([f for perimeter in series for f in perimeter.features], source)
            self._data["truth"] |= truths.outlines_through_time(series, source, self._crs)
            self._start.time = self._start.time or series[0].date
            del self._data["truth"]["perimeters"]
        elif self._get("truth", "arrival_time"):
            arrivals = self._source(ArrivalTimes, "truth", "arrival_time")
            patch = truths.read_arrivals(arrivals)
            self._place_map([truths.extent(patch)], Shapes(file=arrivals.file))
            self._data["truth"] |= truths.arrivals_on_map(patch, arrivals, self._crs)
            del self._data["truth"]["arrival_time"]
        if self._get("fire", "perimeter"):
            self._starting_perimeter()

    def _starting_perimeter(self) -> None:
        """The latest perimeter, or the latest by the start time where there is one."""
        source, fire = self._source(Perimeters, "fire", "perimeter"), self._data["fire"]
        if clash := {"ellipse", "outline_m", "position_m"} & set(fire):
            raise InputError(
                f"{self._file.where(['fire'])}: fire: give perimeter or {clash.pop()}, not both"
            )
        series = self._start.perimeters_by_then(read_perimeters(source), source)
        self._place_map(series[-1].features, source)
        outlines = truths.starting_outlines(with_earlier_ground(series, source, self._crs), source)
        del fire["perimeter"]
        for key, rings in outlines.items():
            fire[key] = (
                rings + fire[key] if isinstance(fire.get(key), list) else fire.get(key, rings)
            )
        if series[-1].is_rough:
            fire.setdefault("initial_std_m", HOT_SPOT_STD_M)
        if isinstance(self._data.setdefault("camera", {}), dict):
            self._data["camera"].setdefault("detects", "edge")

    def _place_map(self, features: list[Feature], source: Shapes) -> None:
        """Gives the map an origin and an area, where it has none, with these in the middle."""

        def points() -> Any:
            return shapely.get_coordinates([f.on_map(source, self._crs) for f in features])

        if self._origin is None and features[0].crs:
            lon, lat = Projector(features[0].crs, WGS84)(
                shapely.get_coordinates(features[0].shape)
            )[0]
            if not np.isfinite([lon, lat]).all():
                raise InputError(f"{source.file}: its coordinates do not fit its crs; set crs")
            self._origin = Origin(lat_deg=lat, lon_deg=(lon + 180) % 360 - 180)
            near = points()
            size = (self._area or area_around([near], centred=True)).size_m
            corner = self._area.low if self._area else np.zeros(2)
            zero = (near.min(axis=0) + near.max(axis=0) - size) / 2 - corner
            lon, lat = Projector(map_crs(self._origin), WGS84)(zero[None])[0].round(7)
            self._origin = Origin(lat_deg=lat, lon_deg=lon)
            self._area = self._area or Area(size_m=size)
        self._area = self._area or area_around([points()], centred=True)
        self._data["area"] = self._area.model_dump()

    def _shapes(self) -> None:
        if names_file(self._get("places")):
            self._data["places"] = read_places(self._source(Shapes, "places"), self._crs)
        risk = self._get("risk")
        if names_file(risk) and str(
            risk["file"] if isinstance(risk, dict) else risk
        ).lower().endswith(SUFFIXES):
            named = read_places(self._source(Shapes, "risk"), self._crs)
            self._data["places"] = [*(self._get("places") or []), *named]
            del self._data["risk"]
        if names_file(self._get("barriers_m")):
            self._data["barriers_m"] = read_barriers(self._source(Shapes, "barriers_m"), self._crs)

    def _fences(self) -> None:
        drone = self._get("drone")
        if names_file(self._get("drone", "no_fly_m")):
            drone["no_fly_m"] = read_no_fly(self._source(Fences, "drone", "no_fly_m"), self._crs)
        if names_file(self._get("drone", "geofence_m")):
            source = self._source(Fences, "drone", "geofence_m")
            drone["geofence_m"], excluded = read_geofence(source, self._crs)
            note(
                source.file,
                f"gives {'a' if drone['geofence_m'] else 'no'} geofence, and {len(excluded)} "
                "no-fly polygons",
            )
            if isinstance(given := drone.get("no_fly_m", []), list):
                drone["no_fly_m"] = given + excluded

    def _wind_series(self) -> None:
        if not names_file(self._get("wind")):
            return
        source = self._source(Weather, "wind")
        readings = read_wind(source, (self._start.time or self._now or datetime(2000, 1, 1)).year)
        self._data["wind"] = {"series": self._start.wind_series(readings, source, self._now)}
        if readings[0].station and self._crs:
            middle = (self._known_area.low + self._known_area.high) / 2
            lon, lat = Projector(self._crs, WGS84)(middle[None])[0]
            away_m = Geod(ellps="WGS84").inv(lon, lat, *readings[0].station)[2]
            tell = warn if away_m > FAR_STATION_M else note
            tell(source.file, f"the station is {away_m / 1000:.0f} km from the fire")

    def _landscape(self) -> None:
        if names_file(self._get("terrain")):
            source = self._source(Elevation, "terrain")
            self._data["terrain"] = read_terrain(source, self._crs, self._known_area)
        if names_file(self._get("fuel")):
            area, rings = self._known_area, starting_fire(self._data, self._file.where).rings()
            fire = rings[0].mean(axis=0) if rings else (area.low + area.high) / 2
            self._data["fuel"] = read_fuel(self._source(Layer, "fuel"), self._crs, area, fire)

    def _fields(self) -> None:
        keys: tuple[str, ...]
        for keys in [("wind", "toward_deg"), ("wind", "from_deg")]:
            if names_file(self._get(*keys)):
                degrees = rasters.read_directions(
                    self._source(Raster, *keys), self._crs, self._known_area
                )
                self._set(keys, degrees.round(2).tolist())
        no_data: dict[tuple[str, ...], float | None] = {("risk",): 0, ("wind", "kappa"): None}
        for part in [(), ("mean",), ("std",)]:
            no_data |= {("spread_mps", *part): 0, ("wind", "speed_mps", *part): None}
        for keys, fill in no_data.items():
            if names_file(self._get(*keys)):
                source = self._source(Raster, *keys)
                is_speed = keys[0] == "spread_mps" or "speed_mps" in keys
                values = rasters.read_field(
                    source, self._crs, self._known_area, fill, is_speed=is_speed
                )
                values *= flame_height_factor(source, None)
                if "speed_mps" in keys and not (source.height_m or source.flame_height_factor):
                    warn(source.file, "its wind is taken to be at flame height; set height_m")
                self._set(keys, values.round(6).tolist())
