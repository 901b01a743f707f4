import json
import os
import re

import cv2
import numpy as np
import pytest

from firefront.arguments import Arguments, read_params_file
from firefront_core.settings.options import Options
from flights import Process
from support import FIREFRONT, PAPER, ROOT, firefront, paper, rows, saved


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    scenario = saved(paper(steps=5, camera={"scans_per_step": 2}), folder)
    result = firefront("run", scenario, "--seed", 3, "--out", folder / "run")
    assert result.returncode == 0, result.stderr
    assert "step   5/5" in result.stdout
    assert str(folder / "run" / "report.html") in result.stdout
    return folder / "run"


def estimates(folder):
    return (folder / "estimates.jsonl").read_bytes()


def test_a_run_folder_holds_its_rows(run):
    for name in ("estimates", "truth", "flight"):
        assert [row["t"] for row in rows(run / f"{name}.jsonl")] == [60, 120, 180, 240, 300]
    assert set(rows(run / "scans.jsonl")[9]) == {"t", "footprint", "points"}
    assert set(rows(run / "flight.jsonl")[0]) == {
        "t",
        "position",
        "plan_s",
        "rollouts",
        "drone",
        "z",
        "state",
    }
    assert json.loads((run / "summary.json").read_text())["front_error_m"] < 3


def test_its_scenario_runs_again_to_the_same_bytes_on_one_thread(run, tmp_path):
    env = os.environ | {"NUMBA_NUM_THREADS": "1"}
    assert firefront("run", run / "scenario.yaml", "--out", tmp_path, env=env).returncode == 0
    assert estimates(tmp_path) == estimates(run)


def test_track_gives_the_runs_estimates_again(run, tmp_path):
    result = firefront("track", run / "scenario.yaml", run / "scans.jsonl", "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    assert estimates(tmp_path) == estimates(run)


def test_the_report_is_rebuilt(run):
    page = (run / "report.html").read_text()
    (run / "report.html").unlink()
    assert firefront("report", run).returncode == 0
    assert (run / "report.html").read_text() == page


def test_a_run_is_never_overwritten(run):
    before, result = estimates(run), firefront("run", "--out", run)
    assert (result.returncode, estimates(run)) == (2, before)
    assert "already holds files" in result.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "missing.yaml"], "missing.yaml: does not exist"),
        (["run", "--planner", "lcb-paper", "--horizon", "12"], "cannot finish"),
        (["run", "--filter", "kalman"], "filter: unknown name"),
        (["run", "--seed", "-1"], "seed: should be greater"),
        (["track", PAPER, PAPER], "paper.yaml:1: not valid JSON"),
        (["report", "."], "is not a run folder"),
        (["study", "--methods", "lcb@x"], "horizon"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(tmp_path, words, cause):
    result = firefront(*words, cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_planner_of_your_own_flies(tmp_path):
    code = re.search(
        r"```python\n(# to_the_head.py.*?)```", (ROOT / "docs/python.md").read_text(), re.S
    )
    (tmp_path / "to_the_head.py").write_text(code[1])
    words = (
        "run",
        saved(paper(steps=4), tmp_path),
        "--planner",
        "to_the_head:ToTheHead",
        "--out",
        "r",
    )
    result = firefront(
        *words,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": f"{tmp_path}:{os.getenv('PYTHONPATH', '')}"},
    )
    assert result.returncode == 0, result.stderr
    assert rows(tmp_path / "r/flight.jsonl")[-1]["position"][1] > 1000


def test_an_interrupted_run_leaves_a_report(tmp_path):
    command = [*FIREFRONT, "run", saved(paper(steps=5000), tmp_path), "--out", "r"]
    process = Process(command, tmp_path / "log", os.environ)
    process.until(lambda: "step   2" in process.output, "two steps")
    process.popen.terminate()
    assert process.wait() == 143
    assert "Traceback" not in process.output
    assert (tmp_path / "r/report.html").exists()


def test_the_shipped_parameter_file_and_the_docs_list_every_option_and_argument():
    path = ROOT / "config/params.yaml"
    assert Options(**read_params_file(path)) == Options()
    reference = (ROOT / "docs/ros.md").read_text()
    assert [name for name in Options.model_fields if f"{name}:" not in path.read_text()] == []
    assert [name for name in Arguments.model_fields if f"`{name}`" not in reference] == []


def test_detect_prints_pixels_and_draws_them(tmp_path):
    heat = np.full((60, 80), 25, "f4")
    heat[30, 10:70] = 400
    cv2.imwrite(str(tmp_path / "frame.tiff"), heat)
    result = firefront("detect", "frame.tiff", "--overlay", "found.png", cwd=tmp_path)
    assert {v for _, v in json.loads(result.stdout)["pixels"]} == {30}
    assert cv2.imread(str(tmp_path / "found.png")).shape == (60, 80, 3)
    assert firefront("detect", PAPER).returncode == 2
