import json
import os
import sys

import numpy as np
import pytest

from firefront.study.results import mean_and_margin
from firefront.study.trials import run_trial, with_random_starts
from flights import Process
from support import FIREFRONT, firefront, paper, rows, saved

SMALL = paper(steps=3, options={"particles": 100, "rollouts": 20})


def test_the_interval_is_students():
    mean, margin = mean_and_margin(np.array([1.0, 2, 3]))
    assert (mean, margin) == pytest.approx((2, 4.303 / np.sqrt(3)), abs=1e-3)


def test_random_starts_differ_by_seed_and_not_by_method():
    def starts(**options):
        scenario = with_random_starts(paper(options=options))
        return scenario.fire, scenario.drone

    assert starts(seed=1, planner="orbit") == starts(seed=1) != starts(seed=2)


@pytest.mark.slow
def test_an_interrupted_study_resumes(tmp_path):
    words = ["study", saved(SMALL, tmp_path), "--methods", "see-all,lcb@2", "--out", tmp_path / "s"]
    first = Process(
        [*FIREFRONT, *words, "--trials", 200, "--workers", 1], tmp_path / "log", os.environ
    )
    try:
        first.until(lambda: rows(tmp_path / "s/trials.jsonl"), "a trial")
        first.interrupt()
        assert first.wait() == 130
        assert "Traceback" not in first.output
    finally:
        first.kill()
    before = rows(tmp_path / "s/trials.jsonl")
    result = firefront(*words, "--trials", 2, "--workers", 1)
    assert result.returncode == 0, result.stderr
    after = rows(tmp_path / "s/trials.jsonl")
    assert after[: len(before)] == before
    assert len({(row["method"], row["seed"]) for row in after}) == len(after)
    assert "lcb@2" in result.stdout
    assert "±" in result.stdout
    for name in ("rmse", "paths"):
        assert (tmp_path / f"s/{name}.png").read_bytes().startswith(b"\x89PNG")
    assert firefront(*words, "--filter", "sir").returncode == 2


def test_a_cluster_gives_what_one_process_does(tmp_path):
    def dask(name, *words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "address"]
        return Process(command, tmp_path / name, os.environ)

    cluster = [dask("scheduler", "scheduler", "--port", "0")]
    cluster += [dask(f"worker{n}", "worker", "--nthreads", "1", "--no-nanny") for n in (1, 2)]
    try:
        for worker in cluster[1:]:
            worker.until(lambda worker=worker: "Registered to" in worker.output, "a worker")
        address = json.loads((tmp_path / "address").read_text())["address"]
        words = "--trials", 4, "--methods", "orbit", "--scheduler", address, "--out", tmp_path / "s"
        result = firefront("study", saved(SMALL, tmp_path), *words)
    finally:
        for process in cluster:
            process.kill()
    assert result.returncode == 0, result.stderr
    remote = {row["seed"]: row["figures"] for row in rows(tmp_path / "s/trials.jsonl")}
    here = run_trial(SMALL.replace(risk=1), "orbit", 2, random_starts=True)
    assert remote[2]["front_error_m"] == here.figures["front_error_m"]
