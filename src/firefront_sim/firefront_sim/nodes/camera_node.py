"""The simulated fire, and the camera that looks at it from wherever the drone is."""

import numpy as np
from geometry_msgs.msg import PoseStamped

from firefront_core.intake import MAX_GAP_STEPS
from firefront_core.timeline import Ticks, steps_done, whole_ns
from firefront_ros import convert, topics
from firefront_ros.base import MissionNode
from firefront_sim.world import World


class CameraNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("camera")
        self._world, self._t = World(self.scenario), 0.0
        self._detections = topics.DETECTIONS.publisher(self)
        self._truth = topics.TRUTH.publisher(self)
        self._publish_truth(0.0)
        topics.POSE.subscribe(self, self._on_pose)

    def _on_pose(self, message: PoseStamped) -> None:
        t, position = self.time_of(message.header.stamp), convert.position(message.pose.position)
        step_s = self.scenario.step_s
        t = Ticks.of(self.scenario).last_scan(t)
        if not (0 < t - self._t < MAX_GAP_STEPS * step_s and np.isfinite(position).all()):
            return
        for step in range(steps_done(self._t, step_s) + 1, steps_done(t, step_s) + 1):
            self._publish_truth(whole_ns(step * step_s))
        self._t = t
        self._detections.publish(convert.from_scan(self.header(t), self._world.scan(t, position)))

    def _publish_truth(self, t: float) -> None:
        self._truth.publish(convert.from_estimate(self.header(t), self._world.truth(t)))
