"""The run folders that the releases wrote. Only public names appear, so these tests never change.

`paper` and `ridge` are from release 1, `fleet` and `mapped` from release 2. An estimator may open
one by replaying its scans, so new estimates need only resemble the stored ones.
"""

import json
import os
import re
import shutil
import sys
import urllib.request

import numpy as np
import pytest
import rasterio
import shapely
import yaml

from firefront_core.scenario_file import load_scenario
from flights import Process
from released.helpers import RELEASED, RELEASES, entry_points, succeed
from support import FIREFRONT, rows

USERS_PARTS = """
import numpy as np
from firefront_core.belief import Belief, Particles
from firefront_core.command import Plan
from firefront_core.errors import InputError
from firefront_core.scenario import Scenario

class East:
    def __init__(self, scenario):
        if not (isinstance(scenario, Scenario) and scenario.view_radius_m > 0):
            raise InputError("no view")

    def plan(self, belief, position, deadline_s):
        front = belief.fronts[0].summary()
        assert front.cov.shape == (len(front.points), 2, 2)
        return Plan(1.0, 0.0)

class Routed:
    plans_each_scan = True

    def __init__(self, scenario):
        pass

    def plan(self, belief, position, deadline_s):
        assert belief.islands[0].summary().points.shape[1] == 2
        route = position + np.array([[0.0, 300.0]])
        return Plan(0.0, 0.0, path=route, rollouts=7, route=route, looks=route)

class Counting:
    def __init__(self, scenario):
        self.t, self.ring = 0.0, scenario.fire.ring()

    def predict(self, t):
        self.t = t

    def update(self, scan):
        assert scan.footprint.contains(scan.points).shape == (len(scan.points),)
        self.ring = self.ring + [1, 0]

    def belief(self):
        return Belief(self.t, [Particles(self.ring + np.array([[[0, 1]], [[0, -1]]]))])

    def state(self):
        return {"t": self.t, "ring": self.ring}

    def restore(self, state):
        self.t, self.ring = float(state["t"]), state["ring"]

class Blown(Counting):
    def set_wind(self, wind):
        print("wind", *wind)
"""


@pytest.fixture(params=["paper", "ridge", "fleet", "mapped"])
def run(request, tmp_path):
    return shutil.copytree(RELEASED / request.param, tmp_path / request.param)


@pytest.fixture
def env(tmp_path):
    """An environment in which the user's parts are the module `mine`."""
    (tmp_path / "mine.py").write_text(USERS_PARTS)
    return os.environ | {"PYTHONPATH": str(tmp_path)}


def last_front(run):
    return shapely.Polygon(rows(run / "estimates.jsonl")[-1]["fronts"][0]["points"])


def last_map(run):
    """The burned ground, without its islands."""
    row = rows(run / "estimates.jsonl")[-1]
    burned, unburned = (
        shapely.union_all([shapely.Polygon(each["points"]).buffer(0) for each in row.get(key, [])])
        for key in ("fronts", "islands")
    )
    return burned - unburned


def overlap(a, b):
    return (a & b).area / (a | b).area


def on_earth(geojson):
    features = json.loads(geojson)["features"]
    return shapely.union_all([shapely.geometry.shape(each["geometry"]) for each in features])


def keys_in(value, prefix=""):
    """Every key at any depth, dotted."""
    if isinstance(value, list):
        return set().union(*(keys_in(each, prefix) for each in value))
    items = value.items() if isinstance(value, dict) else ()
    return set().union(*({prefix + key} | keys_in(each, f"{prefix}{key}.") for key, each in items))


def test_the_report_gives_the_same_figures(run):
    before = json.loads((run / "summary.json").read_text())
    succeed("report", run)
    after = json.loads((run / "summary.json").read_text())
    assert {name: after[name] for name in before} == pytest.approx(before)
    wanted = load_scenario(run / "scenario.yaml").options.forecast_minutes > 0
    assert ('"forecast":{' in (run / "report.html").read_text(encoding="utf-8")) == wanted


def test_a_forecast_starts_where_the_run_ended(run):
    said = succeed("forecast", run, "--minutes", 5, "--out", run / "ahead.tif")
    assert f"from t = {rows(run / 'estimates.jsonl')[-1]['t']:.0f} s" in said
    given_ha = float(re.search(r"Given (\S+) ha", said)[1])
    burned = last_map(run)
    assert abs(given_ha - burned.area / 1e4) <= 0.1 * burned.area / 1e4 + 0.05  # it is rounded
    with rasterio.open(run / "ahead.tif") as ahead:
        chance = next(ahead.sample(burned.representative_point().coords))[0]
        assert (ahead.count, chance) == (2, pytest.approx(1, abs=0.1))


def test_its_scans_can_be_tracked_again(run, tmp_path):
    succeed("track", run / "scenario.yaml", run / "scans.jsonl", "--out", tmp_path / "new")
    assert rows(tmp_path / "new/scans.jsonl") == rows(run / "scans.jsonl")
    assert overlap(last_map(tmp_path / "new"), last_map(run)) > 0.85
    if (run / "perimeter.geojson").exists():
        maps = [(each / "perimeter.geojson").read_bytes() for each in (tmp_path / "new", run)]
        assert overlap(*map(on_earth, maps)) > 0.85


def test_the_live_map_shows_it(run, tmp_path):
    server = Process([*FIREFRONT, "view", run, "--port", 0], tmp_path / "view.log", os.environ)
    try:
        address = server.until(lambda: re.search(r"http://\S+/", server.output), "its address")[0]

        def get(name):
            with urllib.request.urlopen(address + name, timeout=60) as answer:
                return answer.read()

        assert b"<html" in get("")
        if (run / "perimeter.geojson").exists():
            stored = on_earth((run / "perimeter.geojson").read_bytes())
            assert overlap(on_earth(get("perimeter.geojson")), stored) > 0.99
            assert b"<Polygon" in get("perimeter.kml")
    finally:
        server.kill()


def test_the_estimator_restarts_in_it_and_takes_detections(run, ros):
    from firefront_msgs.msg import Detections
    from firefront_msgs.srv import GetBelief

    module, function = entry_points("firefront_estimator")["estimator"].split(":")
    settings = {"scenario": run / "scenario.yaml", "run_folder": run}
    settings |= {"use_sim_time": "true", "lockstep": "true"}
    words = [word for name, value in settings.items() for word in ("-p", f"{name}:={value}")]
    program = f"import {module}; {module}.{function}()"
    estimator = ros.start(sys.executable, "-c", program, "--ros-args", *words)
    answer, end = ros.call(GetBelief, "get_belief"), round(rows(run / "scans.jsonl")[-1]["t"])
    front = answer.fronts[0]
    mean = np.reshape(front.xy, (front.particles, front.vertices, 2)).mean(axis=0)
    assert answer.header.stamp.sec == end
    assert overlap(shapely.Polygon(mean), last_front(run)) > 0.85

    topic = "drone2/detections" if run.name == "fleet" else "detections"
    publisher, scan = ros.probe.create_publisher(Detections, topic, 10), Detections()
    scan.header.stamp.sec, scan.radius = end + 10, 50.0

    def taken():
        publisher.publish(scan)
        return ros.call(GetBelief, "get_belief").header.stamp.sec == end + 10

    estimator.until(taken, "the scan to be used")


@pytest.mark.parametrize("run", ["paper", "ridge"], indirect=True)
def test_a_users_planner_and_filter_fly_its_scenario(run, tmp_path, env):
    new = tmp_path / "new"
    parts = "--planner", "mine:East", "--filter", "mine:Counting"
    succeed("run", run / "scenario.yaml", *parts, "--out", new, env=env)
    scenario = load_scenario(run / "scenario.yaml")
    moved = np.add(scenario.fire.ring(), [len(rows(run / "scans.jsonl")), 0])
    assert rows(new / "estimates.jsonl")[-1]["fronts"][0]["points"] == pytest.approx(moved)
    flown = rows(new / "flight.jsonl")[-1]["position"] - scenario.drone_start
    assert flown == pytest.approx([scenario.steps * scenario.step_s, 0], abs=1)


def test_its_arrival_times_can_be_replayed_as_a_truth(tmp_path):
    source = {"file": str(RELEASED / "mapped/arrival.tif"), "unit": "s", "crs": "map"}
    given = tmp_path / "given.yaml"
    given.write_text(yaml.safe_dump({"version": 1, "truth": {"arrival_time": source}}))
    start = shapely.MultiPoint(load_scenario(given).fire.ring()).centroid
    assert last_front(RELEASED / "mapped").contains(start)


def test_a_new_run_has_the_same_files_and_keys(tmp_path, env):
    scenario = yaml.safe_load((RELEASED / "scenarios/level.yaml").read_text(encoding="utf-8"))
    scenario["drone"]["endurance_s"] = 60  # so that a drone has a reason to return
    scenario["places"][0]["points_m"] = [[90_000, 0]]  # and the run has a warning
    given, new = tmp_path / "given.yaml", tmp_path / "new"
    given.write_text(yaml.safe_dump(scenario))
    succeed("run", given, "--planner", "mine:Routed", "--out", new, env=env)
    for name, keys in RELEASES[1]["run_folder"].items():
        path = new / name
        content = rows(path) if path.suffix == ".jsonl" else json.loads(path.read_bytes())
        assert keys_in(content) >= set(keys), name
    others = {"scenario.yaml", "report.html", "warnings.txt", "checkpoint.npz"}
    assert {path.name for path in new.iterdir()} >= others
    assert 7 in [row["rollouts"] for row in rows(new / "flight.jsonl")]


def test_scans_keep_the_keys_that_no_stored_run_has(tmp_path, env):
    scans, new = rows(RELEASED / "paper/scans.jsonl")[:2], tmp_path / "new"
    scans[0] |= {"wind_mps": [1.5, 2.5], "placement_m": 4.0}
    scans[1] |= {"points": [], "unreadable": "is blank"}
    (tmp_path / "scans.jsonl").write_text("".join(json.dumps(each) + "\n" for each in scans))
    given = RELEASED / "paper/scenario.yaml", tmp_path / "scans.jsonl"
    assert "wind 1.5 2.5" in succeed(
        "track", *given, "--filter", "mine:Blown", "--out", new, env=env
    )
    assert rows(new / "scans.jsonl") == scans
    summary = json.loads((new / "summary.json").read_text())
    assert (summary["unreadable"], summary["unreadable_reasons"]) == (1, {"is blank": 1})
