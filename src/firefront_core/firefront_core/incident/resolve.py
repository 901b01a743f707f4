"""Replaces each file that a scenario names with what it holds, in the map's metres."""

import copy
import logging
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.references import names_file
from firefront_core.files.yamlfile import YamlFile
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.incident import rasters, truths
from firefront_core.incident.defaults import starting_fire
from firefront_core.incident.fences import read_geofence, read_no_fly
from firefront_core.incident.landscapes import read_fuel, read_terrain
from firefront_core.incident.perimeters import Perimeter, read_perimeters
from firefront_core.incident.sources import (
    MPS_PER,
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
from firefront_core.incident.vectors import SUFFIXES, Feature, read_features
from firefront_core.incident.weather import flame_height_factor, read_wind
from firefront_core.numerics.outlines import simple_parts
from firefront_core.settings.area import Area, Origin, area_around
from firefront_core.settings.schema import Section, validate

SourceT = TypeVar("SourceT", bound=Source)
MAX_WIND_AGE_S = 6 * 3600
STALE_PERIMETER_S = 1800

_log = logging.getLogger(__name__)


class _Frame(Section):
    origin: Origin | None = None
    area: Area | None = None
    start_time: datetime | None = None


def resolve_files(file: YamlFile, data: dict[str, Any]) -> dict[str, Any]:
    return _Resolver(file, copy.deepcopy(data)).resolve()


class _Resolver:
    def __init__(self, file: YamlFile, data: dict[str, Any]) -> None:
        self._file, self._data = file, data
        frame = validate(
            _Frame, {k: v for k, v in data.items() if k in _Frame.model_fields}, file.where
        )
        self._origin, self._area, self._start = frame.origin, frame.area, frame.start_time

    def resolve(self) -> dict[str, Any]:
        self._fire_and_truth()
        self._shapes()
        self._fences()
        self._wind_series()
        self._fields()
        self._landscape()
        if self._origin:
            self._data["origin"] = self._origin.model_dump()
        # A time without a zone lines files up with each other, but not with the wall clock.
        self._data["start_time"] = self._start if self._start and self._start.tzinfo else None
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
            self._start = self._start or series[0].time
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
        series = read_perimeters(source)
        if self._start and len(series) > 1:
            series = [self._latest_by_start(series, source)]
        self._place_map(series[-1].features, source)
        rings = truths.listed(series[-1].on_map(source, self._crs))
        if not rings:
            raise InputError(f"{source.file}: its perimeter encloses under 10 m²; check its crs")
        self._start = self._start or series[-1].time
        del fire["perimeter"]
        fire |= {"outline_m": rings[0], "spots_m": rings[1:] + fire.get("spots_m", [])}
        if isinstance(self._data.setdefault("camera", {}), dict):
            self._data["camera"].setdefault("detects", "edge")

    def _latest_by_start(self, series: list[Perimeter], source: Perimeters) -> Perimeter:
        ages = [-self._since_start(each.time, source) for each in series if each.time]
        if ages[0] < 0:
            raise InputError(
                f"{source.file}: its first perimeter, of {series[0].time}, is after the start at "
                f"{self._start}; set a later start_time, or pick one perimeter with skip and count"
            )
        latest = sum(age >= 0 for age in ages) - 1
        if ages[latest] > STALE_PERIMETER_S:
            _log.warning(
                "%s: the perimeter of %s is %.1f hours older than the start, and is used as it is",
                source.file,
                series[latest].time,
                ages[latest] / 3600,
            )
        return series[latest]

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

    def _since_start(self, time: datetime, source: Source) -> float:
        assert self._start
        advice = "set timezone beside its name, as in timezone: America/Los_Angeles"
        if self._start.tzinfo and not time.tzinfo:
            raise InputError(f"{source.file}: its times have no zone; {advice}")
        if time.tzinfo and not self._start.tzinfo:
            if self._data.get("start_time"):
                raise InputError(
                    f"{self._file.where(['start_time'])}: start_time: has no zone; add its offset, "
                    f"as in {self._start:%Y-%m-%dT%H:%M}-07:00"
                )
            raise InputError(
                f"{self._file.where(['fire'])}: the perimeter file's times have no zone, and those "
                f"of {source.file.name} do; {advice}"
            )
        return (time - self._start).total_seconds()

    def _shapes(self) -> None:
        risk = self._get("risk")
        if names_file(risk) and str(
            risk["file"] if isinstance(risk, dict) else risk
        ).lower().endswith(SUFFIXES):
            self._data["places"] = self._places("risk")
            del self._data["risk"]
        if names_file(self._get("places")):
            self._data["places"] = self._places("places")
        if names_file(self._get("barriers_m")):
            parts = simple_parts([shape for shape, _ in self._on_map("barriers_m")])
            lines = simple_parts([p.boundary if p.area else p for p in parts if p.length])
            self._data["barriers_m"] = [
                shapely.get_coordinates(line.simplify(1)).round(2).tolist() for line in lines
            ]

    def _fences(self) -> None:
        drone = self._get("drone")
        if names_file(self._get("drone", "no_fly_m")):
            drone["no_fly_m"] = read_no_fly(self._source(Fences, "drone", "no_fly_m"), self._crs)
        if names_file(self._get("drone", "geofence_m")):
            source = self._source(Fences, "drone", "geofence_m")
            drone["geofence_m"], excluded = read_geofence(source, self._crs)
            if isinstance(given := drone.get("no_fly_m", []), list):
                drone["no_fly_m"] = given + excluded

    def _on_map(self, *keys: str) -> list[tuple[shapely.Geometry, str]]:
        source, shapes = self._source(Shapes, *keys), []
        for number, feature in enumerate(read_features(source), 1):
            fields = {name.lower(): value for name, value in feature.fields.items()}
            names = [source.name_field.lower()] if source.name_field else ["name", "title", "label"]
            name = next((fields[key] for key in names if key in fields), f"Place {number}")
            shapes.append((feature.on_map(source, self._crs), name))
        return shapes

    def _places(self, key: str) -> list[dict[str, Any]]:
        places = []
        for shape, name in self._on_map(key):
            for part in simple_parts([shape]):
                if part.length and not part.area:  # a line, such as a road
                    part = part.buffer(5, quad_segs=1)
                outline = part.exterior if part.area else part
                points = shapely.get_coordinates(outline.simplify(1)).round(2).tolist()
                places.append({"name": name[:200], "points_m": points})
        return places

    def _wind_series(self) -> None:
        if not names_file(self._get("wind")):
            return
        source = self._source(Weather, "wind")
        readings = read_wind(source, self._start.year if self._start else 2000)
        self._start = self._start or readings[0].time
        times = np.array([self._since_start(reading.time, source) for reading in readings])
        if not times[0] - MAX_WIND_AGE_S <= 0 <= times[-1] + MAX_WIND_AGE_S:
            raise InputError(
                f"{source.file}: runs from {readings[0].time} to {readings[-1].time}, which misses "
                f"the start at {self._start}; set start_time"
            )
        first = max(0, int(np.searchsorted(times, 0, "right")) - 1)
        series = [
            {"t_s": t, "toward_deg": (r.from_deg + 180) % 360, "speed_mps": round(r.speed_mps, 4)}
            for t, r in zip(times[first:].tolist(), readings[first:], strict=True)
        ]
        self._data["wind"] = {"series": series[:10_000]}

    def _landscape(self) -> None:
        if names_file(self._get("terrain")):
            source = self._source(Elevation, "terrain")
            self._data["terrain"] = read_terrain(source, self._crs, self._known_area)
        if names_file(self._get("fuel")):
            self._data["fuel"] = read_fuel(self._source(Layer, "fuel"), self._crs, self._known_area)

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
                values = rasters.read_field(source, self._crs, self._known_area, fill)
                values *= MPS_PER[source.unit or "m/s"] * flame_height_factor(source, None)
                self._set(keys, values.round(6).tolist())
