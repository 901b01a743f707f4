"""The real name of a file's format, for refusing one that is not what its key takes."""

import re
from pathlib import Path

from firefront_core.errors import InputError

HEAD = 2048
_BY_CONTENT = {
    rb"(?is).{0,1500}<(OGRVRTDataSource|VRTDataset)": "a GDAL VRT, which points to other files",
    rb"(?is)\W*(<\?xml.*)?<(!doctype )?html": "a web page, perhaps of a failed download",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file itself",
    rb"(?is)\W*<.*opengis\.net/(gml|wfs)": "GML",
    rb"(?is)\W*<.*<kml": "KML",
    rb"(?is)\W*<.*<gpx": "GPX",
    rb"(?is)\W*\{.*\"(Feature|geometry)": "GeoJSON",
    rb"%PDF": "a PDF",
    rb"CDF[\x01\x02\x05]": "NetCDF",
    rb"\x89HDF|\x0e\x03\x13\x01": "HDF or NetCDF-4",
    rb"GRIB": "GRIB",
    rb"EHFA_HEADER": "an ERDAS Imagine raster",
    rb"\x00\x00\x00\x0cjP": "JPEG 2000",
    rb"\xff\xd8\xff|\x89PNG": "a picture",
    rb"II[*+]\x00|MM\x00[*+]": "a TIFF",
    rb"DSAA|DSBB|DSRB": "a Surfer grid",
    rb"fgb\x03": "FlatGeobuf",
    rb"PAR1": "Parquet",
    rb"AC10\d\d": "an AutoCAD drawing",
    rb"\x00\x00\x27\x0a": "a shapefile",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\xd0\xcf\x11\xe0": "an Office document; save a sheet as CSV",
    rb"(?s)PK.*(\[Content_Types\]|xl/|opendocument)": "a workbook; save the sheet as CSV",
    rb"(?s)PK.*\.gdb/": "a zipped Esri file geodatabase",
    rb"PK\x03\x04": "a ZIP archive",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d": "a compressed archive; unpack it",
}
_BY_SUFFIX = {
    ".gdb": "an Esri file geodatabase",
    ".adf": "an Esri binary grid",
    ".flt .bil .bsq .hdr": "a raw binary grid",
    ".lyr .lyrx .qgs .qgz .mxd .aprx": "a GIS project or layer, which points to other files",
    ".tab .mif": "a MapInfo table",
    ".dxf": "an AutoCAD drawing",
    ".dbf .shx .prj .cpg": "one part of a shapefile; name the .shp",
    ".xlsx .xls .ods": "a workbook; save the sheet as CSV",
    ".fw9 .fw13 .fw21": "a NIFC fire weather file",
    ".wtr": "a FARSITE daily weather file, which holds no wind",
    ".atm": "a FARSITE list of wind grids",
    ".fgm .fgmj": "a Prometheus project",
}


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD)
    except OSError:
        return b""


def real_name(path: Path) -> str | None:
    head = head_of(path)
    by_content = (name for pattern, name in _BY_CONTENT.items() if re.match(pattern, head))
    by_suffix = (name for each, name in _BY_SUFFIX.items() if path.suffix.lower() in each.split())
    return next(by_content, None) or next(by_suffix, None)


def refusal(path: Path, wanted: str) -> InputError:
    name = real_name(path)
    found = f"is {name}. This key takes" if name else "is not"
    return InputError(f"{path}: {found} {wanted}")
