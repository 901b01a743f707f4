"""The camera's mount from tf: from the drone's frame to the optical frame that an image names."""

import math
import time

import numpy as np

from firefront_camera.calibration.trail import LAGS_S, Trail
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import mount_is_stated
from firefront_core.sensing.transforms import in_frame, inverse
from firefront_ros import transforms
from firefront_ros.mission_node import MissionNode

OLDEST_S, WAIT_S = 1.0, 2.0
SIGHT = np.array([0.0, 0, 1])  # in an optical frame


class TfMount:
    def __init__(self, node: MissionNode) -> None:
        self._node, self._tree = node, transforms.Transforms(node)
        self._body, self._until = node.scenario.options.body_frame, math.inf

    @staticmethod
    def may_serve(scenario: Scenario) -> bool:
        stated = scenario.camera.renders or mount_is_stated(scenario.options)
        return transforms.INSTALLED and bool(scenario.options.body_frame) and not stated

    def is_awaited(self, frame: str) -> bool:
        """A picture that beats the transforms here must not be placed by the default mount."""
        self._until = min(self._until, time.monotonic() + WAIT_S)
        return bool(frame) and time.monotonic() < self._until and not self._joins(frame)

    def on(self, trail: Trail, t: float, frame: str) -> Trail | None:
        """The trail as it is if tf has no mount, and None if it has one that has gone stale."""
        if not self._joins(frame):
            return trail
        if (now := self._tree.pose(frame, self._body, t, OLDEST_S)) is None:
            return None
        tilt_deg = -np.degrees(np.arcsin(in_frame(inverse(now), SIGHT)[2].clip(-1, 1)))
        self._node.health.values["mount"] = f"from tf, at a tilt of {tilt_deg:.0f}°"
        return trail.carrying(
            [self._tree.pose(frame, self._body, t - lag) or now for lag in LAGS_S]
        )

    def _joins(self, frame: str) -> bool:
        named = frame.lstrip("/") not in ("", self._body)
        return named and self._tree.pose(frame, self._body, 0.0) is not None
