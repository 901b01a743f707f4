"""The live map and the report, in a real browser."""

import io
import json
import os
import re
import shutil
import urllib.error
import urllib.request
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

import videos
from firefront.commands.run import run_mission
from firefront.commands.track import estimates_from
from firefront.mapping.recording import map_recording
from firefront.mapping.request import Request
from firefront_core.ground.cells import COLD, FLAMING, Ground
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.scan import Footprint, Scan, in_rounds
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker
from flights import Process, wait_for
from support import FIREFRONT, ROOT, plain

HOSTILE = '<img src=x onerror="document.title=1"></script>'
WIDTHS = pytest.mark.parametrize("width", [1280, 390], ids=["desktop", "phone"])
SCENARIO = plain(
    origin={"lat_deg": 47.4, "lon_deg": 8.5},
    steps=3,
    step_s=20,
    camera={"detects": "edge", "fov_deg": 60, "scans_per_step": 2},
    places=[{"name": HOSTILE, "points_m": [[1680, 1500]]}],
    options={"particles": 50, "rollouts": 10, "drones": 2, "forecast_minutes": 5},
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as session:
        yield session.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Any script error, or request to another address, fails the test."""
    faults, pages = [], []

    def visit(address, width):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.set_default_timeout(90_000)
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda r: r.url.startswith((address, "data:", "blob:")) or faults.append(r)
        )
        page.goto(address)
        pages.append(page)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture
def serve(tmp_path):
    servers = []

    def serve(run, port=0):
        log = tmp_path / f"view-{len(servers)}.log"
        servers.append(
            server := Process([*FIREFRONT, "view", run, "--port", port], log, os.environ)
        )
        return server, server.until(lambda: re.search(r"http://\S+", server.output), "an address")[
            0
        ]

    yield serve
    for server in servers:
        server.kill()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("view") / "run"
    run_mission(SCENARIO, folder)
    return folder


def shows(page, t):
    page.wait_for_selector(f'#clock[data-t="{t:g}"]')
    assert page.locator("path.edge").count()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("#map").bounding_box()["height"] > 350


@pytest.mark.parametrize(("served", "width"), [(True, 390), (False, 1280)])
def test_a_finished_run_shows_whole(finished, serve, visit, served, width):
    page = visit(serve(finished)[1] if served else (finished / "report.html").as_uri(), width)
    shows(page, 60)
    assert page.inner_text("#status") == "Mission ended"
    assert page.locator(".drone").all_inner_texts() == ["1", "2"]
    assert page.inner_text("#places td") == HOSTILE
    assert "flying" not in page.inner_text("#drones")
    assert page.title() == "Firefront: run"

    with page.expect_download() as download:
        page.click("text=perimeter.geojson")
    perimeter = shapely.from_geojson(download.value.path().read_text())
    with page.expect_download() as download:
        page.click("text=forecast.kml")
    assert HOSTILE in ElementTree.parse(download.value.path()).getroot().itertext()

    page.click("#map")
    latitude, longitude = map(float, page.inner_text(".leaflet-popup-content b").split(","))
    assert "m inside the edge" in page.inner_text(".leaflet-popup-content")
    assert perimeter.contains(shapely.Point(longitude, latitude))
    page.fill("#slider", "0")
    shows(page, 20)
    assert not page.locator("path.forecast").count()
    assert page.locator("#figures td").nth(1).text_content() == "1"
    if served:
        with page.expect_download() as download:
            page.click("text=map.geojson")
        earlier = json.loads(download.value.path().read_text())["features"][0]["properties"]
        assert f"{earlier['Hectares']:.1f} ha" == page.inner_text("#burned")
    else:
        assert "--at 20" in page.inner_text("#command")
        assert not page.locator("#files a").count()


def test_alerts_and_hot_spots_show_when_a_live_run_ends(finished, serve, visit, tmp_path):
    run = shutil.copytree(finished, tmp_path / "run", ignore=shutil.ignore_patterns("sum*", "che*"))
    page = visit(serve(run)[1], 390)
    shows(page, 60)
    assert page.locator("#alerts").is_hidden()
    figures = {"alerts": [HOSTILE], "hot_spots": [{"x": 1700, "y": 1400, "area_m2": 27}]}
    (run / "summary.json").write_text(json.dumps({"steps": 3} | figures))
    page.wait_for_selector("path.hot-spot")
    assert page.inner_text("#alerts") == HOSTILE
    header, banner = (page.locator(each).bounding_box() for each in ("header", "#banners"))
    assert banner["y"] == pytest.approx(header["height"], abs=1)
    assert "27 m²" in page.text_content("#hot-spots")
    assert "Hot spot" in page.inner_text("#legend")
    shows(page, 60)


@pytest.mark.parametrize(("name", "other_name"), [("paper", "x "), ("ridge", "39.")])
def test_released_folders_open(serve, visit, name, other_name):
    run = ROOT / "testing/released" / name
    before, address = sorted(run.rglob("*")), serve(run)[1]
    for width in (1280, 390):
        page = visit(address, width)
        shows(page, json.loads((run / "estimates.jsonl").read_text().splitlines()[-1])["t"])
        page.click("#map")
        assert page.inner_text(".leaflet-popup-content").startswith(other_name)
    assert sorted(run.rglob("*")) == before


def test_a_live_run_follows_its_folder_through_a_lost_connection(finished, serve, visit, tmp_path):
    run = shutil.copytree(
        finished, tmp_path / "run", ignore=shutil.ignore_patterns("rep*", "sum*", "che*")
    )
    first, second, third = (run / "estimates.jsonl").read_text().splitlines(keepends=True)
    (run / "estimates.jsonl").write_text(first + second[:100])
    server, address = serve(run)
    pages = [visit(address, width) for width in (1280, 390)]

    def all_show(t, status):
        for page in pages:
            page.wait_for_selector(f"#status >> text={status}")
            shows(page, t)

    os.utime(run / "estimates.jsonl", (1e9, 1e9))
    all_show(20, "No new estimate")
    (run / "estimates.jsonl").write_text(first + second)
    all_show(40, "Live")
    server.kill()
    all_show(40, "No connection")
    assert pages[0].locator("#map.old").count()
    serve(run, address.strip("/").rpartition(":")[2])
    (run / "estimates.jsonl").write_text(first + second + third)
    all_show(60, "Live")


def boxes(page, selector):
    found = [each.bounding_box() for each in page.locator(f"{selector} >> visible=true").all()]
    return [shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in found]


@WIDTHS
def test_a_tap_the_head_the_units_and_the_way_back(finished, visit, width):
    page = visit((finished / "report.html").as_uri(), width)
    shows(page, 60)
    (whole,), labels = boxes(page, "#map"), boxes(page, ".label > span")
    assert all(whole.contains(each) for each in labels)
    assert shapely.union_all(labels).area == pytest.approx(sum(shapely.area(labels)), rel=0.05)
    assert re.search(r"Runs \S+ at [\d.]+ m/min, from 47\.4", page.inner_text("#glance"))
    head = boxes(page, "path.head")

    page.click("#map", position={"x": whole.bounds[2] - whole.bounds[0] - 3, "y": 90})
    page.wait_for_function("!map._panAnim?._inProgress")
    assert whole.contains(*boxes(page, ".leaflet-popup"))
    assert "outside the edge\nNot reached within 5 min" in page.inner_text(".leaflet-popup")
    page.click("#follow")
    assert boxes(page, "path.head")[0].distance(*head) == 0
    page.evaluate("lookAt(forecast.outlines[2][1][0][0])")
    assert re.search(r"\d+% chance within 5 min, in about", page.inner_text(".leaflet-popup"))

    page.check("#imperial")
    assert re.search(r"ch/h, from N 47° 2\d\.\d{3}', E 8° 3", page.inner_text("#glance"))
    assert " ft outside" in page.inner_text(".leaflet-popup")
    assert page.inner_text("#burned").endswith("acres")


def test_the_slider_never_parts_from_the_map(finished, serve, visit):
    server, address = serve(finished)
    page, held = visit(address, 1280), []
    shows(page, 60)
    page.wait_for_selector("path.forecast")
    page.route("**/frames/*", lambda route: held.append(route))

    def asked(number):
        wait_for(lambda: page.evaluate("1") and held, "a request")
        assert held[-1].request.url.endswith(f"/{number}")
        return held.pop()

    page.click("#play")
    asked(0).continue_()
    slow = asked(1)
    assert page.input_value("#slider") == "0"
    page.click("#latest")
    asked(2).continue_()
    slow.continue_()
    shows(page, 60)
    assert page.inner_text("#play") == "Play"

    page.fill("#slider", "0")
    asked(0).abort()
    page.wait_for_selector("#status >> text=did not load")
    assert (page.input_value("#slider"), page.get_attribute("#clock", "data-t")) == ("2", "60")
    server.kill()
    page.wait_for_selector("#status >> text=No connection")


def test_alerts_stay_on_a_phones_first_screen_until_dismissed(serve, visit, tmp_path):
    """A camera shows the real filter a second fire, then goes blind; and its drone falls silent."""
    scenario = SCENARIO.replace(options={"drones": 1, "forecast_minutes": 2}, spread_mps=0.3)
    folder, tracker = RunFolder.create(tmp_path / "run", scenario), Tracker(scenario)
    view = Footprint(np.array([1900.0, 1500]), 60.0)
    ground = Ground.over(view.outline())
    hot = np.linalg.norm(ground.centres() - view.center, axis=-1) < 10
    ground = ground.showing(np.where(hot, FLAMING, COLD))

    def fly(times, **seen):
        scans = [Scan(t, view, np.empty((0, 2)), **seen) for t in times]
        list(estimates_from(in_rounds(scans), tracker, folder, folder.last_t("estimates.jsonl")))
        folder.add_position(FlightRow(t=times[-1], position=(1900, 1500), plan_s=0, rollouts=0))

    with folder.writing():
        fly([20])
        page = visit(serve(folder.path)[1], 390)
        shows(page, 20)
        assert page.locator("#news").is_hidden()
        assert "flying, 2" in page.inner_text("#drones")
        fly([37, 38, 39, 40], ground=ground)
        page.wait_for_selector('[data-kind="spot fire"]')
        checkpoint.save(tracker, folder)
        assert HOSTILE in page.inner_text('[data-kind="place"]')
        page.click('[data-kind="place"] >> text=✕')
        fly([58, 59, 60], unreadable="is blank")
        assert "is blank" in page.inner_text('[data-kind="camera"]')
        os.utime(folder.path / "flight.jsonl", (1e9, 1e9))
        page.wait_for_selector('[data-kind="drone"]')
        page.reload()
        page.wait_for_selector("path.forecast")
        assert page.locator("#news > div").count() == 3
        assert boxes(page, "#banners")[0].bounds[3] < 400
        assert page.locator("#events tr").count() == 4
        page.click('[data-kind="spot fire"] >> text=Show')
        assert "inside the edge" in page.inner_text(".leaflet-popup")

        fly([200], ground=ground)
        page.wait_for_selector("#status >> text=forecast expired")
        page.wait_for_selector("#glance >> text=the forecast expired")
        assert not page.locator("path.forecast").count()


def test_the_pictures_lie_under_the_outline(visit, tmp_path):
    video = videos.write_mp4(tmp_path / "a.MP4", videos.over_a_fire(12), 5, 50)
    map_recording(video, Request(None, tmp_path / "r", None, {}, {}))
    page = visit((tmp_path / "r/report.html").as_uri(), 1280)
    page.check("#pictures")
    page.wait_for_function("document.querySelector('.mosaic')?.complete")
    edge = shapely.union_all(boxes(page, "path.edge")).envelope
    page.add_style_tag(
        content="#map { visibility: hidden } .mosaic { visibility: visible } "
        "body { background: #000 }"
    )
    rows, columns = np.nonzero(
        np.array(Image.open(io.BytesIO(page.screenshot())).convert("L")) > 140
    )
    near = shapely.contains_xy(edge.buffer(60), columns, rows)
    flames = shapely.multipoints(np.c_[columns, rows][near]).envelope
    assert (flames & edge).area > 0.7 * (flames | edge).area


def test_it_serves_the_run_alone_and_takes_nothing(finished, serve):
    address = serve(finished)[1]
    assert address.startswith("http://127.0.0.1:")

    def status(path, **options):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return opener.open(urllib.request.Request(address + path, **options)).status
        except urllib.error.HTTPError as error:
            return error.code

    assert [status(path) for path in ("", "frames/2", "perimeter.kml")] == [200] * 3
    assert {status(path) for path in ("scenario.yaml", "..%2Frun", "frames/3")} == {404}
    assert status("state", method="POST") == 405
    assert status("", headers={"Host": "elsewhere.invalid"}) == 400
