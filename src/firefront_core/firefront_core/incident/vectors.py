"""Shapes from shapefile, GeoJSON, KML, GeoPackage, GPX and tables of points."""

import html
import re
import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from firefront_core.errors import InputError
from firefront_core.files.formats import refusal
from firefront_core.files.notes import listed, note, warn
from firefront_core.files.textfile import check_file
from firefront_core.ground.projection import Projector
from firefront_core.incident import containers, tables
from firefront_core.incident.containers import Dataset
from firefront_core.incident.sources import Shapes
from firefront_core.incident.systems import require_origin, source_crs
from firefront_core.incident.titles import is_a

MAX_FEATURES = 10_000
SUFFIXES = (*containers.SUFFIXES, ".csv", ".tsv")
_PLAINLY_EMPTY = (".geojson", ".shp", ".gpkg")  # a KML with no shapes may only link to them
_REPEATS = ("route_points", "track_points")  # layers of a GPX file that its lines already hold
_MARKS = str.maketrans("\u2212\u2019\u201d", "-'\"")
_ANGLE = (
    r"(?i)([NSEW])? ?(-?[\d.,]+)[°º ]*(?:([\d.,]+)['\u2032 ]*(?:([\d.,]+)[\"\u2033' ]*)?)?([NSEW])?"
)


@dataclass(frozen=True)
class Feature:
    shape: shapely.Geometry
    crs: CRS | None  # None: the map's metres
    fields: dict[str, str]  # those that have a value
    layer: str = ""

    def on_map(self, source: Shapes, target: CRS | None) -> shapely.Geometry:
        if self.crs is None:
            return self.shape
        shape = shapely.transform(self.shape, Projector(self.crs, require_origin(source, target)))
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError(f"{source.file}: lies nowhere near the map; check its crs")
        return shape

    def values(self, kind: str) -> list[str]:
        return [value for title, value in self.fields.items() if is_a(kind, title)]


def read_features(source: Shapes, *, may_be_empty: bool = False) -> list[Feature]:
    """Every feature with a shape, from every layer unless one is named."""
    path = source.file
    if path.is_dir() and path.suffix:
        raise refusal(path, containers.WANTED)
    check_file(path, containers.MAX_MB)
    features = _read_points(source) if path.suffix.lower() in tables.SUFFIXES else _read_gis(source)
    if not features and may_be_empty and _has_no_records(source):
        warn(path, "holds no shapes")
        return []
    if not features:
        raise InputError(f"{path}: holds no shapes")
    points, crs = np.abs(shapely.get_coordinates([f.shape for f in features])), features[0].crs
    if not np.isfinite(points).all():
        raise InputError(f"{path}: holds a coordinate that is not finite")
    in_degrees = [f.shape for f in features if f.crs and f.crs.is_geographic]
    if np.any(np.abs(shapely.get_coordinates(in_degrees)) > [360, 90]):
        raise InputError(
            f"{path}: its coordinates are not longitude then latitude; swap them, or set "
            f"its real system, as in {{file: {path.name}, crs: EPSG:32611}}"
        )
    kinds = Counter(each.shape.geom_type for each in features)
    counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    note(path, f"holds {counts}, in {crs.name if crs else 'the metres of the map'}")
    return features


def _has_no_records(source: Shapes) -> bool:
    if source.file.suffix.lower() not in _PLAINLY_EMPTY:
        return False
    with containers.datasets(source.file) as datasets:
        layers = [
            (each.name, name) for each in datasets for name, _ in pyogrio.list_layers(each.name)
        ]
        return not any(
            pyogrio.read_info(*each, force_feature_count=True)["features"] for each in layers
        )


def _read_gis(source: Shapes) -> list[Feature]:
    features, layers = list[Feature](), list[str]()
    try:
        with containers.datasets(source.file) as datasets, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about winding and open rings, which are mended here
            for dataset in datasets:
                names = [name for name, _ in pyogrio.list_layers(dataset.name)]
                own = [
                    each
                    for number, name in enumerate(names)
                    if name not in _REPEATS and _is_wanted(source, name, len(names))
                    for each in _read_layer(source, dataset, number, name)
                ]
                if len(own) < dataset.shapes and not source.layer:
                    # GDAL passes over these in silence, and one could be a no-fly polygon.
                    raise InputError(
                        f"{source.file}: a feature's geometry is malformed; check its "
                        "type and numbers"
                    )
                features, layers = features + own, layers + names
    except (DataSourceError, DataLayerError, shapely.errors.GEOSException, UnicodeError):
        raise InputError(f"{source.file}: cannot be read: it is cut short or malformed") from None
    if source.layer and not features:
        raise InputError(
            f"{source.file}: has no shapes in {source.layer!r}; its layers are {listed(layers)}"
        )
    if len(layers) > 1:
        note(source.file, f"the layers read are {listed([each.layer for each in features])}")
    return features


def _is_wanted(source: Shapes, layer: str, layers: int) -> bool:
    def plain(name: str) -> str:
        return re.sub(r"[\W_]+", "", name).lower()

    if layers == 1 and source.file.suffix.lower() in (".geojson", ".json"):
        return True
    return not source.layer or plain(source.layer) == plain(layer)


def _read_layer(source: Shapes, dataset: Dataset, number: int, name: str) -> list[Feature]:
    meta, _, blobs, columns = pyogrio.raw.read(
        dataset.name,
        layer=number,
        force_2d=True,
        datetime_as_string=True,
        max_features=MAX_FEATURES + 1,
        **dataset.options,
    )
    if blobs is None or not len(blobs):
        return []
    if len(blobs) > MAX_FEATURES:
        raise InputError(f"{source.file}: holds over {MAX_FEATURES:,} features; export fewer")
    crs = source_crs(source, meta["crs"] if dataset.crs is None else dataset.crs)
    features = []
    for row, shape in enumerate(shapely.from_wkb(blobs, on_invalid="fix")):
        values = {
            title: str(column[row]) for title, column in zip(meta["fields"], columns, strict=True)
        }
        fields = {
            k: v.strip() for k, v in values.items() if v.strip() not in ("", "None", "nan", "NaT")
        }
        if shape is not None and not shape.is_empty:
            fields = _described(fields) | fields
            features.append(Feature(shape, crs, fields, name))
    if len(features) < len(blobs):
        warn(
            source.file,
            f"{len(blobs) - len(features)} of its records have no shape, and are skipped",
        )
    return features if dataset.names_code_page else [_recoded(each, source) for each in features]


def _described(fields: dict[str, str]) -> dict[str, str]:
    """ArcGIS writes a KML feature's fields as a table in its description."""
    text = fields.get("description") or fields.get("Description") or ""
    pairs = re.findall(r"(?i)<tr[^>]*>\s*<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]+)</td>", text)
    told = {html.unescape(title).strip(): html.unescape(value).strip() for title, value in pairs}
    return {title: value for title, value in told.items() if value not in ("", "<Null>")}


def _recoded(feature: Feature, source: Shapes) -> Feature:
    """Without a .cpg file, GDAL reads text as Latin-1, though most is UTF-8."""
    try:
        fields = {k: v.encode("latin-1").decode() for k, v in feature.fields.items()}
    except UnicodeError:
        warn(source.file, "has no .cpg file, so its code page is a guess; check names with accents")
        return feature
    return replace(feature, fields=fields)


def _read_points(source: Shapes) -> list[Feature]:
    kinds, declared = ["longitude", "latitude"], "EPSG:4326"
    try:
        table = tables.read_table(source.file, kinds)
    except tables.NoHeaderError as error:
        kinds, declared = ["east", "north"], ""
        try:
            table = tables.read_table(source.file, kinds)
        except tables.NoHeaderError:
            raise error from None
    if len(table.rows) > MAX_FEATURES:
        raise InputError(f"{source.file}: holds over {MAX_FEATURES:,} rows; export fewer")
    crs, features = source_crs(source, declared), []
    x_at, y_at = (table.columns(kind)[0] for kind in kinds)
    # Minutes, seconds and a hemisphere may have columns of their own.
    rest = [
        n
        for n, title in enumerate(table.header)
        if re.search(r"(?i)min|sec|hem|[\W_](ns|ew)\b", title)
    ]
    parts = [
        [at, *(n for n in table.columns(kind) if n in rest and n > at)]
        for at, kind in zip((x_at, y_at), kinds, strict=True)
    ]
    datums = {value for n in table.columns("datum") for value in table.values(n)}
    if not source.crs and (
        odd := [d for d in sorted(datums) if re.search(r"(?i)^(?!wgs|nad ?83)[a-z]", d)]
    ):
        warn(source.file, f"names the datum {listed(odd)}, but is read as WGS 84; set crs")
    sign = -1 if re.search(r"(?i)\bw(est)?\b", table.header[x_at].replace("_", " ")) else 1
    for place, cells in table.rows:
        if all(re.search(r"[1-9]|^0", cells[at]) for at in (x_at, y_at)):
            x, y = (_coordinate(" ".join(cells[n] for n in each), place) for each in parts)
            fields = {k: v for k, v in zip(table.header, cells, strict=True) if v}
            features.append(Feature(shapely.Point(-abs(x) if sign < 0 else x, y), crs, fields))
        else:
            warn(source.file, f"line {place.rpartition(':')[2]} has no position, and is skipped")
    return features


def _coordinate(text: str, place: str) -> float:
    """A number, or degrees with minutes, seconds and a hemisphere."""
    if not (
        parts := re.fullmatch(
            _ANGLE, re.sub(r"(?<=\d)[-:]", " ", text.translate(_MARKS)).lstrip("'+")
        )
    ):
        return tables.decimal(text, place)
    size = sum(abs(tables.decimal(parts[2 + k] or "0", place)) / 60**k for k in range(3))
    south_or_west = parts[2].startswith("-") or (parts[1] or parts[5] or "N").upper() in "SW"
    return -size if south_or_west else size
