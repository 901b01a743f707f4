import cv2
import numpy as np
import pytest

from firefront_camera.detector import Detector
from firefront_core.errors import InputError
from firefront_core.ground.cells import FLAMING
from firefront_core.numerics.geometry import circle
from firefront_core.scenario_file import load_scenario
from firefront_core.sensing.poses import Pose
from firefront_sim.rig import Rig
from firefront_sim.world import World
from support import above, hilly, plain, saved

MIDDLE, COLD_GROUND = np.array([1500.0, 1500]), np.array([1150.0, 1150])
FRAME = np.float32([[0, 0], [640, 0], [640, 512], [0, 512]]) - 0.5


def field(errors, seed=0, tilt_deg=90, surface=None, **camera):
    """From 120 m over a fire of 20 m radius that stands still."""
    sections = {
        "drone": {"altitude_m": 120},
        "camera": {"detects": "edge", "fov_deg": 50, "noise_std_m": 0.01, "errors": errors}
        | camera,
        "truth": {"outlines": [{"t_s": 0, "rings_m": [circle(MIDDLE, 20, 200).tolist()]}]},
        "options": {"seed": seed, "mount_tilt_deg": tilt_deg},
    }
    return hilly(surface, **sections) if surface else plain(**sections)


def flown_east(scenario):
    """At 12 m/s, to be over the middle at t = 5."""
    world = World(scenario)
    for t in range(6):
        world.follow(t, pose := above(MIDDLE + np.array([12 * (t - 5), 0]), 120))
    return world, pose


def celsius(world, pose, t=1.0):
    return np.float32(world.image(t, pose) / 100 - 273.15)


@pytest.mark.parametrize("errors", ["exact", "rough", {}, {"latency_s": 2, "yaw_deg": 3}])
def test_the_keys_survive_saving_and_replacing(errors, tmp_path):
    scenario = field(errors, gain="plateau")
    assert load_scenario(saved(scenario, tmp_path)).camera == scenario.camera
    other = scenario.replace(camera={"gain": "celsius"}).camera
    assert other.errors == scenario.camera.errors
    assert (scenario.camera.ideal, other.ideal) == (False, errors == "exact")


@pytest.mark.parametrize(
    ("camera", "words"),
    [
        ({"errors": "ruff"}, "camera.errors: should be exact, calibrated, rough, .* got 'ruff'"),
        ({"errors": [1]}, "camera.errors: should be exact"),
        ({"errors": {"latency": 1}}, "camera.errors.latency: .* did you mean 'latency_s'"),
        ({"errors": {"latency_s": 3}}, "camera.errors.latency_s: should be less .* 2, got 3"),
        ({"gain": "auto"}, "camera.gain: should be 'celsius', 'linear' or 'plateau'"),
    ],
)
def test_bad_keys_are_refused_in_one_line(camera, words):
    with pytest.raises(InputError, match=words) as refusal:
        plain(camera=camera)
    assert "\n" not in str(refusal.value)


def test_latency_misplaces_by_the_way_flown():
    world, pose = flown_east(field({"latency_s": 0.4}, points_per_100m=1000))
    exact = World(field("exact")).true_corners(5, pose)
    assert exact - world.true_corners(5, pose) == pytest.approx(np.tile([4.8, 0], (4, 1)))
    scan, believed = world.scan(5, pose), MIDDLE + np.array([4.8, 0])
    assert scan.footprint.center == pytest.approx(MIDDLE)
    assert np.linalg.norm(scan.points - believed, axis=1) == pytest.approx(20, abs=0.1)
    flaming = scan.ground.centres()[scan.ground.cells == FLAMING]
    assert flaming.mean(axis=0) == pytest.approx(believed, abs=0.7)


@pytest.mark.parametrize("tilt_deg", [90, 40])
def test_without_errors_the_true_corners_are_the_detectors(tilt_deg):
    scenario, pose = field({}, tilt_deg=tilt_deg), Pose.level(np.r_[MIDDLE, 120], 1.0)
    world = World(scenario)
    scan = Detector(scenario).scan(1, world.image(1, pose), pose)
    assert world.true_corners(1, pose) == pytest.approx(scan.corners, abs=0.02)


def test_a_picture_from_before_the_first_pose_is_taken_from_there():
    world = World(field({"latency_s": 2}))
    world.follow(0, above(MIDDLE, 120))
    assert world.true_corners(1, above(MIDDLE + 12, 120)).mean(axis=0) == pytest.approx(MIDDLE)


def test_heading_height_and_tilt_turn_scale_and_shift_the_view():
    pose, signs = above(MIDDLE, 120), set()
    exact = (World(field("exact")).true_corners(1, pose) - MIDDLE) @ [1, 1j]
    for seed in range(8):
        world = World(field({"yaw_deg": 5, "height_m": 4}, seed))
        rig, true = world.rig(), (world.true_corners(1, pose) - MIDDLE) @ [1, 1j]
        wanted = (1 - rig.height_m / 120) * np.exp(-1j * np.radians(rig.yaw_deg))
        assert true / exact == pytest.approx(wanted)
        world = World(field({"tilt_deg": 2}, seed, tilt_deg=40))
        tilted = World(field("exact", tilt_deg=40 + world.rig().tilt_deg))
        assert world.true_corners(1, pose) == pytest.approx(tilted.true_corners(1, pose))
        signs |= {(rig.yaw_deg, rig.height_m, world.rig().tilt_deg)}
    assert [set(each) for each in zip(*signs, strict=True)] == [{-5, 5}, {-4, 4}, {-2, 2}]


def test_the_wander_has_its_size_and_correlation_time_in_any_order():
    rig = Rig(field({"gnss_m": 1.5}), 1)
    path = np.array([rig.wander(t) for t in np.arange(0.5, 120_000, 30)])
    assert path.std(axis=0) == pytest.approx(1.5, rel=0.06)
    assert np.mean(path[2:] * path[:-2]) / path.var() == pytest.approx(np.exp(-1), abs=0.05)
    assert np.array_equal(Rig(field({"gnss_m": 1.5}), 1).wander(630.5), path[21])
    assert not np.allclose(Rig(field({"gnss_m": 1.5}), 2).wander(630.5), path[21])
    assert rig.wander(600 - 1e-6) == pytest.approx(rig.wander(600), abs=1e-5)


def test_shake_is_new_in_each_frame():
    rig = Rig(field({"shake_deg": 0.2}), 1)
    frames = [rig.true_pose(t / 10, above(MIDDLE, 120)) for t in range(1000)]
    angles = [(np.degrees(pose.yaw_rad), tilt_deg) for pose, tilt_deg in frames]
    assert np.diff(angles, axis=0).std(axis=0) == pytest.approx(0.2 * np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("camera", [{}, {"sees_all": True}])
def test_the_papers_blobs_are_misplaced_too(camera):
    camera |= {"noise_std_m": 0.01, "errors": {"gnss_m": 5}}
    world = World(plain(camera=camera))
    points = world.scan(0, above(MIDDLE)).points - world.rig().wander(0)
    vertices = world.truth(0).fronts[0].points
    assert np.linalg.norm(points[:, None] - vertices, axis=2).min(axis=1).max() < 0.1


def test_errors_of_zero_leave_a_scan_as_it_is():
    scans = [World(field(each)).scan(9, above(MIDDLE, 120)) for each in ("exact", {})]
    assert np.array_equal(scans[0].points, scans[1].points)
    assert scans[0].ground.packed == scans[1].ground.packed


def test_only_an_ideal_camera_sees_noise_in_place_of_texture():
    for errors, std_c, noise_c in [("exact", 2, 2), ({}, 1.1, 0.1)]:
        world = World(field(errors))
        first, second = (celsius(world, above(COLD_GROUND, 120), t) for t in (1, 2))
        assert first.std() == pytest.approx(std_c, rel=0.15)
        assert (first - second).std() / np.sqrt(2) == pytest.approx(noise_c, rel=0.05)


@pytest.mark.parametrize("surface", [None, lambda x, y: 0.1 * (x - 1500)])
@pytest.mark.parametrize("tilt_deg", [90, 50])
def test_texture_lies_where_the_true_corners_say(tilt_deg, surface):
    """On a plane, the corners give the homography between two pictures."""
    world = World(field("rough", tilt_deg=tilt_deg, surface=surface, noise_std_m=3.5))
    pictures, to_map = [], []
    for t, yaw in [(1, 0.3), (3, 0.5)]:
        pose = Pose.level(np.r_[COLD_GROUND + 5 * t, 90], yaw)
        pictures.append(celsius(world, pose, t))
        corners = np.float32(world.true_corners(t, pose) - COLD_GROUND)
        to_map.append(cv2.getPerspectiveTransform(FRAME, corners))
    onto = np.linalg.inv(to_map[1]) @ to_map[0]

    def misfit(right, down):
        moved = np.array([[1, 0, right], [0, 1, down], [0, 0, 1]]) @ onto
        warped = cv2.warpPerspective(pictures[0], moved, (640, 512), borderValue=np.nan)
        return np.nanstd(cv2.blur(np.nan_to_num(warped - pictures[1]), (5, 5)))

    assert misfit(0, 0) < min(misfit(*off) for off in 0.2 * np.r_[np.eye(2), -np.eye(2)])
    assert misfit(0, 0) < 0.05


def test_smoke_hides_the_texture():
    picture = celsius(World(field({}, hidden_share=0.9)), above(COLD_GROUND, 120))
    assert picture[picture > 52.5].std() < 0.15


def test_a_gain_gives_eight_bits_and_plateau_keeps_the_ground_beside_a_fire():
    pose = above(MIDDLE, 120)
    linear, plateau = (World(field("exact", gain=g)).image(1, pose) for g in ("linear", "plateau"))
    for picture in (linear, plateau):
        assert (picture.dtype, picture.shape) == (np.uint8, (512, 640))
        assert picture.max() > 240
    assert plateau[:100].std() > 10 * linear[:100].std() > 0
