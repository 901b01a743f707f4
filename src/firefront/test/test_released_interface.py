"""What the releases offered. Only public names appear here, so these tests never change."""

import inspect
from functools import partial

import pytest
import yaml

from firefront_core.errors import InputError
from firefront_core.scenario_file import load_scenario
from released.helpers import RELEASED, RELEASES, entry_points, find, succeed
from support import ROOT

NAMES = {
    "firefront_core.scenario_file:load_scenario": ["path", "options"],
    "firefront_core.scan:Scan": ["t", "footprint", "points"],
    "firefront_core.scan:Footprint": ["center", "radius", "polygon"],
    "firefront_core.scan:Footprint.contains": ["self", "points"],
    "firefront_core.belief:Belief": ["t", "fronts"],
    "firefront_core.belief:Particles": ["xy"],
    "firefront_core.belief:Particles.summary": ["self"],
    "firefront_core.belief:Front": ["points", "cov"],
    "firefront_core.command:Plan": [
        "speed_mps",
        "heading_rad",
        "path",
        "rollouts",
        "route",
        "looks",
    ],
    "firefront_planner.planners:Planner.plan": ["self", "belief", "position", "deadline_s"],
    "firefront_estimator.filters:Filter.predict": ["self", "t"],
    "firefront_estimator.filters:Filter.update": ["self", "scan"],
    "firefront_estimator.filters:Filter.belief": ["self"],
}
GRAPHS = RELEASES[1]["graphs"]
FILE_KEYS = {under: each["keys"] for each in RELEASES[1]["files"] for under in each["under"]}


def offered(section, group=None):
    """The names that any release had in a section, or in one group of it."""
    parts = [each[section].get(group, []) if group else each[section] for each in RELEASES]
    return sorted(set().union(*parts))


def as_written(loaded, written):
    """The attributes that a file's keys name, in the file's shape."""
    if isinstance(written, dict):
        return {key: as_written(getattr(loaded, key), value) for key, value in written.items()}
    if isinstance(written, list):
        return [as_written(*pair) for pair in zip(loaded, written, strict=True)]
    return loaded


@pytest.mark.parametrize("name", NAMES)
def test_python_names_keep_their_arguments(name):
    parameters = list(inspect.signature(find(name)).parameters.values())
    kept, added = parameters[: len(NAMES[name])], parameters[len(NAMES[name]) :]
    assert [each.name for each in kept] == NAMES[name]
    assert [each.name for each in added if each.default is each.empty] == []


@pytest.mark.parametrize("command", offered("flags"))
def test_commands_keep_their_flags(command):
    words = set(succeed(command, "--help").split())
    assert words >= {"--help", *offered("flags", command)}
    assert command != "up" or words >= set(offered("launch_arguments"))


def test_parameters_keep_their_names():
    scenario = load_scenario(RELEASED / "paper/scenario.yaml")
    assert set(dict(scenario.options)) >= set(offered("parameters"))


@pytest.mark.parametrize("name", ["level", "hills", "rough"])
def test_scenarios_keep_their_keys(name):
    """Between them, these files use every key that does not name another file."""
    path = RELEASED / f"scenarios/{name}.yaml"
    written = yaml.safe_load(path.read_text(encoding="utf-8"))
    assert as_written(load_scenario(path), written) == written


@pytest.mark.parametrize("under", FILE_KEYS)
def test_named_files_keep_their_keys(under, tmp_path):
    """Keys are checked first, so an error about the absent file means that all were taken."""

    def error(keys):
        value = {"file": "absent.dat"} | keys
        for key in reversed(under.split(".")):
            value = {key: value}
        place = {"origin": {"lat_deg": 39, "lon_deg": -7}, "area": {"size_m": [900, 900]}}
        (tmp_path / "given.yaml").write_text(yaml.safe_dump({"version": 1} | place | value))
        with pytest.raises(InputError) as raised:
            load_scenario(tmp_path / "given.yaml")
        return str(raised.value)

    assert "absent.dat" in error(FILE_KEYS[under])
    assert "absent.dat" not in error(FILE_KEYS[under] | {"never_a_key": 1})


@pytest.mark.parametrize("package", offered("executables"))
def test_executables_keep_their_packages(package):
    pytest.importorskip("rclpy")
    points = entry_points(package)
    assert all(callable(find(points[name])) for name in offered("executables", package))


@pytest.mark.parametrize("name", offered("interfaces"))
def test_messages_keep_their_fields(name):
    lines = (ROOT / "src/firefront_msgs" / name).read_text(encoding="utf-8").splitlines()
    fields = [" ".join(words) for line in lines if (words := line.split("#")[0].split())]
    for release in RELEASES:
        assert fields == release["interfaces"].get(name, fields)


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_topics_and_services_keep_their_names_and_types(graph, ros, tmp_path):
    scenario, probe = RELEASED / graph["scenario"], ros.probe
    mission = ros.up(scenario=scenario, out=tmp_path / "run", **graph["arguments"])
    types_of = {
        "publishes": lambda name: [e.topic_type for e in probe.get_publishers_info_by_topic(name)],
        "subscribes": lambda name: [
            e.topic_type for e in probe.get_subscriptions_info_by_topic(name)
        ],
        "serves": lambda name: dict(probe.get_service_names_and_types()).get(name, []),
    }
    for role, types in types_of.items():
        for name, kind in graph[role].items():
            found = mission.until(partial(types, name), f"a node that {role} {name}")
            assert set(found) == {kind}, name
