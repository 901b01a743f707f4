"""Opens a raster with its own driver and its own sidecars, and lets it reach nothing else."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from firefront_core.errors import InputError
from firefront_core.files.formats import head_of, refusal
from firefront_core.files.notes import note, warn
from firefront_core.files.textfile import check_file, read_text
from firefront_core.incident.sources import Layer
from firefront_core.incident.systems import source_crs

MAX_ASCII_MB = 200
WANTED = "a GeoTIFF, an ESRI or GRASS ASCII grid, an SRTM .hgt or a FARSITE .lcp"
_BY_SUFFIX = {".lcp": "LCP", ".hgt": "SRTMHGT"}
_BY_START = {
    rb"II[*+]|MM[*+]": "GTiff",
    rb"(?i)\W*(ncols|nrows|[xy]llc)": "AAIGrid",
    rb"(?i)\W*(north|south|east|west|rows|cols|proj) ?:": "GRASSASCIIGrid",
}
_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")


@contextmanager
def opened(source: Layer) -> Iterator[tuple[DatasetReader, CRS | None]]:
    path, driver = source.file, _driver(source.file)
    sidecars = {each.name.lower(): each for each in path.parent.iterdir() if each.is_file()}
    prj = sidecars.get(f"{path.stem}.prj".lower())
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            staged = _staged(path, driver, sidecars, Path(folder))
            options = {"DATATYPE": "Float64"} if driver == "GRASSASCIIGrid" else {}
            with rasterio.open(staged, driver=driver, **options) as dataset:
                # GDAL would open that file or address at the first read, with any driver.
                if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
                    raise InputError(
                        f"{path}: names another file as its OVERVIEW_FILE; save it without"
                    )
                if source.band > dataset.count:
                    raise InputError(f"{path}: has no band {source.band}; it has {dataset.count}")
                if dataset.count > 1 and "band" not in source.model_fields_set:
                    warn(path, f"has {dataset.count} bands, and the first is used; set band")
                declared = dataset.crs.to_wkt() if dataset.crs else prj and read_text(prj, 1)
                crs = source_crs(source, declared)
                note(
                    path,
                    f"is {driver}, in {crs.name if crs else 'the metres of the map'}, with cells "
                    f"of {dataset.res[0]:.4g}",
                )
                yield dataset, crs
    except RasterioError:
        raise InputError(
            f"{path}: is not a whole {driver} grid; it is cut short or damaged"
        ) from None


def _driver(path: Path) -> str:
    if not path.is_dir():
        check_file(path, float("inf"))
    head = head_of(path).replace(b"\0", b"")  # which lets UTF-16 be recognised too
    found = (driver for start, driver in _BY_START.items() if re.match(start, head))
    if driver := next(found, _BY_SUFFIX.get(path.suffix.lower())):
        return driver
    raise refusal(path, WANTED) if head or path.is_dir() else InputError(f"{path}: is empty")


def _staged(path: Path, driver: str, sidecars: dict[str, Path], folder: Path) -> Path:
    """In a folder of its own, since GDAL opens overviews and masks beside it, whatever they are."""
    staged = folder / (
        path.name if driver == "SRTMHGT" else f"grid.{driver.lower().removeprefix('g')}"
    )
    if driver in ("AAIGrid", "GRASSASCIIGrid"):
        staged.write_text(_plain_text(path), encoding="utf-8")
        return staged
    staged.symlink_to(path.resolve())
    for suffix in (*_WORLD_FILES, ".prj"):
        if sidecar := sidecars.get(f"{path.stem}{suffix}".lower()):
            staged.with_suffix(".prj" if suffix == ".prj" else ".wld").write_text(
                read_text(sidecar, 1), "utf-8"
            )
    if sidecar := sidecars.get(f"{path.name}.aux.xml".lower()):
        text = re.sub(
            r"(?is)<Metadata\s+domain=.OVERVIEWS.>.*?</Metadata>", "", read_text(sidecar, 10)
        )
        staged.with_name(f"{staged.name}.aux.xml").write_text(text, encoding="utf-8")
    if f"{path.name}.msk".lower() in sidecars:
        warn(path, "its .msk file is not read; give the raster a no-data value instead")
    return staged


def _plain_text(path: Path) -> str:
    """GDAL reads a word as zero, and passes over a multiplier."""
    text = read_text(path, MAX_ASCII_MB).lstrip().replace(",", ".")
    if re.search(r"(?im)^multiplier ?:\s*(?!1(\.0*)?\s)\S", text[:2000]):
        raise InputError(f"{path}: its multiplier is not read; remove that line, and set scale")
    if re.search(r"(?im)^north ?:.*[:ns]\s*$", text[:2000]):
        raise InputError(f"{path}: its bounds are in degrees and minutes; write them as decimals")
    text = re.sub(r"(?<!\S)\*(?!\S)", "-9999", text)
    header = re.match(r"(?i)(\s*(?!nan|inf)[a-z_]+ ?:?[ \t]*\S+)*", text)
    if word := re.search(
        r"(?i)(?<!\S)(?!nan|null)[^\s\d.+-]\S*", text[header.end() if header else 0 :]
    ):
        raise InputError(f"{path}: holds {word[0]!r:.40}, which is not a number")
    return text
