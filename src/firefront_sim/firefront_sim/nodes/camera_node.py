"""The simulated fire, and the camera that looks at it from wherever the drone is."""

import time
from array import array

from sensor_msgs.msg import CameraInfo, Image

from firefront_core.numerics.timeline import steps_done, whole_ns
from firefront_core.sensing.intake import MAX_GAP_STEPS
from firefront_core.sensing.poses import Pose
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.twins import MapPublisher, ScanPublisher
from firefront_sim.thermal import HEIGHT, WIDTH
from firefront_sim.world import World

RESEND_S, REPEATED_S = 0.3, 0.2


class CameraNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("camera")
        self._world, self._ticks, self._t = World(self.scenario), self.scenario.ticks, 0.0
        self._image: Image | None = None
        self._resend_at = 0.0
        self._repeated_s = self._ticks.scan_s * 0.8 if self.in_fleet else REPEATED_S
        self._truth = None if self.in_fleet else MapPublisher(self, topics.TRUE_MAP, topics.TRUTH)
        if self.scenario.camera.renders:
            self._images = topics.IMAGE.publisher(self)
            self._infos = topics.CAMERA_INFO.publisher(self)
        if self.scenario.follows_edge:
            self._publish_scan = ScanPublisher(self).publish
        else:  # the paper's blobs are not whole centimetres
            blobs = topics.DETECTIONS.publisher(self)
            self._publish_scan = lambda header, scan: blobs.publish(
                convert.detections(header, scan)
            )
        self._publish_truth(0.0)
        self.follow_pose(self._on_pose)

    def _on_pose(self, pose_t: float, pose: Pose) -> None:
        step_s, t = self.scenario.step_s, self._ticks.last_scan(pose_t)
        if 0 < t - self._t < MAX_GAP_STEPS * step_s:
            for step in range(steps_done(self._t, step_s) + 1, steps_done(t, step_s) + 1):
                self._publish_truth(whole_ns(step * step_s))
            self._t = t
            if not self._world.renders(pose):
                self._image, scan = None, self._world.scan(t, pose, self.drone or 1)
                self._publish_scan(self.header(t), scan)
                return
            data = array("B", self._world.image(t, pose, self.drone or 1).astype("<u2").tobytes())
            shape = {"width": WIDTH, "height": HEIGHT, "step": 2 * WIDTH, "encoding": "mono16"}
            self._image, self._resend_at = Image(header=self.header(pose_t), data=data, **shape), 0
        elif not (pose_t == self._t if self.lockstep else pose_t < self._t + self._repeated_s):
            return
        # Images are large and best effort, so each is sent again, for as long as time waits on it.
        if self._image and time.monotonic() > self._resend_at:
            self._infos.publish(CameraInfo(header=self._image.header, width=WIDTH, height=HEIGHT))
            self._images.publish(self._image)
            self._resend_at = time.monotonic() + RESEND_S * (self.lockstep or self.in_fleet / 2)

    def _publish_truth(self, t: float) -> None:
        if self._truth:
            self._truth.publish(self.header(t), self._world.truth(t))
