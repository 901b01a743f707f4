import codecs

import pytest

from firefront_core.errors import InputError
from firefront_core.runs.rows import read_scans
from firefront_core.scenario_file import load_scenario
from support import PAPER, paper, saved

FIRE = "fire: {ellipse: {center_m: [800, 900], semi_axes_m: [120, 60]}}\n"
SCAN = '{"t": 60, "footprint": {"center": [1, 2], "radius": 9}, "points": [[3, 4]], "by": "Zoë"}\n'
SAVERS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
}


def load(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    return load_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
def test_files_as_people_save_them(tmp_path, save):
    (tmp_path / "s.yaml").write_bytes(save("# 20 °C at Zoë’s\n" + PAPER.read_text()))  # noqa: RUF001
    assert load_scenario(tmp_path / "s.yaml") == paper()
    (tmp_path / "s.jsonl").write_bytes(save(SCAN + "\n" + SCAN.replace("60", "30")))
    scans = [scan for _, scan in read_scans(tmp_path / "s.jsonl")]
    assert [(scan.t, scan.points.tolist()) for scan in scans] == [(30, [[3, 4]]), (60, [[3, 4]])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stepz: 3", "s.yaml:3: stepz: unknown key; did you mean 'steps'"),
        ("camera:\n  fov: 3", "s.yaml:4: camera.fov: unknown key; did you mean 'fov_deg'"),
        ("step_s: .nan", "step_s: should be a finite number"),
        ("risk: [[1, .nan]]", "risk: should be a finite number"),
        ("step_s: -60", "step_s: should be greater than"),
        ("steps: yes", "steps: should be a number"),
        ("risk: [[1, 1], [1]]", "ragged grid: row 2"),
        ("drone: {start_m: [-5, 10]}", "drone.start_m: is outside the area"),
        ("area: {size_m: [100, 100]}", "fire: is outside the area"),
        ("steps: 1000000000000", "steps: should be less than or equal to 100000"),
        ("wind: {toward_deg: 1, from_deg: 2, speed_mps: 1}", "exactly one of toward_deg and from"),
        ("steps: 1\nsteps: 2", "s.yaml:4: not valid YAML: 'steps' is given twice"),
        ("steps: [", "not valid YAML"),
        ("risk: " + "[" * 5000 + "]" * 5000, "too large|nesting depth"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "too large",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_bad_scenarios_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, f"version: 1\n{FIRE}{text}\n")


def test_a_newer_format_is_named_before_its_unknown_keys(tmp_path):
    with pytest.raises(InputError, match="format 2 is newer"):
        load(tmp_path, f"version: 2\nnovelty: 1\n{FIRE}")


def test_only_version_and_fire_are_required(tmp_path):
    scenario = load(tmp_path, f"version: 1\n{FIRE}")
    assert scenario.drone_start == pytest.approx([800, 900])
    assert scenario.wind is None


def test_numbers_as_people_type_them(tmp_path):
    scenario = load(tmp_path, f"version: 1\n{FIRE}step_s: 1e2\ndrone: {{headings_deg: [045, 090]}}")
    assert (scenario.step_s, scenario.drone.headings_deg) == (100, [45, 90])


def test_a_saved_scenario_loads_unchanged(tmp_path):
    scenario = paper(options={"seed": 7, "horizon": 2})
    assert load_scenario(saved(scenario, tmp_path)) == scenario


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (SCAN[:40], "s.jsonl:2: not valid JSON"),
        (SCAN.replace("[3, 4]", "[NaN, 4]"), "s.jsonl:2: points.0.0: should be a finite"),
        (SCAN.replace("60", "-1"), "s.jsonl:2: t: "),
        (SCAN.replace(', "radius": 9', ""), "give center and radius, or polygon"),
    ],
)
def test_bad_scans_name_their_line(tmp_path, row, cause):
    (tmp_path / "s.jsonl").write_text(SCAN + row)
    with pytest.raises(InputError, match=cause):
        read_scans(tmp_path / "s.jsonl")
