"""What release 1 wrote and offered. Only public names appear here, so these tests never change."""

import configparser
import importlib
import inspect
import json
import os
import re
import shutil
import sys

import numpy as np
import pytest
import shapely
import yaml

from support import ROOT, firefront, rows

RELEASED = ROOT / "testing/released"
INTERFACE = yaml.safe_load((RELEASED / "interface.yaml").read_text(encoding="utf-8"))
NAMES = {
    "firefront_core.scenario_file:load_scenario": ["path", "options"],
    "firefront_core.scan:Scan": ["t", "footprint", "points"],
    "firefront_core.scan:Footprint": ["center", "radius", "polygon"],
    "firefront_core.scan:Footprint.contains": ["self", "points"],
    "firefront_core.belief:Belief": ["t", "fronts"],
    "firefront_core.belief:Particles": ["xy"],
    "firefront_core.belief:Particles.summary": ["self"],
    "firefront_core.belief:Front": ["points", "cov"],
    "firefront_core.command:Plan": ["speed_mps", "heading_rad", "path", "rollouts"],
    "firefront_planner.planners:Planner.plan": ["self", "belief", "position", "deadline_s"],
    "firefront_estimator.filters:Filter.update": ["self", "scan"],
}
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
"""


@pytest.fixture(params=["paper", "ridge"])
def run(request, tmp_path):
    return shutil.copytree(RELEASED / request.param, tmp_path / "old")


def succeed(*words, **options):
    result = firefront(*words, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def last_front(run):
    return shapely.Polygon(rows(run / "estimates.jsonl")[-1]["fronts"][0]["points"])


def overlap(a, b):
    return (a & b).area / (a | b).area


def entry_points(package):
    config = configparser.ConfigParser()
    config.read(ROOT / "src" / package / "setup.cfg")
    lines = config["options.entry_points"]["console_scripts"].strip().splitlines()
    return dict(line.replace(" ", "").split("=") for line in lines)


def find(name):
    module, path = name.split(":")
    found = importlib.import_module(module)
    for part in path.split("."):
        found = getattr(found, part)
    return found


def test_the_report_gives_the_same_figures(run):
    before = json.loads((run / "summary.json").read_text())
    succeed("report", run)
    after = json.loads((run / "summary.json").read_text())
    assert {name: after[name] for name in before} == pytest.approx(before)
    assert '"forecast":{' in (run / "report.html").read_text(encoding="utf-8")


def test_a_forecast_starts_where_the_run_ended(run):
    said = succeed("forecast", run, "--minutes", 5, "--out", run / "ahead.tif")
    assert f"from t = {rows(run / 'estimates.jsonl')[-1]['t']:.0f} s" in said
    given_ha = float(re.search(r"Given (\S+) ha", said)[1])
    assert given_ha == pytest.approx(last_front(run).area / 1e4, rel=0.1)


def test_its_scans_can_be_tracked_again(run, tmp_path):
    succeed("track", run / "scenario.yaml", run / "scans.jsonl", "--out", tmp_path / "new")
    assert rows(tmp_path / "new/scans.jsonl") == rows(run / "scans.jsonl")
    assert overlap(last_front(tmp_path / "new"), last_front(run)) > 0.85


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

    publisher, scan = ros.probe.create_publisher(Detections, "detections", 10), Detections()
    scan.header.stamp.sec, scan.radius = end + 10, 50.0

    def taken():
        publisher.publish(scan)
        return ros.call(GetBelief, "get_belief").header.stamp.sec == end + 10

    estimator.until(taken, "the scan to be used")


def test_a_users_planner_and_filter_fly_its_scenario(run, tmp_path):
    (tmp_path / "mine.py").write_text(USERS_PARTS)
    new, env = tmp_path / "new", os.environ | {"PYTHONPATH": str(tmp_path)}
    parts = "--planner", "mine:East", "--filter", "mine:Counting"
    succeed("run", run / "scenario.yaml", *parts, "--out", new, env=env)
    scenario = find("firefront_core.scenario_file:load_scenario")(run / "scenario.yaml")
    moved = np.add(scenario.fire.ring(), [len(rows(run / "scans.jsonl")), 0])
    assert rows(new / "estimates.jsonl")[-1]["fronts"][0]["points"] == pytest.approx(moved)
    flown = rows(new / "flight.jsonl")[-1]["position"] - scenario.drone_start
    assert flown == pytest.approx([scenario.steps * scenario.step_s, 0], abs=1)


@pytest.mark.parametrize("name", NAMES)
def test_python_names_keep_their_arguments(name):
    parameters = list(inspect.signature(find(name)).parameters.values())
    kept, added = parameters[: len(NAMES[name])], parameters[len(NAMES[name]) :]
    assert [each.name for each in kept] == NAMES[name]
    assert [each.name for each in added if each.default is each.empty] == []


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_commands_keep_their_flags(command):
    words = set(succeed(command, "--help").split())
    assert words >= {"--help", *INTERFACE["flags"][command]}
    assert command != "up" or words >= set(INTERFACE["launch_arguments"])


def test_parameters_keep_their_names():
    scenario = find("firefront_core.scenario_file:load_scenario")(RELEASED / "paper/scenario.yaml")
    assert set(dict(scenario.options)) >= set(INTERFACE["parameters"])


@pytest.mark.parametrize("package", INTERFACE["executables"])
def test_executables_keep_their_packages(package):
    pytest.importorskip("rclpy")
    points = entry_points(package)
    assert all(callable(find(points[name])) for name in INTERFACE["executables"][package])


@pytest.mark.parametrize("name", INTERFACE["interfaces"])
def test_messages_keep_their_fields(name):
    lines = (ROOT / "src/firefront_msgs" / name).read_text(encoding="utf-8").splitlines()
    fields = [" ".join(words) for line in lines if (words := line.split("#")[0].split())]
    assert fields == INTERFACE["interfaces"][name]
