"""The live map and the report, in a real browser."""

import json
import os
import re
import shutil
import urllib.error
import urllib.request
from xml.etree import ElementTree

import pytest
import shapely

from firefront.commands.run import run_mission
from flights import Process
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
    assert page.locator("#map").bounding_box()["height"] > 400


@WIDTHS
@pytest.mark.parametrize("served", [True, False], ids=["served", "report"])
def test_a_finished_run_shows_whole(finished, serve, visit, served, width):
    page = visit(serve(finished)[1] if served else (finished / "report.html").as_uri(), width)
    shows(page, 60)
    assert page.inner_text("#status") == "Mission ended"
    assert page.locator(".drone").all_inner_texts() == ["1", "2"]
    assert page.inner_text("#places td") == HOSTILE
    assert page.title() == "Firefront: run"

    with page.expect_download() as download:
        page.click("text=perimeter.geojson")
    perimeter = shapely.from_geojson(download.value.path().read_text())
    with page.expect_download() as download:
        page.click("text=forecast.kml")
    assert HOSTILE in ElementTree.parse(download.value.path()).getroot().itertext()

    page.click("#map")
    latitude, longitude = map(float, page.inner_text(".leaflet-popup-content").split(","))
    assert perimeter.contains(shapely.Point(longitude, latitude))
    page.fill("#slider", "0")
    shows(page, 20)
    assert not page.locator("path.forecast").count()


@WIDTHS
def test_alerts_and_hot_spots_show_when_a_live_run_ends(finished, serve, visit, tmp_path, width):
    run = shutil.copytree(finished, tmp_path / "run", ignore=shutil.ignore_patterns("sum*", "che*"))
    page = visit(serve(run)[1], width)
    shows(page, 60)
    assert page.locator("#alerts").is_hidden()
    figures = {"alerts": [HOSTILE], "hot_spots": [{"x": 1700, "y": 1400, "area_m2": 27}]}
    (run / "summary.json").write_text(json.dumps({"steps": 3} | figures))
    page.wait_for_selector("path.hot-spot")
    assert page.inner_text("#alerts") == HOSTILE
    header, banner = (page.locator(each).bounding_box() for each in ("header", "#alerts"))
    assert banner["y"] == pytest.approx(header["height"], abs=1)
    assert "Hot spot, 27 m²" in page.inner_text("#map")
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
