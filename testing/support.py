"""What tests in several packages share."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_scenario, save_scenario
from firefront_core.sensing.poses import Pose

ROOT = Path(__file__).parents[1]
PAPER = ROOT / "config" / "paper.yaml"
FIREFRONT = [sys.executable, "-m", "firefront"]


def paper(**sections) -> Scenario:
    return load_scenario(PAPER).replace(**sections)


def plain(**sections) -> Scenario:
    """A round fire in the middle of the area, with uniform fields."""
    fire = {"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [150, 150]}}
    return Scenario.model_validate({"version": 1, "fire": fire}).replace(**sections)


def hilly(surface, **sections) -> Scenario:
    """As `plain`, on ground of the height `surface(x, y)` within 600 m of the fire."""
    centres = np.arange(902.5, 2100, 5)
    heights = surface(*np.meshgrid(centres, centres[::-1])).tolist()
    terrain = {"area": {"corner_m": [900, 900], "size_m": [1200, 1200]}, "heights_m": heights}
    return plain(camera={"detects": "edge"}, terrain=terrain).replace(**sections)


def above(place, z=0.0) -> Pose:
    return Pose.level(np.r_[place, z], 0.0)


def saved(scenario, folder) -> Path:
    path = folder / "given.yaml"
    save_scenario(scenario, path)
    return path


def rows(path):
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def assert_same_mission(folder, other):
    for name in ("scans", "estimates", "truth"):
        assert (folder / f"{name}.jsonl").read_bytes() == (other / f"{name}.jsonl").read_bytes()
    ours, theirs = (
        [row | {"plan_s": 0} for row in rows(each / "flight.jsonl")] for each in (folder, other)
    )
    assert ours == theirs


def summary(run):
    return json.loads((run / "summary.json").read_text(encoding="utf-8"))


def firefront(*words, **options):
    command = [*FIREFRONT, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def outside(relative) -> Path:
    """Reference material kept beside the checkout. The test is skipped without it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"{relative} is not here")
    return path


def reference():
    spec = importlib.util.spec_from_file_location("baseline", outside("reference/baseline.py"))
    module = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(encoding="utf-8"), spec.origin, "exec"), vars(module))
    return module
