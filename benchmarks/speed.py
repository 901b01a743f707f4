"""Times the hot paths on this machine. Run it while nothing else does."""

import argparse
import contextlib
import itertools
import math
import os
import re
import runpy
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
from fires import scenario_from

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_core.belief import Belief, Particles
from firefront_core.fire.vertex_model import MovingFronts
from firefront_core.numerics.geometry import circle, side_lengths
from firefront_core.scenario_file import load_scenario, save_scenario
from firefront_core.sensing.poses import Pose
from firefront_estimator.tracker import Tracker
from firefront_planner.paper.algorithm import PaperPlanner
from firefront_planner.paper.lcb import LcbPlanner
from firefront_planner.patrol.planners import PatrolPlanner
from firefront_sim.world import World

PAPER = load_scenario(scenario_path("paper"))


def median_s(work, repeats):
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def paper_method(arguments):
    """Five steps into the mission, over the ignition point."""
    fronts, above = MovingFronts(PAPER, 2000, "benchmark"), np.array([800.0, 900])
    fronts.advance(300)
    paper, lcb, rng = PaperPlanner(PAPER), LcbPlanner(PAPER), np.random.default_rng(0)
    step_s = median_s(lambda: paper.dispersion(paper.look(fronts.xy, above, rng)), 200)
    belief = Belief(300, [Particles(fronts.xy)])
    decision_s = median_s(lambda: lcb.plan(belief, above, math.inf), 20)
    print(f"lcb-paper rollout step {1e3 * step_s:.2f} ms; lcb decision {1e3 * decision_s:.0f} ms")
    if arguments.reference:
        baseline = runpy.run_path(arguments.reference)
        theirs = baseline["rollout_step_seconds"](baseline["World"](scenario_path("paper")))
        print(
            f"reference step {1e3 * theirs:.0f} ms: {theirs / step_s:.0f} times ours, "
            f"and {theirs / decision_s:.1f} decisions"
        )


def scaling(arguments):
    """The fire grows with its vertices, and the camera sees them all."""
    for particles, vertices in [(2000, 20), (20_000, 20), (2000, 200)]:
        ellipse = {"center_m": [1500, 1500], "semi_axes_m": [6 * vertices, 3 * vertices]}
        fire, camera = {"vertices": vertices, "ellipse": ellipse}, {"sees_all": True}
        scenario = PAPER.replace(
            steps=5, fire=fire, camera=camera, options={"particles": particles}
        )
        seconds = median_s(lambda scenario=scenario: list(Mission(scenario).steps()), 3) / 5
        tracemalloc.start()
        list(Mission(scenario).steps())
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{particles} particles, {vertices} vertices: "
            f"{1e3 * seconds:.0f} ms a step, {peak_mb:.0f} MB"
        )


def large_fire(arguments):
    """Scans are 4 s apart for a field drone, and a minute apart otherwise."""
    field = {"altitude_m": 120}, {"fov_deg": 50}, 4
    views = {
        "56 m view": field,
        "433 m view": ({}, {}, 60),
        "all in view": ({}, {"sees_all": True}, 60),
    }
    for radius, (view, (drone, camera, period)) in itertools.product((4400, 14_650), views.items()):
        wavy = 1 + 0.03 * np.sin(np.linspace(0, 40 * np.pi, 900))
        ring = 1.6 * radius + circle(np.zeros(2), radius, 900) * wavy[:, None]
        drone = drone | {"start_m": ring[0].tolist(), "speeds_mps": [15, 30]}
        camera = camera | {"detects": "edge", "scans_per_step": 1}
        scenario = scenario_from(fire={"outline_m": ring.tolist()}, camera=camera, drone=drone)
        tracker = Tracker(scenario)
        world = World(scenario)
        planner = PatrolPlanner(scenario)
        times = []
        for t in range(period, 12 * period, period):
            scan, start = world.scan(t, Pose.level(np.r_[ring[0], 0], 0)), time.perf_counter()
            tracker.add(scan)
            middle = time.perf_counter()
            planner.plan(tracker.belief(t), ring[0], math.inf)
            times.append([middle - start, time.perf_counter() - middle])
        scan_s, plan_s = np.max(times[1:], axis=0)
        print(
            f"{side_lengths(ring).sum() / 1e3:.0f} km, {view}: "
            f"at worst {scan_s:.2f} s a scan, {plan_s:.2f} s a plan"
        )


def long_mission(arguments):
    outline = [{"t_s": 0, "rings_m": [circle(np.array([2000, 2000]), 700).tolist()]}]
    scenario = scenario_from(truth={"outlines": outline}, steps=1000, options={"rollouts": 300})
    start = time.perf_counter()
    for number, _ in enumerate(Mission(scenario).steps(), 1):
        if number % 250 == 0:
            seconds, start = (time.perf_counter() - start) / 250, time.perf_counter()
            print(
                f"steps to {number}: {1e3 * seconds:.0f} ms a step, "
                f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"
            )


def start_up(arguments):
    for _ in range(8):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "firefront", "up", "rviz:=false", f"out:={folder}"]
            start = time.perf_counter()
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as up:
                next(line for line in up.stdout if line.startswith("step"))
                print(f"first step after {time.perf_counter() - start:.1f} s")
                up.terminate()
                up.communicate()


def reaction(arguments):
    """Under wall time: from a pose's picture to the first velocity after the route that it made."""
    import rclpy

    from firefront_ros import topics

    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    rclpy.init()
    node, heard = rclpy.create_node("stopwatch"), {"scans": [], "route": [], "cmd_vel": []}

    def note(name, message):
        stamp = getattr(message, "command", message).header.stamp
        heard[name].append(stamp.sec + stamp.nanosec / 1e9)

    for topic in (topics.SCANS, topics.ROUTE, topics.CMD_VEL):
        topic.subscribe(node, lambda message, name=topic.name: note(name, message))
    with tempfile.TemporaryDirectory() as folder:
        rough = load_scenario(scenario_path("field")).replace(camera={"errors": "rough"})
        save_scenario(rough, path := Path(folder, "rough.yaml"))
        out = f"out:={folder}/run"
        words = f"scenario:={path}", "camera:=sim_thermal", "use_sim_time:=false", out
        command = [sys.executable, "-m", "firefront", "up", "rviz:=false", *words]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as up:
            while len(heard["scans"]) < 12 and up.poll() is None:
                rclpy.spin_once(node, timeout_sec=1)
            up.terminate()
    at = pictures = np.array(heard["scans"][2:-1])
    for name in ("route", "cmd_vel"):
        at = np.unique(heard[name])[np.searchsorted(np.unique(heard[name]), at)]
    print(f"picture to velocity: median {np.median(at - pictures):.2f} s, {max(at - pictures):.2f}")


def node_memory(arguments):
    """The most that each node holds while the paper's scenario flies over DDS."""
    peaks = Counter()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "firefront", "up", "rviz:=false", f"out:={folder}"]
        up = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while up.poll() is None:
            with contextlib.suppress(psutil.Error):  # a node may end while it is read
                for node in up.children():
                    for name in re.findall(r"__node:=(\w+)", " ".join(node.cmdline())):
                        peaks[name] = max(peaks[name], node.memory_info().rss)
            time.sleep(0.1)
    print(", ".join(f"{name} {size / 1e6:.0f} MB" for name, size in peaks.most_common()))


if __name__ == "__main__":
    measures = paper_method, scaling, large_fire, long_mission, start_up, reaction, node_memory
    parts = {f.__name__: f for f in measures}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    parser.add_argument("--reference", help="baseline.py, the paper's method in plain NumPy")
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments)
