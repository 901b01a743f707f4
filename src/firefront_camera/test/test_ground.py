import cv2
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from firefront_camera.calibration.trail import LAGS_S, Trail
from firefront_camera.detector import Detector
from firefront_camera.ground import GroundView, Lens
from firefront_core.ground.cells import BURNED, COLD, FLAMING, UNSEEN, Ground
from firefront_core.numerics.geometry import circle
from firefront_core.runs.metrics import distances_to
from firefront_core.sensing.mount import optical_frame
from firefront_core.sensing.poses import Pose, PoseHistory
from firefront_core.settings.options import DetectorOptions
from firefront_sim.world import World
from support import plain

SIZE = 640, 512
MATRIX = np.array([[520.0, 0, 330], [0, 515, 250], [0, 0, 1]])
LEVEL = np.array([0.0, 0, 0, 1])


def turn(axis, degrees):
    return cv2.Rodrigues(np.radians(degrees) * np.eye(3)[axis])[0]


def quaternion(rotation):
    vector = cv2.Rodrigues(rotation)[0].ravel()
    angle = np.linalg.norm(vector)
    return np.r_[vector / angle * np.sin(angle / 2), np.cos(angle / 2)]


@given(st.integers(0, 10_000), st.booleans())
def test_known_ground_points_come_back_within_a_tenth_of_a_pixel(seed, fisheye):
    rng = np.random.default_rng(seed)
    yaw, pitch, roll, tilt = rng.uniform([-179, -15, -15, 60], [179, 15, 15, 90])
    body, position = turn(2, yaw) @ turn(1, pitch) @ turn(0, roll), np.array([900.0, 400, 150])
    forward, left, up = (body @ turn(1, tilt)).T
    to_camera, eye = np.array([-left, -up, forward]), position + body @ [0.5, 0, -0.2]
    ground = np.column_stack(
        [eye[:2] + forward[:2] * 130 + rng.uniform(-45, 45, (30, 2)), np.full(30, 20)]
    )
    distortion = (
        np.array([-0.05, 0.01, 0, 0]) if fisheye else np.array([-0.3, 0.1, 0.002, -0.001, 0])
    )
    project = cv2.fisheye.projectPoints if fisheye else cv2.projectPoints
    pixels = project(
        ((ground - eye) @ to_camera.T)[None], np.zeros(3), np.zeros(3), MATRIX, distortion
    )[0]
    options = DetectorOptions(
        mount_forward_m=0.5, mount_up_m=-0.2, mount_tilt_deg=tilt, ground_height_m=20
    )
    view = GroundView(
        Lens(SIZE, MATRIX, distortion, fisheye), SIZE, Pose(position, quaternion(body)), options
    )
    located, real = view.locate(pixels.reshape(-1, 2))
    assert real.all()
    assert np.abs(located - ground[:, :2]).max() < 0.1 * 130 / 520
    cells = Ground.over(ground[:, :2], 5)
    sampled = np.dstack([view.sample(axis, cells) for axis in np.meshgrid(*map(np.arange, SIZE))])
    within = np.all((sampled > 0) & (sampled < np.subtract(SIZE, 1)), axis=-1)
    assert np.abs(view.locate(sampled[within] * 1.0)[0] - cells.centres()[within]).max() < 1


def view_at(tilt, orientation=LEVEL, **options):
    pose = Pose(np.array([0.0, 0, 100]), orientation)
    return GroundView(
        Lens.from_fov(SIZE, 90), SIZE, pose, DetectorOptions(mount_tilt_deg=tilt, **options)
    )


def test_the_footprint_is_the_ground_really_seen():
    assert shapely.Polygon(view_at(90).footprint()).bounds == pytest.approx((-80, -100, 80, 100))
    rolled = view_at(90, quaternion(turn(0, 25)), gimbal=True)
    assert shapely.Polygon(rolled.footprint()).bounds == pytest.approx((-80, -100, 80, 100))
    ahead = view_at(10)
    assert np.linalg.norm(ahead.footprint(), axis=1).max() == pytest.approx(
        100 / np.tan(np.radians(15))
    )
    assert ahead.locate(np.array([[320.0, 10], [320, 260], [320, 500]]))[1].tolist() == [
        False,
        False,
        True,
    ]
    assert view_at(0, quaternion(turn(1, -60))).footprint() is None


def test_the_pose_is_interpolated_to_the_stamp():
    poses = PoseHistory()
    poses.add(1.0, Pose(np.zeros(3), quaternion(turn(2, 170))))
    poses.add(1.5, Pose(np.array([10.0, 0, 0]), quaternion(turn(2, -170))))
    poses.add(9.0, Pose(np.zeros(3), LEVEL))
    assert poses.at(1.25).position == pytest.approx([5, 0, 0])
    assert np.abs(poses.at(1.25).orientation) == pytest.approx([0, 0, 1, 0])
    assert [poses.at(t).position[0] for t in (0.5, 1.5, 10)] == [0, 10, 0]


def test_a_rendered_fire_is_detected_on_its_edge_at_the_expected_rate():
    scenario = plain(
        camera={"detects": "edge", "fov_deg": 100, "noise_std_m": 0.1},
        spread_mps=0.3,
        fire={"initial_std_m": 0},
    )
    world, at = World(scenario), np.array([1520.0, 1450, 250])
    scan = Detector(scenario).scan(60.0, world.image(60.0, Pose(at, LEVEL)), Pose(at, LEVEL))
    assert (
        np.percentile(distances_to([circle(np.array([1500, 1500]), 168, 400)], scan.points), 95) < 3
    )
    assert len(scan.points) == pytest.approx(2 * np.pi * 16.8, rel=0.25)


def scan_of(heat):
    """From 120 m through 50 degrees, with east at the top: a pixel is 0.175 m."""
    pose = Pose(np.array([0.0, 0, 120]), LEVEL)
    return Detector(plain(camera={"detects": "edge", "fov_deg": 50})).scan(1.0, heat, pose)


def test_a_scan_says_what_is_flaming_burned_cold_and_in_doubt():
    heat = np.full((512, 640), 30, "f4")
    heat[:, 200:260], heat[:, 260:400], heat[:, 400:] = 400, 90, 60
    heat[250:253, 50:53] = 300
    scan = scan_of(heat)
    places = np.array([[20, 40], [0, 16], [0, -5], [0, -40], [0.8, 47]])
    seen = scan.ground.cells[scan.ground.index(places)]
    assert seen.tolist() == [COLD, FLAMING, BURNED, UNSEEN, FLAMING]
    assert np.linalg.norm(scan.points - places[-1], axis=1).min() < 1
    assert scan.corners == pytest.approx(
        np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) * [44.8, 56], abs=0.1
    )


def test_a_frame_of_burned_ground_alone_is_not_cold():
    assert COLD not in scan_of(np.full((512, 640), 100, "f4")).ground.cells


def test_a_mount_from_tf_looks_where_the_same_mount_as_options_does():
    body = Pose(np.array([5.0, 7, 90]), Rotation.from_euler("ZYX", [1.0, 0.2, -0.1]).as_quat())
    stated = DetectorOptions(mount_tilt_deg=50, mount_yaw_deg=30, mount_forward_m=0.4)
    origin, axes = optical_frame(Pose.level(np.zeros(3), 0.0), stated)
    mount = Pose(origin, Rotation.from_matrix(axes).as_quat())
    carried = Trail.still(body).carrying([mount] * len(LAGS_S)).at(0.3)
    for ours, theirs in zip(
        optical_frame(carried, DetectorOptions()), optical_frame(body, stated), strict=True
    ):
        assert ours == pytest.approx(theirs)
