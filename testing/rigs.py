"""A camera with errors over textured ground, drawn with geometry of its own."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import Detector
from firefront_camera.ground import Lens
from support import plain

SIZE, CELL_M, MIDDLE = (320, 256), 0.5, np.array([1500.0, 1500])
LENS = Lens.from_fov(SIZE, 50)
OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def noise(seed, blur):
    field = np.random.default_rng(seed).standard_normal((1000, 1000), np.float32)
    field = cv2.GaussianBlur(field, (0, 0), blur)
    return field / field.std()


GROUND, SMOKE = noise(0, 2), noise(1, 3)


def at(layer, places):
    columns, rows = np.moveaxis(np.float32((places - MIDDLE) / CELL_M + 500), -1, 0)
    return cv2.remap(layer, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def grass(t, places):
    return 25 + 2 * at(GROUND, places)


def figure_of_eight(t):
    """A place and a heading in degrees."""
    turn = t / 10
    place = np.add(MIDDLE, [100 * np.sin(turn), 45 * np.sin(2 * turn)])
    return place, np.degrees(np.arctan2(90 * np.cos(2 * turn), 100 * np.cos(turn)))


def line(t):
    return np.add(MIDDLE, [12 * t - 240, 0]), 0.0


def out_and_back(t):
    """With a half turn of 20 m radius, which takes about 5 s."""
    turn = np.clip((t - 30) * 12 / 20, 0, np.pi)
    along = 12 * min(t - 30, 0) - max(12 * (t - 30) - 20 * np.pi, 0)
    place = np.add(MIDDLE, [180 + along + 20 * np.sin(turn), -20 * np.cos(turn)])
    return place, np.degrees(turn)


def hover(t):
    return MIDDLE, 0.0


@dataclass
class Rig:
    """The errors are named and signed as the options that correct them."""

    path: object = figure_of_eight
    scene: object = grass
    surface: object = None  # the ground's height at x and y
    tilt_deg: float = 90
    errors: dict = field(default_factory=dict)
    gnss_m: float = 0.5
    pose_error: object = lambda t: (0, 0)  # in metres
    compass_error: object = lambda t: 0  # in degrees
    gimbal_error: object = lambda t: 0  # in degrees of tilt
    seed: int = 0

    def places(self, t, pixels):
        """Where the pixels of the picture that is stamped `t` truly lie."""
        error = {"focal_scale": 1} | self.errors
        place, heading = self.path(t - error.get("image_latency_s", 0))
        shake = np.random.default_rng([self.seed, round(10 * t)]).normal(0, 0.1, 2)
        yaw = heading + error.get("boresight_yaw_deg", 0) + shake[0]
        tilt = self.tilt_deg + error.get("boresight_tilt_deg", 0) + self.gimbal_error(t) + shake[1]
        angles = yaw, error.get("boresight_roll_deg", 0), tilt
        axes = Rotation.from_euler("ZXY", angles, degrees=True).as_matrix() @ OPTICAL
        flat = (pixels - LENS.matrix[:2, 2]) / LENS.matrix[0, 0] / error["focal_scale"]
        rays = np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1) @ axes.T
        places, height = 0 * flat + place, 120 + error.get("height_offset_m", 0)
        for _ in range(8 if self.surface else 1):
            below = self.surface(*np.moveaxis(places, -1, 0)) if self.surface else 0
            places = place - rays[..., :2] * ((height - below) / rays[..., 2])[..., None]
        return places

    def frames(self, seconds):
        """As `Detector.survey` takes them: one a second, from poses ten times a second."""
        rng, times = np.random.default_rng(self.seed), np.arange(-30, 10 * seconds + 20) / 10
        walk = self.gnss_m * np.sqrt(2 / 600) * rng.standard_normal((len(times), 2)).cumsum(axis=0)
        places, headings = map(np.array, zip(*map(self.path, times), strict=True))
        headings = headings + list(map(self.compass_error, times))
        turns = Rotation.from_euler("Z", headings[:, None], degrees=True).as_quat()
        places = places + walk + list(map(self.pose_error, times))
        poses = np.c_[times, places, np.full(len(times), 120), turns]
        pixels = np.dstack(np.meshgrid(*map(np.arange, SIZE)))
        for t in range(seconds):
            celsius = self.scene(t, self.places(t, pixels)) + rng.normal(0, 0.1, SIZE[::-1])
            yield t, np.float32(celsius), Trail.about(t, poses, 1), LENS

    def fly(self, seconds=60, scenario=None, *, recorded=False, gain=np.asarray, **options):
        """Returns the detector and its scans."""
        options |= {"mount_tilt_deg": self.tilt_deg}
        detector = Detector((scenario or plain()).replace(options=options))
        frames = [(t, gain(celsius), *rest) for t, celsius, *rest in self.frames(seconds)]
        if recorded:
            detector.survey(frames)
        return detector, [detector.scan(*frame) for frame in frames]

    def miss_m(self, scan):
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * SIZE - 0.5
        return np.sqrt(np.mean(np.sum((scan.corners - self.places(scan.t, corners)) ** 2, axis=1)))
