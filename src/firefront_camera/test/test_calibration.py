"""The fit of a camera's lasting errors, and what it owns up to."""

import cv2
import numpy as np
import pytest
import yaml

from firefront_camera.calibration.calibrator import MAX_PAIRS
from firefront_camera.calibration.consistency import DISAGREES, JUMP_S, JUMPED
from firefront_camera.calibration.trail import Trail
from rigs import GROUND, MIDDLE, SMOKE, Rig, at, grass, hover, line, out_and_back
from support import hilly

ROUGH = {
    "image_latency_s": 0.4,
    "boresight_yaw_deg": 5,
    "boresight_tilt_deg": -1.5,
    "boresight_roll_deg": 1,
    "height_offset_m": 4,
}
WORSE = dict(zip(ROUGH, (1.8, -14, 4, -3, -12), strict=True))
EARLY = dict(zip(ROUGH, (-0.4, 60, 0, 0, 30), strict=True))


def lines(detector):
    return detector.calibrator.report().lines()


def fitted(detector):
    return yaml.safe_load("\n".join(lines(detector)))


def not_shown(detector):
    return {each.partition(":")[0] for each in lines(detector) if "does not show" in each}


def assert_found(detector, errors):
    for (name, value), within in zip(errors.items(), (0.08, 0.7, 0.5, 0.5, 3), strict=True):
        assert fitted(detector)[name] == pytest.approx(value, abs=within), lines(detector)


def refused(scans):
    return [scan.t for scan in scans if scan.unreadable]


def eight_bits(celsius):
    """Under a gain that changes with every frame."""
    levels = cv2.normalize(celsius, None, 0, 1, cv2.NORM_MINMAX).clip(0) ** (1 + celsius[0, 0] % 1)
    return cv2.imdecode(cv2.imencode(".jpg", np.uint8(255 * levels))[1], cv2.IMREAD_GRAYSCALE)


@pytest.mark.parametrize(
    ("errors", "tilt_deg", "gain"),
    [
        (ROUGH, 90, eight_bits),
        (ROUGH, 50, np.asarray),
        (WORSE, 90, np.asarray),
        (EARLY, 90, np.asarray),
    ],
)
def test_a_recording_is_placed_well_from_its_first_frame(errors, tilt_deg, gain):
    rig = Rig(errors=errors, tilt_deg=tilt_deg)
    detector, scans = rig.fly(recorded=True, gain=gain)
    assert_found(detector, errors)
    assert not refused(scans)
    assert max(map(rig.miss_m, scans)) < (3 if tilt_deg == 90 else 5)


@pytest.mark.parametrize("errors", [ROUGH, WORSE])
def test_in_flight_the_fit_improves_and_the_band_narrows_with_it(errors):
    rig = Rig(errors=errors, seed=1)
    detector, scans = rig.fly()
    assert_found(detector, errors)
    assert rig.miss_m(scans[0]) > 3 * rig.miss_m(scans[-1])
    assert scans[0].placement_m > 3 > 1.2 > scans[-1].placement_m
    assert not refused(scans[20:])


def test_the_fit_follows_terrain():
    def surface(x, y):
        return 0.2 * (x - 1500) + 8 * np.sin((y - 1500) / 50)

    rig = Rig(errors=ROUGH, surface=surface)
    detector, scans = rig.fly(40, hilly(surface), recorded=True)
    assert_found(detector, ROUGH)
    assert not refused(scans)


@pytest.mark.parametrize("bumps_m", [0, 6])
def test_a_hillside_without_a_terrain_is_not_taken_for_a_banked_camera(bumps_m):
    def weaving(t):
        return np.add(MIDDLE, [12 * t - 240, bumps_m * np.sin(t / 5)]), 0.0

    def surface(x, y):
        return 0.2 * (y - 1500) + bumps_m * np.sin(x / 40) * np.cos(y / 30)

    detector, scans = Rig(weaving, surface=surface).fly(40, recorded=True)
    assert abs(fitted(detector)["boresight_roll_deg"]) < 2
    assert not refused(scans)


def test_exact_poses_are_left_alone():
    rig = Rig(gnss_m=0)
    _, scans = rig.fly(40, recorded=True)
    _, as_stated = rig.fly(40, calibrate=False)
    assert all(np.array_equal(a.corners, b.corners) for a, b in zip(scans, as_stated, strict=True))


def test_the_printed_lines_place_the_next_flight():
    detector, _ = Rig(errors=WORSE).fly(recorded=True)
    rig = Rig(line, errors=WORSE, seed=2)
    assert rig.miss_m(rig.fly(1, calibrate=False)[1][0]) > 20
    assert rig.miss_m(rig.fly(1, calibrate=False, **fitted(detector))[1][0]) < 3


@pytest.mark.parametrize("seed", range(3))
def test_a_straight_line_leaves_the_latency_in_the_band(seed):
    rig = Rig(line, errors=ROUGH, gnss_m=1.5, seed=seed)
    detector, scans = rig.fly(40, recorded=True)
    assert {"image_latency_s", "boresight_roll_deg"} <= not_shown(detector)
    assert fitted(detector)["image_latency_s"] == pytest.approx(0, abs=0.1)
    assert fitted(detector)["boresight_yaw_deg"] == pytest.approx(5, abs=1.5)
    assert min(scan.placement_m for scan in scans) > 0.4 * 12 / np.sqrt(2)


@pytest.mark.parametrize(
    "rig",
    [
        Rig(hover, errors=ROUGH, gnss_m=1.5, pose_error=lambda t: (0.1 * t, 0)),
        Rig(scene=lambda t, places: 25 + 0 * places[..., 0], errors=ROUGH),
    ],
    ids=["a hover with a drifting receiver", "featureless ground"],
)
def test_what_shows_nothing_leaves_all_at_its_prior(rig):
    detector, scans = rig.fly(40)
    assert len(not_shown(detector)) == 7
    assert [fitted(detector)[name] for name in ROUGH] == [0] * 5
    assert scans[-1].placement_m > 3


def test_the_band_grows_with_range():
    down, aside = (Rig(hover, tilt_deg=tilt).fly(1)[1][0].placement_m for tilt in (90, 40))
    assert aside > 2 * down


def running_flames(t, places):
    flames = 150 + 60 * at(SMOKE, places - [0, 2 * t])
    return np.where(np.abs((places[..., 1] - 2 * t) % 90 - 45) < 12, flames, grass(t, places))


def drifting_smoke(t, places):
    drifted = places - [0, 5 * t]
    thick = np.sin(drifted[..., 0] / 25) + np.sin(drifted[..., 1] / 20) > 0.3
    return np.where(thick, 26 + 2 * at(SMOKE, drifted), grass(t, places))


def with_a_caption(t, places):
    return np.r_[25 + 5 * GROUND[:60, :320], grass(t, places)[60:]]


@pytest.mark.parametrize("scene", [running_flames, drifting_smoke, with_a_caption])
def test_what_moves_otherwise_than_the_ground_does_not_fool_it(scene):
    detector, scans = Rig(scene=scene, errors=ROUGH).fly(recorded=True)
    assert_found(detector, ROUGH)
    assert len(refused(scans)) <= 3


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(
    "fault",
    [
        {"pose_error": lambda t: (20 * (29.95 < t < 44.95), 0)},
        {"gimbal_error": lambda t: 15 * (30 <= t < 45)},
        {"compass_error": lambda t: 15 * (29.5 < t < 44.5)},
        {"compass_error": lambda t: -25 * (29.5 < t < 44.5)},
    ],
    ids=["gnss", "gimbal", "compass", "more"],
)
def test_no_frame_is_used_while_the_pose_is_wrong(fault, recorded):
    detector, scans = Rig(**fault).fly(recorded=recorded)
    assert set(range(30, 45)) <= set(refused(scans)) <= set(range(30, 50))
    assert {scan.unreadable for scan in scans} <= {None, DISAGREES, JUMPED}
    assert not detector.calibrator.report().warnings()


def test_a_jump_that_glides_back_is_refused_until_it_has():
    detector, scans = Rig(pose_error=lambda t: (0, (t > 19.95) * max(60 - 2 * t, 0))).fly(45)
    assert set(range(20, 27)) <= set(refused(scans)) <= set(range(20, 34))
    assert not detector.calibrator.report().warnings()


@pytest.mark.parametrize(
    "errors", [{"boresight_yaw_deg": 180}, {"boresight_tilt_deg": 20}, {"focal_scale": 2}]
)
def test_in_flight_a_large_error_is_not_taken_for_a_jump(errors):
    rig = Rig(errors=errors)
    detector, scans = rig.fly(40)
    assert not refused(scans[12:])
    assert max(rig.miss_m(scans[-1]), scans[-1].placement_m) < 3
    assert ["far from" in each for each in detector.calibrator.report().warnings()] == [True]


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("latency_s", [0.4, 1.5])
def test_one_turn_between_straight_legs_shows_the_latency(latency_s, recorded):
    rig = Rig(out_and_back, errors=ROUGH | {"image_latency_s": latency_s}, gnss_m=1.5)
    detector, scans = rig.fly(recorded=recorded)
    assert fitted(detector)["image_latency_s"] == pytest.approx(latency_s, abs=0.05)
    assert not refused(scans[45:])


def test_hills_without_a_terrain_are_owned_up_to():
    rig = Rig(tilt_deg=60, surface=lambda x, y: 25 * np.sin(x / 70) * np.cos(y / 90))
    detector, scans = rig.fly(recorded=True)
    assert "give the scenario a terrain" in " ".join(detector.calibrator.report().warnings())
    assert min(scan.placement_m for scan in scans if not scan.unreadable) > 4


def test_a_jump_that_stays_goes_into_the_band():
    detector, scans = Rig(pose_error=lambda t: (0, 20 * (t > 19.95))).fly(90)
    assert set(range(20, 20 + round(JUMP_S))) <= set(refused(scans)) <= set(range(20, 85))
    assert scans[-1].placement_m == pytest.approx(10, abs=1)
    assert "jumped by 20 m" in detector.calibrator.report().warnings()[0]


@pytest.mark.parametrize("tilt_deg", [90, 50])
def test_a_wrong_lens_is_named_and_misplaces_no_frame_that_is_used(tilt_deg):
    rig = Rig(errors={"focal_scale": 1.5}, tilt_deg=tilt_deg)
    detector, scans = rig.fly(recorded=True)
    assert "check the lens" in detector.calibrator.report().warnings()[0]
    assert max(rig.miss_m(scan) for scan in scans if not scan.unreadable) < 4


def test_a_frozen_camera_spoils_no_frame_after_it():
    detector, _ = Rig().fly(0)
    frames = list(Rig().frames(40))
    scans = [
        detector.scan(t, frames[10][1] if 10 < t < 25 else pixels, *rest)
        for t, pixels, *rest in frames
    ]
    assert refused(scans) == list(range(11, 25))


def test_a_long_flight_keeps_a_bounded_sample():
    def fast(t):
        return np.add(MIDDLE, [30 * t, 0]), 0.0

    detector, _ = Rig(fast).fly(MAX_PAIRS + 10, recorded=True)
    assert detector.calibrator.report().pairs == MAX_PAIRS


def test_a_trail_interpolates_and_carries_on_past_its_last_pose():
    poses = np.array([[t, 10 * t, 0, 100, 0, 0, 0, (-1) ** t] for t in (0, 1, 2, 9)], float)
    trail = Trail.about(2, poses, max_gap_s=1)
    assert [trail.at(lag).position[0] for lag in (1.55, 0, -0.5)] == pytest.approx([4.5, 20, 25])
    assert np.abs(trail.at(0.5).orientation) == pytest.approx([0, 0, 0, 1])
    assert [Trail.about(t, poses, 1) for t in (-0.1, 5, 9.1)] == [None] * 3
