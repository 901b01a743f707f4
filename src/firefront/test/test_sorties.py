"""The graph carries a run on, and takes its pictures from a video stream."""

import itertools
import socket
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

import videos
from copter import free_port
from firefront.commands.run import run_mission
from firefront_core.scenario_file import save_scenario
from flights import Diagnostics
from support import firefront, paper, rows, summary

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

FILES = ("scans", "estimates", "flight")


def written(run):
    return [(run / f"{name}.jsonl").read_bytes().rpartition(b"\n")[0] for name in FILES]


def assert_carried_on(run, before):
    assert all(new.startswith(old) for old, new in zip(before, written(run), strict=True))
    for name in ("scans", "estimates"):
        assert np.all(np.diff([row["t"] for row in rows(run / f"{name}.jsonl")]) > 0)
    assert not any("cut short" in each for each in summary(run)["alerts"])


def test_a_killed_mission_is_flown_to_its_end(ros, tmp_path):
    """It is left as by a kill just after its second scan."""
    run, scenario = tmp_path / "r", paper(steps=2, step_s=20, options={"particles": 200})
    run_mission(scenario, run)
    save_scenario(scenario.replace(steps=4), run / "scenario.yaml")
    for path in (run / "estimates.jsonl", run / "flight.jsonl"):
        path.write_bytes(path.read_bytes()[:-20])
    (run / "checkpoint.npz").unlink()
    (run / "unfinished").touch()
    before = written(run)
    again = ros.up(resume="r", speed="max")
    assert again.wait() == 0, again.output
    assert_carried_on(run, before)
    assert [row["t"] for row in rows(run / "estimates.jsonl")] == [20, 40, 60, 80]


def test_a_live_video_carries_on_the_map_of_a_recorded_one(ros, tmp_path):
    start = datetime.now(timezone.utc).replace(tzinfo=None, microsecond=0) - timedelta(minutes=1)
    videos.write_ts(tmp_path / "a.ts", videos.over_a_fire(12), 5, 50, start)
    (tmp_path / "placed.yaml").write_text("version: 1\norigin: {lat_deg: -25.1, lon_deg: 31.4}")
    assert not firefront("map", "a.ts", "placed.yaml", "--out", "r", cwd=tmp_path).returncode
    run, hover = tmp_path / "r", videos.over_a_fire(0.2, from_s=6)[0]
    before, port = written(run), free_port()
    pieces = itertools.cycle(videos.write_ts(tmp_path / "b.ts", [hover] * 600, 10, 50))
    poses = ros.probe.create_publisher(PoseStamped, "pose", 10)
    udp, sending = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), []

    def drive():
        pose = PoseStamped(header=Header(stamp=ros.probe.get_clock().now().to_msg()))
        at, turn, half = (
            pose.pose.position,
            pose.pose.orientation,
            np.radians(90 - hover.yaw_deg) / 2,
        )
        (at.x, at.y, at.z), turn.z, turn.w = hover.position, np.sin(half), np.cos(half)
        poses.publish(pose)
        if sending:
            videos.send(udp, next(pieces), port)

    timer, diagnostics = ros.probe.create_timer(0.1, drive), Diagnostics(ros)
    address = f"udp://crew:hunter2@127.0.0.1:{port}"
    (tmp_path / "lens.yaml").write_text("/**: {ros__parameters: {image_fov_deg: 50.0}}")
    up = ros.up(resume="r", drone="external", video=address, params_file="lens.yaml")
    diagnostics.wait("video", f"from udp://127.0.0.1:{port}")
    sending.append(True)

    def seen():
        return [row for row in rows(run / "scans.jsonl") if row["t"] > 60 and row["points"]]

    off_m = np.linalg.norm(up.until(seen, "fire")[0]["points"] - videos.FIRE, axis=1)
    assert np.median(off_m) == pytest.approx(videos.FIRE_RADIUS_M, abs=3)
    up.until(lambda: rows(run / "estimates.jsonl")[-1]["t"] > 60, "an estimate")
    up.interrupt()
    up.wait()
    timer.cancel()
    udp.close()
    assert_carried_on(run, before)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(b"hunter2" in path.read_bytes() for path in files)
