"""Hands GDAL a vector file so that only its own driver opens it, and nothing else is reached.

GDAL picks a driver by what a file's first lines mention, and some drivers follow links. So text is
checked and rewritten, a binary file must begin as its format does, and archives are unpacked here.
"""

import contextlib
import json
import re
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.etree import ElementTree

from firefront_core.errors import InputError
from firefront_core.files.formats import head_of, refusal
from firefront_core.files.notes import listed, warn
from firefront_core.files.textfile import decoded, read_text

MAX_MB, MAX_UNPACKED_MB = 100, 500
WANTED = "a shapefile, GeoJSON, KML, KMZ, GeoPackage, GPX or CSV file"
SUFFIXES = (".geojson", ".json", ".kml", ".shp", ".gpkg", ".kmz", ".zip", ".gpx")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_BEYOND_SNIFFING = " " * 40_000
_CRS_NAME = r"(?i)(urn:ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?(epsg|ogc|esri)[\w:./]+"
_GEOJSON_SHAPE = re.compile(r'"geometry": \{(?![^{}]*"coordinates": \[\])')


class Dataset(NamedTuple):
    name: str  # for GDAL
    options: dict[str, str]
    crs: str | None = None  # as the file declares it, where GDAL is not shown that
    shapes: int = 0  # that it is known to hold
    names_code_page: bool = True


@contextlib.contextmanager
def datasets(path: Path) -> Iterator[list[Dataset]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        zipped = path.suffix.lower() in (".zip", ".kmz") and head_of(path).startswith(b"PK")
        members = _unpacked(path, folder) if zipped else [path]
        yield [_staged(each, path, folder / f"staged{n}") for n, each in enumerate(members)]


def _unpacked(path: Path, folder: Path) -> list[Path]:
    try:
        with zipfile.ZipFile(path) as archive:
            known = (*SUFFIXES[:5], ".gpx", *_SIDECARS)
            members = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith(known) and "__MACOSX" not in each.filename
            ]
            if sum(each.file_size for each in members) > MAX_UNPACKED_MB * 1e6:
                raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_MB} MB; export less")
            stems: dict[PurePosixPath, Path] = {}
            for each in members:
                name = PurePosixPath(each.filename)
                plain = re.sub(r"[^A-Za-z0-9]+", "_", name.stem)[:100]
                stem = stems.setdefault(name.with_suffix(""), folder / str(len(stems)) / plain)
                stem.parent.mkdir(exist_ok=True)
                stem.with_suffix(name.suffix.lower()).write_bytes(archive.read(each))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError) as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None
    if not (found := sorted(each for each in folder.glob("*/*") if each.suffix in SUFFIXES)):
        raise refusal(path, f"an archive of {WANTED}")
    return found


def _staged(path: Path, shown: Path, folder: Path) -> Dataset:
    """`shown` is the file that the user named."""
    folder.mkdir()
    head, suffix = head_of(path), path.suffix.lower()
    copy = folder / (re.sub(r"[^A-Za-z0-9]+", "_", path.stem)[:100] + suffix)
    if suffix == ".shp" and head.startswith(b"\x00\x00\x27\x0a"):
        parts = {
            each.suffix.lower(): each for each in path.parent.iterdir() if each.stem == path.stem
        }
        if missing := [each for each in _SIDECARS[:2] if each not in parts]:
            raise InputError(
                f"{shown}: its {missing[0]} file is missing; copy all the files of that name"
            )
        for each in {".shp", *_SIDECARS} & set(parts):
            copy.with_suffix(each).symlink_to(parts[each].resolve())
        return Dataset(str(copy), {}, names_code_page=".cpg" in parts)
    if suffix == ".gpkg" and head.startswith(b"SQLite format 3\x00") and head[68:70] == b"GP":
        _check_schema(path, shown)
        copy.symlink_to(path.resolve())
        return Dataset(str(copy), {})
    if suffix not in (".geojson", ".json", ".kml", ".gpx") or re.match(rb"PK|II|MM|\x1f\x8b", head):
        raise (
            refusal(path, WANTED)
            if path == shown
            else InputError(f"{shown}: {path.name} in it is damaged")
        )
    text = (
        read_text(path, MAX_MB) if path == shown else decoded(path.read_bytes(), shown)
    ).lstrip()
    if text.startswith(("{", "\x1e")):
        return _json(text, shown, folder / "shapes.json")
    return _xml(text, shown, copy)


def _check_schema(path: Path, shown: Path) -> None:
    try:
        address = f"{path.resolve().as_uri()}?immutable=1"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            schema = " ".join(
                str(row[0]) for row in database.execute("SELECT sql FROM sqlite_master")
            )
    except sqlite3.Error as error:
        raise InputError(f"{shown}: cannot be read: {error}") from None
    if re.search(r"(?i)\bvirtual(ogr|shape|text|dbf|xl|geojson)|ogr_(geocode|datasource)", schema):
        raise InputError(f"{shown}: holds a table that points to other files; export its shapes")


def _json(text: str, shown: Path, copy: Path) -> Dataset:
    systems = []

    def without_crs(members: dict[str, Any]) -> dict[str, Any]:
        for key in [
            key for key in members if key.lower() == "crs" and isinstance(members[key], dict)
        ]:
            systems.append(members.pop(key))
        return members

    try:
        parts = text.split("\x1e")[1:] if text[0] == "\x1e" else [text]
        parts = text.strip().split("\n") if re.match(r"\{.*\}\s*\n\{", text) else parts
        data, *more = (json.loads(part, object_hook=without_crs, strict=False) for part in parts)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{shown}: is cut short or malformed: {error}") from None
    data = {"type": "FeatureCollection", "features": [data, *more]} if more else data
    if not isinstance(data, dict) or not {"type", "features"} & set(data):
        raise InputError(f"{shown}: is JSON, but not GeoJSON; it begins {text!r:.80}")
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        warn(shown, "the server sent only a part of the features; ask it for fewer")
    if isinstance(data.get("features"), list):
        data["features"] = [each for each in data["features"] if each is not None]
    copy.write_text(text := json.dumps(data), encoding="ascii")
    if "type" not in data:
        return Dataset(f"ESRIJSON:{copy}", {"FEATURE_SERVER_PAGING": "NO"})
    if data["type"] == "Topology":
        return Dataset(f"TopoJSON:{copy}", {})
    shapes = len(_GEOJSON_SHAPE.findall(text))
    return Dataset(f"GeoJSON:{copy}", {"DATE_AS_STRING": "YES"}, _crs_of(systems), shapes)


def _crs_of(systems: list[dict[str, Any]]) -> str | None:
    """Empty for one that is a link, or that differs from feature to feature."""
    names = set()
    for system in systems:
        said = system.get("properties") if isinstance(system.get("properties"), dict) else {}
        name = str(said.get("name") or said.get("urn") or f"EPSG:{said.get('code', '')}")  # type: ignore[union-attr]
        names.add(name if re.fullmatch(_CRS_NAME, name) and name != "EPSG:" else "")
    return None if not names else names.pop() if len(names) == 1 else ""


def _xml(text: str, shown: Path, copy: Path) -> Dataset:
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        if not re.search(r"<(\w+:)?(kml|gpx)\b", text[:2000]):
            raise refusal(shown, WANTED) from None
        raise InputError(f"{shown}: is cut short or malformed: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "gpx"):
        raise refusal(shown, WANTED)
    unread = {"NetworkLink", "GroundOverlay", "Model", "Track", "MultiTrack"}
    if found := [each.tag for each in root.iter() if each.tag in unread]:
        warn(
            shown,
            f"its {listed(found)} elements are not read: no link is followed, and only "
            "shapes count",
        )
    for parent in list(root.iter()):
        parent[:] = [each for each in parent if each.tag not in (*unread, "styleUrl", "extensions")]
        if not parent.get("schemaUrl", "#").startswith("#"):
            del parent.attrib["schemaUrl"]
    root.attrib, root.text = {"version": "1.1"} if root.tag == "gpx" else {}, _BEYOND_SNIFFING
    copy = copy.with_suffix(f".{root.tag}")
    copy.write_bytes(ElementTree.tostring(root, "utf-8"))
    drawn = {"Polygon", "LineString", "LinearRing", "Point"}
    shapes = sum(any(e.tag in drawn for e in mark.iter()) for mark in root.iter("Placemark"))
    return Dataset(str(copy), {}, None, shapes)
