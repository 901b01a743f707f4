"""A file reaches only itself: no other file, and no address."""

import json
import sys
import zipfile

import numpy as np
import pytest
import rasterio

from firefront_core.errors import InputError
from flights import Process
from incidents import around_a_fire, disc, scenario_in, write_geojson, write_raster

SERVER = """
import http.server
server = http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture
def address(tmp_path):
    """Of a server that logs each request. GDAL would block a thread of this process."""
    server = Process([sys.executable, "-c", SERVER], tmp_path / "server.log", None)
    port = server.until(lambda: server.output.strip(), "a port")
    yield f"http://127.0.0.1:{port}"
    server.kill()
    assert server.output.strip() == port


def vrt(source):
    layer = f"<OGRVRTLayer name='fire'><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>"
    return f"<OGRVRTDataSource><!-- <kml> -->{layer}</OGRVRTDataSource>"


@pytest.mark.parametrize("kind", ["link", "url", "name"])
def test_a_crs_link_is_not_followed(tmp_path, address, kind):
    path = tmp_path / write_geojson(tmp_path / "f.geojson", [(disc(100), {})])
    crs = {"type": kind, "properties": dict.fromkeys(["href", "url", "name"], f"{address}/crs")}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"crs": crs}))
    with pytest.raises(InputError, match="only a link"):
        scenario_in(tmp_path, fire={"perimeter": path.name})
    assert scenario_in(tmp_path, fire={"perimeter": {"file": path.name, "crs": 4326}}).fire.known


@pytest.mark.parametrize(
    "name", ["f.gpkg", "f.kml", "f.shp", "f.geojson", "f.gpx", "f.kmz", "f.zip"]
)
@pytest.mark.parametrize("remote", [True, False])
def test_a_vrt_under_another_name_is_refused(tmp_path, address, name, remote):
    other = tmp_path / write_geojson(tmp_path / "fire.geojson", [(disc(100), {})])
    text = vrt(f"/vsicurl/{address}/fire.geojson" if remote else other)
    if name.endswith(("kmz", "zip")):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("doc.kml", text)
    else:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"VRT|ZIP"):
        scenario_in(tmp_path, fire={"perimeter": name})


def test_links_in_kml_are_named_and_not_followed(tmp_path, address):
    link = f"<NetworkLink><Link><href>{address}/a.kml</href></Link></NetworkLink>"
    point = "<Point><coordinates>-117,36.14</coordinates></Point>"
    mark = f"<Placemark><styleUrl>{address}/s.kml#a</styleUrl>{point}</Placemark>"
    (tmp_path / "p.kml").write_text(f"<kml><Document>{link}{mark}</Document></kml>")
    assert "NetworkLink" in around_a_fire(tmp_path, places="p.kml").warnings[0]


def test_a_rasters_overview_file_is_refused(tmp_path, address):
    file = write_raster(tmp_path / "r.tif", np.ones((4, 4)), 1000)
    with rasterio.open(tmp_path / file, "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}/o.tif")
    with pytest.raises(InputError, match="OVERVIEW_FILE"):
        around_a_fire(tmp_path, risk=file)


def test_sidecars_that_point_elsewhere_are_left_shut(tmp_path, address):
    file, remote = (
        write_raster(tmp_path / "r.tif", np.ones((2200, 2200)), 1),
        f"/vsicurl/{address}/o",
    )
    band = f"<VRTRasterBand><SimpleSource><SourceFilename>{remote}</SourceFilename></SimpleSource>"
    for suffix in (".ovr", ".msk"):
        text = (
            f"<VRTDataset rasterXSize='1100' rasterYSize='1100'>{band}</VRTRasterBand></VRTDataset>"
        )
        (tmp_path / f"r.tif{suffix}").write_text(text)
    item = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{remote}</MDI></Metadata>'
    (tmp_path / "r.tif.aux.xml").write_text(f"<PAMDataset>{item}</PAMDataset>")
    assert np.unique(around_a_fire(tmp_path, risk=file).risk) == [1]


@pytest.mark.parametrize(
    ("key", "name", "content", "words"),
    [
        ("places", "a.kml", b"%PDF-1.7", "a PDF"),
        ("places", "a.gml", b'<a xmlns="http://www.opengis.net/gml"/>', "is GML"),
        ("terrain", "a.tif", b"CDF\x01", "NetCDF"),
        ("terrain", "a.tif", b"<VRTDataset/>", "VRT"),
        ("wind", "a.xlsx", b"PK\x03\x04", "ZIP|workbook"),
    ],
)
def test_what_is_not_supported_is_refused_by_its_real_name(tmp_path, key, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        around_a_fire(tmp_path, **{key: name})
