"""The graph as real processes."""

import json
import shutil
import signal
import sys

import numpy as np
import pytest

from flights import wait_for
from support import ROOT, assert_same_mission, firefront, paper, plain, rows, saved, summary

pytest.importorskip("rclpy")

from firefront_msgs.srv import GetBelief

from firefront.arguments import read_params_file
from firefront.commands.run import run_mission
from firefront.graph import prepare
from firefront_core.errors import InputError
from firefront_core.settings.options import Options
from firefront_ros import topics

LIGHT = {"particles": 300, "rollouts": 100, "seed": 5}


def assert_clean_end(process, folder):
    assert "Traceback" not in process.output
    wait_for(lambda: not process.children(), "every node to end", 20)
    assert json.loads((folder / "summary.json").read_text())["steps"] > 0
    assert (folder / "report.html").exists()


@pytest.mark.parametrize(
    ("speed", "late", "options"),
    [
        ("max", ["recorder", "camera", "pilot"], {"filter": "sir", "planner": "lcb-paper"}),
        (40, ["drone", "planner", "estimator"], {}),
    ],
)
def test_the_graph_flies_what_run_does_whoever_starts_late(ros, tmp_path, speed, late, options):
    scenario = paper(steps=4, step_s=20, camera={"scans_per_step": 2}, options=LIGHT | options)
    run_mission(scenario, tmp_path / "run")
    up = ros.up(scenario=saved(scenario, tmp_path), out="a 'b': c", speed=speed, namespace="uav1")
    held = [up.node(name) for name in late]
    for process in held:
        process.suspend()
    for name, process in zip(["markers", *late], held, strict=False):
        up.until(lambda name=name: name in ros.probe.get_node_names(), name)
        process.resume()
    assert up.wait() == 0, up.output
    assert_same_mission(tmp_path / "a 'b': c", tmp_path / "run")
    assert_clean_end(up, tmp_path / "a 'b': c")


def assert_a_legend_and_a_label(up, heard, scenario):
    def texts(name):
        return {each.text: each.pose.position for each in heard[-1].markers if each.ns == name}

    up.until(lambda: {"forecast, 5 min", "true edge"} <= texts("legend").keys(), "a legend")
    legend, ((label, at),) = texts("legend"), texts("places at risk").items()
    assert "darker: more risk" in legend
    assert "fences" not in legend
    assert min(line.x for line in legend.values()) > scenario.area.high[0]
    assert np.ptp(np.diff(sorted(line.y for line in legend.values()))) < 1e-6
    assert label.startswith("Penon: ")
    assert at.y > 2400


def test_a_mission_can_be_watched_and_interrupted(ros, tmp_path):
    markers, plans, grids = map(ros.listen, (topics.MARKERS, topics.PLAN, topics.BURN_PROBABILITY))
    place = {"name": "Peñón", "points_m": [[2000, 2000], [2200, 2000], [2200, 2400], [2000, 2400]]}
    scenario = paper(steps=1000, step_s=20, places=[place], options=LIGHT)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed=20)
    expected = {
        "truth",
        "estimate",
        "truth history",
        "estimate history",
        "uncertainty",
        "particles",
    }
    expected |= {"detections", "footprint", "drone", "flown path"}
    up.until(
        lambda: markers and {m.ns for m in markers[-1].markers if m.action == m.ADD} >= expected,
        "markers",
    )
    assert len({(m.ns, m.id) for m in markers[-1].markers}) == len(markers[-1].markers)
    assert_a_legend_and_a_label(up, markers, scenario)
    up.until(lambda: plans and grids and rows(tmp_path / "r/estimates.jsonl"), "a plan and a map")
    assert len(plans[-1].poses) == 6
    assert (min(grids[-1].data), max(grids[-1].data)) == (0, 98)
    front = ros.call(GetBelief, "get_belief").fronts[0]
    assert (front.particles, front.vertices, len(front.xy)) == (300, 20, 12_000)
    assert up.node("drone").environ()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    second = firefront("up", "out:=second", cwd=tmp_path, env=ros.env)
    assert (second.returncode, "another mission is running" in second.stderr) == (2, True)
    up.interrupt()
    assert up.wait() == 130
    assert_clean_end(up, tmp_path / "r")


@pytest.mark.parametrize(("victim", "status"), [("up", 143), ("estimator", 1)])
def test_sigterm_or_a_crash_ends_a_simulation(ros, tmp_path, victim, status):
    up = ros.up(
        scenario=saved(paper(steps=1000, step_s=5, options=LIGHT), tmp_path), out="r", speed=5
    )
    up.until(lambda: "step   1" in up.output and up.children(), "a step")
    if victim == "up":
        up.popen.send_signal(signal.SIGTERM)
    else:
        up.node(victim).kill()
    assert up.wait() == status
    assert ("the estimator node ended by SIGKILL" in up.output) == (victim == "estimator")
    assert_clean_end(up, tmp_path / "r")


@pytest.mark.parametrize("clock", [[], ["--clock", 10]], ids=["wall time", "own clock"])
@pytest.mark.slow
def test_the_example_drone_flies_a_mission(ros, tmp_path, clock):
    scenario = saved(paper(step_s=10 if clock else 1, options=LIGHT), tmp_path)
    up = ros.up(
        scenario=scenario, out="r", drone="external", camera="external", use_sim_time=bool(clock)
    )
    ros.start(
        sys.executable, ROOT / "examples/external_drone.py", "--scan-s", 5 if clock else 0.5, *clock
    )
    flight = tmp_path / "r/flight.jsonl"
    up.until(
        lambda: len(rows(flight)) >= 4 and len(rows(tmp_path / "r/scans.jsonl")) >= 4, "four legs"
    )
    up.interrupt()
    assert up.wait() == 0
    assert np.ptp([row["position"] for row in rows(flight)], axis=0).max() > 1
    assert_clean_end(up, tmp_path / "r")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sed": "1"}, "did you mean 'seed'"),
        ({"speed": "fast"}, "speed: should be a number above 0, or max"),
        ({"drone": "kite"}, "drone: should be"),
        ({"namespace": "a b"}, "namespace"),
        ({"planner": "lcb-paper", "horizon": "8"}, "cannot finish"),
        ({"params_file": str(ROOT / "config/paper.yaml")}, "ros__parameters"),
    ],
)
def test_bad_arguments_are_refused_before_anything_starts(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        prepare(arguments | {"out": str(tmp_path / "r")})
    assert not (tmp_path / "r").exists()


def test_ros2_launch_flies_what_run_does(ros, tmp_path):
    pytest.importorskip("launch_ros")
    from ament_index_python import get_packages_with_prefixes

    if not shutil.which("ros2") or "firefront" not in get_packages_with_prefixes():
        pytest.skip("needs ros2cli and a sourced colcon build")
    scenario = paper(steps=6, options=LIGHT)
    run_mission(scenario, tmp_path / "run")
    words = f"scenario:={saved(scenario, tmp_path)}", "out:=r", "rviz:=false"
    launch = ros.start("ros2", "launch", "firefront", "bringup.launch.py", *words)
    drone = launch.node("drone")
    drone.suspend()  # holds the mission open
    echo = ros.start(
        "ros2",
        "topic",
        "echo",
        "--once",
        "--no-daemon",
        "--qos-durability",
        "transient_local",
        "--qos-reliability",
        "reliable",
        "/belief",
        "firefront_msgs/msg/Belief",
    )
    call = ros.start("ros2", "service", "call", "/get_belief", "firefront_msgs/srv/GetBelief")
    assert (echo.wait(), call.wait()) == (0, 0)
    assert "covariances" in echo.output
    assert "particles=300" in call.output
    drone.resume()
    assert launch.wait() == 0, launch.output
    assert_same_mission(tmp_path / "r", tmp_path / "run")
    assert_clean_end(launch, tmp_path / "r")


STRAINED = """
from firefront_core.command import Plan

class Strained:
    def __init__(self, scenario):
        self.t = 0

    def plan(self, belief, position, deadline_s):
        self.t = belief.t
        return Plan(0.0, 0.0)

    def warnings(self):
        return ["the edge is too long"] * (self.t > 0)
"""


def test_a_planners_warning_reaches_the_operator_once(ros, tmp_path):
    (tmp_path / "mine.py").write_text(STRAINED)
    ros.env["PYTHONPATH"] = str(tmp_path)
    given = saved(paper(steps=4, step_s=5, options=LIGHT), tmp_path)
    run = firefront("run", given, "--planner=mine:Strained", "--out", tmp_path / "run", env=ros.env)
    assert run.stderr == "warning: planner: the edge is too long\n"

    reports = ros.listen(topics.DIAGNOSTICS)
    given = saved(paper(steps=1000, step_s=5, options=LIGHT), tmp_path)
    up = ros.up(scenario=given, planner="mine:Strained", out="r", speed=10)

    def warned():
        statuses = [each.status[0] for each in reports]
        return any((s.level, s.message) == (s.WARN, "the edge is too long") for s in statuses)

    up.until(lambda: warned() and "step   4" in up.output, "a warning")
    assert up.output.count("the edge is too long") == 1
    up.interrupt()
    up.wait()
    for name in ("run", "r"):
        assert summary(tmp_path / name)["alerts"][name == "r" :] == [
            "Planner: the edge is too long."
        ]
    assert "was cut short" in summary(tmp_path / "r")["alerts"][0]


@pytest.mark.slow
def test_a_rough_rig_is_calibrated_over_ros_as_in_run(ros, tmp_path):
    camera = {"detects": "edge", "fov_deg": 50, "scans_per_step": 10, "renders": True}
    drone = {"altitude_m": 120, "speeds_mps": [12]}
    scenario = plain(steps=6, step_s=20, drone=drone, camera=camera | {"errors": "rough"})
    run_mission(scenario, tmp_path / "run")
    reports = ros.listen(topics.DIAGNOSTICS)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed="max", camera="sim_thermal")
    assert up.wait() == 0, up.output
    assert_same_mission(tmp_path / "r", tmp_path / "run")
    lines = summary(tmp_path / "r")["calibration"]
    assert lines == summary(tmp_path / "run")["calibration"]
    (tmp_path / "next.yaml").write_text("\n    ".join(["/**:\n  ros__parameters:", *lines]))
    fit = Options(**read_params_file(tmp_path / "next.yaml"))
    assert (fit.image_latency_s, abs(fit.boresight_yaw_deg)) == pytest.approx((0.4, 5), rel=0.2)
    told = [each.value for report in reports for each in report.status[0].values]
    assert any("image_latency_s: " in value for value in told)


def test_pictures_ground_and_islands_cross_ros_beside_the_released_topics(ros, tmp_path):
    island = [[1450, 1450], [1550, 1450], [1550, 1550], [1450, 1550]]
    camera = {"detects": "edge", "fov_deg": 90, "scans_per_step": 2}
    scenario = plain(steps=2, step_s=20, fire={"islands_m": [island]}, camera=camera, options=LIGHT)
    run_mission(scenario.replace(camera={"renders": True}), tmp_path / "run")
    scans, detections, truths = map(ros.listen, (topics.SCANS, topics.DETECTIONS, topics.TRUTH))
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed="max", camera="sim_thermal")
    assert up.wait() == 0, up.output
    assert_same_mission(tmp_path / "r", tmp_path / "run")
    assert [
        len(rows(tmp_path / f"r/{name}.jsonl")[-1]["islands"]) for name in ("estimates", "truth")
    ] == [1, 1]
    wait_for(lambda: scans and detections and truths, "the released topics")
    assert len(scans[0].points_cm) == 2 * len(detections[0].points) > 100
