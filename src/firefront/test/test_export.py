"""Each export, as GDAL reads it, and the hot spots that a flight over known ones lists."""

import asyncio
import csv
import json
import shutil
import zipfile
from datetime import datetime, timezone
from xml.etree import ElementTree

import cv2
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import Geod, Proj, Transformer

import bags
from firefront.commands.export import export
from firefront.commands.run import run_mission
from firefront.export.briefing import _paragraphs
from firefront.export.moment import Moment, number_at
from firefront.export.tak import Feed
from firefront.export.words import place_in_words
from firefront.graph import prepare
from firefront.mapping.recording import map_recording
from firefront.mapping.request import Request
from firefront.views.events import Events
from firefront.views.history import History
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from support import ROOT, outside, plain, rows, summary

NAME = "=<b>Peñón $x^$ & co"
TO_MAP = Proj(proj="tmerc", lat_0=-33.4, lon_0=-70.5, ellps="WGS84")
SCENARIO = plain(
    origin={"lat_deg": -33.4, "lon_deg": -70.5},
    start_time="2026-01-05T14:00:00-03:00",
    steps=3,
    step_s=20,
    fire={"spots_m": [[[1800, 1500], [1850, 1500], [1850, 1550], [1800, 1550]]]},
    drone={"start_m": [1500, 1350]},
    camera={"detects": "edge", "fov_deg": 60, "scans_per_step": 4},
    places=[{"name": NAME, "points_m": [[1500, 1690]]}],
    options={"particles": 50, "rollouts": 10, "forecast_minutes": 5},
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run_mission(SCENARIO, folder := tmp_path_factory.mktemp("export") / "run")
    return folder


def history_of(run):
    return History(RunFolder(run), RunFolder(run).scenario())


def on_the_map(shape):
    return shapely.transform(shape, TO_MAP, interleaved=False)


def read(path):
    """Each feature's shape and fields, from all layers."""
    for layer, _ in pyogrio.list_layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        for shape, *values in zip(shapes, *columns, strict=True):
            yield shapely.from_wkb(shape), dict(zip(meta["fields"], values, strict=True))


@pytest.mark.parametrize("ending", ["kmz", "gpkg", "zip", "geojson"])
def test_layers_lie_where_the_run_has_them(run, tmp_path, ending):
    for _ in range(2):  # an earlier export is replaced
        export(run, [out := tmp_path / f"a.{ending}"], "40", NAME)
    if ending == "kmz":  # not every build of GDAL has the driver that unzips it
        out = zipfile.ZipFile(out).extract("doc.kml", tmp_path)
    found = {}
    for shape, row in read(out):
        short = {name[:10]: value for name, value in row.items()}
        found[short.get("FeatureCat") or short["Name"]] = shape, short
    (perimeter, row), burned = found["IR Heat Perimeter"], history_of(run).estimate(1).shape()
    assert (on_the_map(perimeter) ^ burned).area < 0.002 * burned.area
    if ending != "kmz":
        area_m2 = sum(
            abs(Geod(ellps="WGS84").geometry_area_perimeter(p)[0]) for p in perimeter.geoms
        )
        assert row["GISAcres"] * 4046.86 == pytest.approx(area_m2, rel=1e-3)
        assert row["IncidentNa"] == NAME
        assert str(row["PolygonDat"]).startswith("2026-01-05T17:00:40")
    views = [row["footprint"] for row in rows(run / "scans.jsonl") if row["t"] <= 40]
    seen = shapely.union_all([shapely.Point(v["center"]).buffer(v["radius"]) for v in views])
    unseen, intense = (
        on_the_map(found[k][0]) for k in ("Cloud Cover / No Data", "IR Intense Heat")
    )
    assert unseen.contains(burned.boundary - seen.buffer(10))
    assert (unseen & seen).area < 0.2 * seen.area
    assert (seen.buffer(3) & burned.buffer(6)).contains(intense)


def test_the_geotiffs_red_line_is_the_perimeter(run, tmp_path):
    export(run, [out := tmp_path / "a.tif"], None, NAME)
    with rasterio.open(out) as file:
        assert file.crs.to_epsg() == 32719
        red = np.nonzero((file.read().T == [0xE0, 0, 0]).all(axis=-1).T)
        places = Transformer.from_crs(file.crs, TO_MAP.crs, always_xy=True).transform(
            *file.xy(*red)
        )
    edge = history_of(run).estimate(2).shape().boundary
    assert np.percentile(shapely.distance(edge, shapely.points(*places)), 80) < 1


def test_the_briefing_is_one_page_with_the_crews_questions(run, tmp_path):
    export(run, [out := tmp_path / "a.pdf"], None, NAME)
    assert b"/Count 1 " in out.read_bytes()
    said = dict(_paragraphs(moment := Moment(history_of(run), 2)))
    assert f"({summary(run)['burned_ha']:.1f} ha). The map grew" in said["Area"]
    assert "S 33° 23." in said["Head"]
    assert said["At risk"].startswith(NAME)
    assert "no forecast" in dict(_paragraphs(Moment(history_of(run), 0)))["At risk"]
    assert place_in_words(moment, 0, 0.1) == "S 33° 24.000', W 70° 30.000'"


def events_in(data):
    return [ElementTree.fromstring(b"<?xml" + each) for each in data.split(b"<?xml")[1:]]


def test_cursor_on_target_has_the_form_of_taks_own(run, tmp_path):
    export(run, [out := tmp_path / "a.cot"], None, NAME)
    *areas, drone = events_in(out.read_bytes())
    rings = [[e.get("point").split(",")[::-1] for e in area.iter("link")] for area in areas]
    assert [ring[0] for ring in rings] == [ring[-1] for ring in rings]
    area_m2 = sum(on_the_map(shapely.Polygon(np.array(ring, float))).area for ring in rings)
    assert area_m2 / 1e4 == pytest.approx(summary(run)["burned_ha"], rel=0.01)
    assert (len(areas), drone.get("type")) == (2, "a-f-A-M-H-Q")
    assert drone.get("time") == "2026-01-05T17:01:00.000Z" < drone.get("stale")
    assert drone.find("detail/contact").get("callsign") == f"{NAME} drone 1"
    sample = ElementTree.parse(outside("data/cot/polygon.cot")).getroot()
    forms = [{(e.tag, *sorted(e.attrib)) for e in each.iter()} for each in (areas[0], sample)]
    assert forms[0] <= forms[1]


def test_the_feed_keeps_its_ids_and_connects_again(run, tmp_path):
    live = shutil.copytree(run, tmp_path / "r", copy_function=shutil.copyfile)
    *earlier, last = (live / "estimates.jsonl").read_text().splitlines(keepends=True)
    (live / "estimates.jsonl").write_text("".join(earlier))
    history, heard = history_of(live), asyncio.Queue()

    async def listen(reader, writer):
        await heard.put(
            events_in(b"".join([await reader.readuntil(b"</event>") for _ in range(2)]))
        )
        (live / "estimates.jsonl").write_text("".join([*earlier, last]))
        writer.close()

    async def two_connections():
        async with await asyncio.start_server(listen, "127.0.0.1", 0) as server:
            url = f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            feed = asyncio.create_task(Feed(url, history).run())
            both = [await asyncio.wait_for(heard.get(), 60) for _ in range(2)]
            feed.cancel()
            return both

    first, second = asyncio.run(two_connections())
    assert [each.get("uid") for each in first] == [each.get("uid") for each in second]
    assert first[0].findtext("detail/remarks") != second[0].findtext("detail/remarks")
    stale = datetime.fromisoformat(second[0].get("stale").replace("Z", "+00:00"))
    assert 400 < (stale - datetime.now(timezone.utc)).total_seconds() <= 600


def test_a_lone_drone_that_was_lost_is_an_event_and_is_not_sent_as_fresh(run, tmp_path):
    lost = shutil.copytree(run, tmp_path / "r")
    (lost / "flight.jsonl").write_text((run / "flight.jsonl").read_text().splitlines(True)[0])
    (event,) = Events(history_of(lost)).all()
    assert event.text == "Drone 1 fell silent"
    assert "fell silent" in dict(_paragraphs(Moment(history_of(lost), 2)))["Warning"]
    export(lost, [tmp_path / "a.cot"], None, None)
    drone = events_in((tmp_path / "a.cot").read_bytes())[-1]
    assert drone.get("time") == f"2026-01-05T17:00:{event.t:02.0f}.000Z"


def test_times_and_refusals(run, tmp_path):
    history = history_of(run)
    for written in (
        "40",
        "0.75min",
        "0:00:41",
        "2026-01-05T17:00:50Z",
        "2026-01-05 14:00:40-03:00",
    ):
        assert number_at(history, written) == 1
    (tmp_path / "mine.csv").write_text("my own")
    for out, at, why in [
        ("a.kmz", "14:00", "with its zone"),
        ("a.kmz", "2026-01-05T14:00:40", "with its zone"),
        ("a.kmz", "1h", "from 20 to 60 s"),
        ("a.shp", None, "should end in"),
        ("mine.csv", None, "not an earlier export"),
    ]:
        with pytest.raises(InputError, match=why):
            export(run, [tmp_path / out], at, None)
    with pytest.raises(InputError, match="place on Earth"):
        export(ROOT / "testing/released/paper", [tmp_path / "a.kmz"], None, None)
    with pytest.raises(InputError, match="tak: write it as"):
        prepare({"tak": "127.0.0.1:8087"})


@pytest.mark.parametrize(("name", "endings"), [("paper", "gpkg pdf csv"), ("ridge", "zip kmz cot")])
def test_released_runs_export(tmp_path, name, endings):
    run, outs = ROOT / "testing/released" / name, [tmp_path / f"a.{e}" for e in endings.split()]
    export(run, outs, None, None)
    areas = [row["Hectares"] for _, row in read(outs[0]) if "IR Heat Perimeter" in row.values()]
    assert areas == [pytest.approx(summary(run)["burned_ha"], rel=0.01)]


def test_every_small_hot_spot_is_listed_once(tmp_path):
    """Out and back at 80 m, through a lens that blurs, with a receiver that wanders by 2 m."""
    rng, size = np.random.default_rng(0), (640, 512)
    places = np.c_[np.arange(8) * 9.0, rng.uniform(-20, 20, 8)]
    widths_m, peaks_c = np.geomspace(0.5, 5, 8), rng.permutation([60, 60, 60, 60, 70, 90, 90, 110])
    peaks_c[0] = 60

    def messages():
        for t, east in enumerate([*range(-40, 110, 12), *range(110, -40, -12)]):
            x, y = bags.pixel_places(position := np.array([east, 0, 80.0]), size, 50)
            heat = rng.normal(15, 0.3, x.shape)
            for place, width_m, peak_c in zip(places, widths_m, peaks_c, strict=True):
                heat[np.hypot(x - place[0], y - place[1]) < width_m / 2] = peak_c
            told = position + np.array([0, 1 if t < 13 else -1, 0])
            yield "/pose", bags.pose(t, told)
            yield "/camera_info", bags.camera_info(t, size, 50)
            yield "/image", bags.image(t, cv2.GaussianBlur(heat, (0, 0), 1).astype(np.float32))

    origin = {"lat_deg": -33.4, "lon_deg": -70.5}
    keys = {"version": 1, "origin": origin, "options": {"calibrate": False}}
    (scenario := tmp_path / "s.yaml").write_text(json.dumps(keys))
    bag = bags.write_bag(tmp_path / "bag", messages())
    map_recording(bag, Request(scenario, tmp_path / "r", None, {}, {}))
    export(tmp_path / "r", [tmp_path / "a.csv", tmp_path / "a.gpx"], None, NAME)
    text = (tmp_path / "a.csv").read_text("utf-8-sig")
    listed = sorted(csv.DictReader(text.splitlines()), key=lambda row: float(row["x_m"]))
    found = np.array([TO_MAP(row["longitude"], row["latitude"]) for row in listed])
    assert found == pytest.approx(places, abs=1.5)
    assert [float(row["peak_c"]) for row in listed] == pytest.approx(peaks_c, abs=7)
    assert float(listed[-1]["area_m2"]) == pytest.approx(np.pi * 2.5**2, rel=0.15)
    waypoints = shapely.get_coordinates(
        [on_the_map(shape) for shape, _ in read(tmp_path / "a.gpx")]
    )
    assert np.array(sorted(waypoints.tolist())) == pytest.approx(found, abs=0.01)
    assert "8 hot spots" in summary(tmp_path / "r")["alerts"][0]
