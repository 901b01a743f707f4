"""What a run says of frames that it could not judge, and of heat that it did not map."""

import json
import shutil

import numpy as np
import pytest

import bags
from firefront.mapping.recording import map_recording
from firefront.mapping.request import Request
from firefront.report import finish
from firefront.views.alerts import hot_spots
from firefront_core.ground.cells import BURNED, COLD, UNSEEN, Ground
from firefront_core.runs.folder import RunFolder
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario_file import load_scenario
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker

SIZE, FOV_DEG, SECONDS = (160, 128), 50, 9
ENGINE = np.array([40.0, -60])


def position(t):
    return np.array([5.0 - t, 0, 200])


def fire(t, engine=False):
    x, y = bags.pixel_places(position(t), SIZE, FOV_DEG)
    hot = np.hypot(x, y) < 20 + t / 2
    hot |= engine & (np.hypot(x - ENGINE[0], y - ENGINE[1]) < 3)
    return (100 * (300 + 300 * hot + np.sin(x))).astype(np.uint16)


def field(t):
    """In 8 bits: a sunlit field, and no fire."""
    x, y = bags.pixel_places(position(t), SIZE, FOV_DEG)
    return (40 + 180 * (y > 45) + 10 * np.sin(x / 3)).astype(np.uint8)


def mapped(tmp_path, frame, posed_s=SECONDS, frames_hz=1):
    def messages():
        for t in np.arange(SECONDS * frames_hz + 1) / frames_hz:
            if t <= posed_s:
                yield "/pose", bags.pose(t, position(t))
            yield "/camera_info", bags.camera_info(t, SIZE, FOV_DEG)
            yield "/image", bags.image(t, frame(t))

    bag = bags.write_bag(tmp_path / "bag", messages())
    map_recording(bag, Request(None, tmp_path / "run", None, {}, {}))
    return summary(tmp_path / "run")


def summary(run):
    return json.loads((run / "summary.json").read_text())


def rebuilt(run):
    finish(RunFolder(run))
    return summary(run)


def test_a_clean_run_has_none(tmp_path):
    figures = mapped(tmp_path, fire)
    assert (figures["alerts"], figures["hot_spots"]) == ([], [])


def test_cold_ground_with_temperatures_is_evidence_of_no_fire(tmp_path):
    figures = mapped(tmp_path, lambda t: fire(t).clip(0, 30200))
    assert (figures["burned_ha"], figures["alerts"]) == (0, [])


def test_an_engine_stays_a_hot_spot(tmp_path, capsys):
    figures = mapped(tmp_path, lambda t: fire(t, engine=True))
    (spot,), (alert,) = figures["hot_spots"], figures["alerts"]
    assert [spot["x"], spot["y"]] == pytest.approx(ENGINE, abs=2)
    assert 15 < spot["area_m2"] < 60
    assert f"m² at x {spot['x']:.0f} m, y {spot['y']:.0f} m" in alert
    assert f"Summary\n  ! {alert}\n" in capsys.readouterr().out
    assert rebuilt(tmp_path / "run") == figures
    (tmp_path / "run/checkpoint.npz").unlink()
    assert rebuilt(tmp_path / "run")["hot_spots"] == [spot]


@pytest.mark.parametrize(("unreadable", "said"), [(1, []), (7, ["70% of the frames"])])
def test_over_a_tenth_unreadable(tmp_path, unreadable, said):
    alerts = mapped(tmp_path, lambda t: fire(t) // (10 if t < unreadable else 1))["alerts"]
    assert [each[:17] for each in alerts] == said


def test_frames_without_a_pose_count_at_the_cameras_own_rate(tmp_path):
    figures = mapped(tmp_path, fire, posed_s=4.5, frames_hz=10)
    (alert,) = figures["alerts"]
    assert 35 <= int(alert.split("%")[0]) <= 50
    assert "has no pose" in alert
    assert rebuilt(tmp_path / "run") == figures


def test_no_fire_in_8_bits_is_no_proof(tmp_path):
    (alert,) = mapped(tmp_path, field)["alerts"]
    assert alert.startswith("No fire is mapped, but the pictures had no temperatures")


def folder_with(tmp_path, text):
    (tmp_path / "s.yaml").write_text(f"version: 1\noptions: {{forecast_minutes: 0}}\n{text}")
    return RunFolder.create(tmp_path / "run", load_scenario(tmp_path / "s.yaml"))


def view(t, warm_m=0, burned_m=0):
    """A square of 150 m. Its west is undecided, and its south-west corner is burned."""
    corners = np.array([[0.0, 0], [150, 0], [150, 150], [0, 150]])
    ground = Ground.over(corners)
    x, y = np.moveaxis(ground.centres(), -1, 0)
    cells = np.select([np.maximum(x, y) < burned_m, x < warm_m], [BURNED, UNSEEN], COLD)
    ground = ground.showing(cells, np.where(cells == UNSEEN, 50, 85).astype(np.uint8))
    return Scan(t, Footprint(polygon=corners), np.empty((0, 2)), ground=ground)


@pytest.mark.parametrize(("last_warm_m", "percents"), [(0, []), (30, []), (60, [20])])
def test_ground_counts_if_it_stays_undecided_outside_the_map(tmp_path, last_warm_m, percents):
    outline = [[-9, -9], [30, -9], [30, 160], [-9, 160]]
    folder = folder_with(tmp_path, f"camera: {{detects: edge}}\nfire: {{outline_m: {outline}}}")
    folder.add_estimate(Tracker(folder.scenario()).estimate())
    folder.add_scan(view(1, warm_m=120))
    folder.add_scan(view(2, warm_m=last_warm_m))
    alerts = rebuilt(folder.path)["alerts"]
    assert [float(each.split("%")[0]) for each in alerts] == pytest.approx(percents, abs=3)


def test_the_filters_warnings_come_from_the_checkpoint_and_show_once(tmp_path):
    folder = folder_with(tmp_path, "")
    tracker = Tracker(folder.scenario())
    for t in range(1, 10):
        tracker.add(view(t, burned_m=60 * (t % 4 == 0)))
    checkpoint.save(tracker, folder)
    folder.add_warnings(tracker.warnings())  # as an earlier release's `map` did
    (alert,) = [each for each in rebuilt(folder.path)["alerts"] if "contradict" in each]
    assert folder.report_path.read_text(encoding="utf-8").count(alert[:-1]) == 1


def test_a_filter_that_is_not_installed_has_no_say(tmp_path):
    folder = folder_with(tmp_path, "")
    checkpoint.save(Tracker(folder.scenario()), folder)
    other = RunFolder.create(
        tmp_path / "other", folder.scenario().replace(options={"filter": "absent:Filter"})
    )
    shutil.copy(folder.checkpoint_path, other.checkpoint_path)
    assert rebuilt(other.path)["alerts"] == []


def test_near_cells_are_one_spot_and_two_sizes_of_cell_count_once():
    places = np.array([[100.0, 0], [0, 0], [15, 0], [30, 0], [15, 0]])
    assert hot_spots(places, np.array([4.0, 4, 4, 4, 9])) == [
        {"x": 15, "y": 0, "area_m2": 12},
        {"x": 100, "y": 0, "area_m2": 4},
    ]
