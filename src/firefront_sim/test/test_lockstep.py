import pytest

from support import plain, rows, saved

pytest.importorskip("rclpy")

from firefront.commands.run import run_mission


@pytest.mark.parametrize("kind", ["sim", "sim_thermal"])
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
