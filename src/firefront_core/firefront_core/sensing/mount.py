"""Where a camera is and which way it looks, from the drone's pose and its mount."""

import math

import numpy as np
import scipy  # which loads each part at its first use

from firefront_core.numerics.arrays import Floats
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import DetectorOptions

# The optical frame's right, down and forward, in a level camera's forward, left and up.
_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
ASPECT = 0.8  # of a thermal frame
OBLIQUE_DEG = 80.0  # a mount tilted less than this has to be pointed
# For poses that are the camera's own.
NO_MOUNT: dict[str, float] = {
    "mount_tilt_deg": 0,
    "mount_yaw_deg": 0,
    "mount_roll_deg": 0,
    "gimbal": False,
}


def optical_frame(pose: Pose, options: DetectorOptions) -> tuple[Floats, Floats]:
    """Its origin on the map, and the matrix that turns its rays into the map's. Poses may stack."""
    rotation = scipy.spatial.transform.Rotation
    body = rotation.from_quat(pose.orientation)
    offset = options.mount_forward_m, options.mount_left_m, options.mount_up_m
    origin = pose.position + body.apply(offset)
    if pose.gimbal is not None:
        return origin, rotation.from_quat(pose.gimbal).as_matrix() @ _OPTICAL
    if options.gimbal:
        body = rotation.from_rotvec(body.as_euler("ZYX")[..., :1] * [0, 0, 1])
    angles = options.mount_yaw_deg, options.mount_tilt_deg, options.mount_roll_deg
    return origin, (body * rotation.from_euler("ZYX", angles, degrees=True)).as_matrix() @ _OPTICAL


def looking_forward(optical: Pose) -> Pose:
    """An optical frame's pose as a gimbal's: x along the line of sight, z to the picture's top."""
    rotation = scipy.spatial.transform.Rotation
    turned = rotation.from_quat(optical.orientation) * rotation.from_matrix(_OPTICAL.T)
    return Pose(optical.position, turned.as_quat())


def mount_is_stated(options: DetectorOptions) -> bool:
    names = [name for name in DetectorOptions.model_fields if name.startswith(("mount_", "gimbal"))]
    return any(getattr(options, name) != getattr(DetectorOptions(), name) for name in names)


def looks_aside(scenario: Scenario) -> bool:
    oblique = scenario.options.mount_tilt_deg < OBLIQUE_DEG
    return oblique and scenario.follows_edge and not scenario.camera.sees_all


def seen_between_m(scenario: Scenario) -> tuple[float, float]:
    """The nearest and the farthest level ground ahead of the camera."""
    options, half_wide = scenario.options, math.radians(scenario.camera.fov_deg / 2)
    half_deg = math.degrees(math.atan(ASPECT * math.tan(half_wide)))
    angles = np.maximum(
        options.mount_tilt_deg + np.array([half_deg, -half_deg]), options.min_depression_deg
    )
    near, far = scenario.drone.altitude_m / np.tan(np.radians(angles.clip(max=179)))
    return float(near), float(far)
