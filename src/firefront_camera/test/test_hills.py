"""The caster against points projected forward, from ground that is known in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from firefront_camera.detector import Detector
from firefront_core.ground.cells import COLD, UNSEEN
from firefront_core.sensing.poses import Pose
from support import hilly

FOCAL = 320 / np.tan(np.radians(25))
DRONE = np.array([1500.0, 1500, 120])


def seen(surface, spots, tilt_deg=40):
    """Looking east."""
    sin, cos = np.sin(np.radians(tilt_deg)), np.cos(np.radians(tilt_deg))
    image = np.full((512, 640), 25, np.float32) + np.random.default_rng(0).random(
        (512, 640), np.float32
    )
    for x, y in spots:
        east, north, up = np.array([x, y, surface(x, y)]) - DRONE
        depth = cos * east - sin * up
        u, v = 319.5 - FOCAL * north / depth, 255.5 + FOCAL * (-sin * east - cos * up) / depth
        image[round(v) - 1 : round(v) + 2, round(u) - 1 : round(u) + 2] = 400
    options = {"mount_tilt_deg": tilt_deg, "calibrate": False}
    scenario = hilly(surface, camera={"fov_deg": 50}, options=options)
    return Detector(scenario).scan(1.0, image, Pose(DRONE, np.array([0.0, 0, 0, 1])))


@pytest.mark.parametrize("rise", [0.3, -0.15])
def test_hot_spots_on_a_slope_land_where_they_are(rise):
    def surface(x, y):
        return rise * (x - 1500) + 6 * np.sin((y - 1500) / 40)

    spots = np.array([[1590, 1480], [1620, 1540], [1650, 1450], [1660, 1510]])
    points = seen(surface, spots).points
    gaps = np.linalg.norm(points[:, None] - spots, axis=2)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1.5


@pytest.mark.parametrize(("ahead_m", "rise"), [(100, 0), (250, 0), (250, -0.1)])
def test_a_points_doubt_grows_with_range_and_a_grazing_angle(ahead_m, rise):
    scan = seen(lambda x, y: rise * (x - 1500) + 0 * y, [[1500 + ahead_m, 1500]])
    drop_m = 120 - rise * ahead_m
    grazing = np.arctan2(drop_m, ahead_m) + np.arctan(rise)
    lever_m = np.hypot(ahead_m, drop_m) / np.sin(grazing) - 120
    assert scan.placement_m == pytest.approx(np.radians(0.5) * lever_m, abs=0.15)


def test_a_gimbals_attitude_replaces_the_mount():
    detector = Detector(hilly(lambda x, y: 0 * x, options={"mount_tilt_deg": 90}))
    north_and_down = Rotation.from_euler("ZY", [90, 45], degrees=True).as_quat()
    image = np.full((513, 641), 25, np.float32)
    image[255:258, 319:322] = 400
    scan = detector.scan(0, image, Pose(DRONE, np.array([0.0, 0, 0, 1]), north_and_down))
    assert scan.points[0] == pytest.approx([1500, 1620], abs=1.5)


def test_ground_behind_a_ridge_is_unseen_and_not_cold():
    ground = seen(lambda x, y: 50 * np.clip(1 - np.abs(x - 1600) / 30, 0, 1) + 0 * y, []).ground
    # The crest, 70 m below and 100 m ahead, hides the ground as far as 171 m ahead.
    ahead = np.c_[1500 + np.array([80, 115, 140, 160, 190, 230]), np.full(6, 1500)]
    assert ground.cells[ground.index(ahead)].tolist() == [COLD, *[UNSEEN] * 3, COLD, COLD]
