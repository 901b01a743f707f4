"""Where a simulated camera truly is, given the poses that its drone believes."""

import math

import numpy as np
import scipy  # which loads each part at its first use

from firefront_core.numerics.arrays import Point
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose, PoseHistory

WANDER_S = 60.0  # the correlation time of a receiver's error
_KEPT_S = 600  # older noise has died away


class Rig:
    def __init__(self, scenario: Scenario, drone: int) -> None:
        self._seed, self._drone = scenario.options.seed, drone
        self._errors = errors = scenario.camera.error_sizes
        signs = stream(self._seed, "rig", drone).choice([-1, 1], 3)
        sizes = errors.yaw_deg, errors.tilt_deg, errors.height_m
        self.yaw_deg, self.tilt_deg, self.height_m = signs * sizes
        self._poses = PoseHistory()

    def follow(self, t: float, pose: Pose) -> None:
        self._poses.add(t, pose)

    def true_pose(self, t: float, pose: Pose) -> tuple[Pose, float]:
        """For the picture stamped `t`; and by how many degrees the mount is tilted further down."""
        errors = self._errors
        if errors.latency_s:
            self.follow(t, pose)
            pose = self._poses.at(t - errors.latency_s)
        shake = stream(self._seed, "shake", self._drone, to_ns(t)).normal(0, errors.shake_deg, 2)
        rotation = scipy.spatial.transform.Rotation
        turn = rotation.from_euler("z", shake[0] - self.yaw_deg, degrees=True)
        position = pose.position - np.r_[self.wander(t), self.height_m]
        orientation = (turn * rotation.from_quat(pose.orientation)).as_quat()
        return Pose(position, orientation), self.tilt_deg + shake[1]

    def wander(self, t: float) -> Point:
        """A Gauss-Markov process, x[k] = a x[k-1] + sqrt(1 - a²) w[k] at each second k.

        It is summed afresh from its noise, so it does not depend on which times were asked before.
        """
        second, share = divmod(t, 1)
        block, k = divmod(int(second), _KEPT_S)
        blocks = (stream(self._seed, "gnss", self._drone, block + n) for n in (-1, 0, 1))
        noise = np.concatenate([rng.standard_normal((_KEPT_S, 2)) for rng in blocks])
        a = math.exp(-1 / WANDER_S)
        weights = self._errors.gnss_m * math.sqrt(1 - a * a) * a ** np.arange(_KEPT_S)[::-1, None]
        before, after = ((weights * noise[k + n : k + n + _KEPT_S]).sum(axis=0) for n in (1, 2))
        return before + share * (after - before)
