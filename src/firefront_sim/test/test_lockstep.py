import pytest

from support import assert_same_mission, plain, rows, saved, summary

pytest.importorskip("rclpy")

from firefront.commands.run import run_mission
from firefront.commands.track import track_scans


@pytest.mark.parametrize("kind", ["sim", "sim_thermal"])
@pytest.mark.slow
def test_a_late_camera_gives_the_same_scans_over_ros_as_in_one_process(ros, tmp_path, kind):
    camera = {"detects": "edge", "fov_deg": 90, "scans_per_step": 3, "errors": "rough"}
    camera |= {"gain": "linear", "renders": kind == "sim_thermal"}
    options = {"particles": 300, "rollouts": 100}
    scenario = plain(steps=2, step_s=12, camera=camera, options=options)
    run_mission(scenario, tmp_path / "run")
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed="max", camera=kind)
    assert up.wait() == 0, up.output
    scans = rows(tmp_path / "r/scans.jsonl")
    assert len(scans) == 6
    assert scans == rows(tmp_path / "run/scans.jsonl")


@pytest.mark.slow
def test_refused_frames_are_counted_and_still_end_their_steps(ros, tmp_path):
    camera = {"detects": "edge", "fov_deg": 50, "scans_per_step": 6, "renders": True}
    camera |= {"errors": {"gnss_m": 50, "shake_deg": 5}}
    drone, options = {"altitude_m": 120, "speeds_mps": [12]}, {"particles": 50, "rollouts": 20}
    scenario = plain(steps=2, step_s=12, camera=camera, drone=drone, options=options)
    run, again = tmp_path / "run", tmp_path / "again"
    run_mission(scenario, run)
    assert "unreadable" in rows(run / "scans.jsonl")[-1]
    assert summary(run)["scans"] + summary(run)["unreadable"] == 12
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed="max", camera="sim_thermal")
    assert up.wait() == 0, up.output
    assert_same_mission(tmp_path / "r", run)
    track_scans(scenario, run / "scans.jsonl", again)
    assert rows(again / "estimates.jsonl") == rows(run / "estimates.jsonl")
