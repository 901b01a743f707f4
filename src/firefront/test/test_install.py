"""Faults of an install: its links, its neighbours, where it can write, and what it loads."""

import os
import subprocess
import sys

import pytest
import yaml

from flights import wait_for
from support import ROOT, paper, saved

INNER = """
from firefront_core.numerics.kernels import inlined
GAIN = {gain}
@inlined
def shifted(x):
    return x + {shift}
"""
OUTER = """
from firefront_core.numerics.kernels import kernel
from inner import GAIN, shifted
@kernel
def result(x):
    return GAIN * shifted(x)
"""
ASK = "from outer import result as r; print(r(1), len(r.stats.cache_hits))"


def python(code, folder, **environment):
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {name: str(value) for name, value in environment.items()}
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def kernels(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(gain=2, shift=1))
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "file").touch()  # nobody, not even root, can make a folder under it
    return tmp_path


def test_a_change_to_what_a_kernel_imports_is_compiled(kernels):
    assert [python(ASK, kernels) for _ in range(2)] == ["4 0", "4 1"]
    (kernels / "inner.py").write_text(INNER.format(gain=2, shift=2))
    assert python(ASK, kernels) == "6 0"
    (kernels / "inner.py").write_text(INNER.format(gain=3, shift=2))
    assert python(ASK, kernels) == "9 0"


def test_kernels_are_cached_with_a_read_only_install_and_home(kernels):
    (kernels / "__pycache__").touch()
    places = {"HOME": kernels / "file", "TMPDIR": kernels}
    assert [python(ASK, kernels, **places) for _ in range(2)] == ["4 0", "4 1"]


def test_what_was_compiled_into_the_install_serves_another_cache(kernels):
    python(ASK, kernels)
    assert python(ASK, kernels, NUMBA_CACHE_DIR=kernels / "elsewhere") == "4 1"


def test_an_old_coverage_does_no_harm_and_can_still_be_imported(kernels):
    (kernels / "coverage.py").write_text("__version__ = '7.4.4'")
    assert python(f"{ASK}; import coverage; print(coverage.__version__)", kernels) == "4 0\n7.4.4"


def test_no_link_leaves_a_package():
    for link in (path for path in (ROOT / "src").rglob("*") if path.is_symlink()):
        package = ROOT / "src" / link.relative_to(ROOT / "src").parts[0]
        assert link.resolve().is_relative_to(package.resolve())
    assert (ROOT / "src/firefront/launch/bringup.launch.py").is_file()


@pytest.mark.parametrize(
    "modules",
    [
        "firefront.commands.up, firefront.nodes.recorder_node",
        "firefront_drone.nodes.pilot_node, firefront_sim.nodes.drone_node",
    ],
)
def test_nodes_without_hot_loops_load_nothing_heavy(modules, tmp_path):
    pytest.importorskip("rclpy")
    loaded = python(f"import sys, {modules}; print(*sys.modules)", tmp_path).split()
    assert not {"numba", "cv2", "scipy.spatial", "rasterio", "matplotlib"}.intersection(loaded)


def test_a_mission_under_a_read_only_home_has_parameters_that_start_another(ros, tmp_path):
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    from firefront.arguments import read_params_file

    (tmp_path / "file").touch()
    ros.env = ros.env | {"HOME": str(tmp_path / "file"), "ROS_HOME": "", "ROS_LOG_DIR": ""}
    scenario = paper(options={"particles": 300, "discount": 0.5})
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed=0.01)
    dump = {}
    for node in ("planner", "pilot", "estimator", "drone", "recorder"):
        up.until(lambda node=node: node in ros.probe.get_node_names(), node)
        names = ros.call(ListParameters, f"{node}/list_parameters").result.names
        values = ros.call(GetParameters, f"{node}/get_parameters", names=names).values
        shown = dict(zip(names, map(parameter_value_to_python, values), strict=True))
        assert None not in shown.values()
        dump[f"/{node}"] = {"ros__parameters": shown}
    up.interrupt()
    wait_for(lambda: not up.children(), "every node to end")
    (tmp_path / "dump.yaml").write_text(yaml.dump(dump))
    options = read_params_file(tmp_path / "dump.yaml")
    assert (options["particles"], options["discount"], options["horizon"]) == (300, 0.5, None)
    assert scenario.replace(options=options).options == scenario.options
