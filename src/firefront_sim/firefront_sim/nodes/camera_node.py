"""The simulated fire, and the camera that looks at it from wherever the drone is."""

import math
import time
from array import array

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import CameraInfo, Image

from firefront_core.numerics.timeline import steps_done, whole_ns
from firefront_core.sensing.intake import MAX_GAP_STEPS
from firefront_core.sensing.poses import Pose, pose_of
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.pose_input import PoseInput
from firefront_ros.topic_pairs import MapPublisher, ScanPublisher
from firefront_sim.thermal import HEIGHT, WIDTH
from firefront_sim.world import World

RESEND_S = 1.0


class CameraNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("camera")
        self._world, self._ticks, self._t = (
            World(self.scenario, climbs=self.driver == "sim"),
            self.scenario.ticks,
            0.0,
        )
        self._image: Image | None = None
        self._resend_at = 0.0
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
        self._followed_t = math.inf
        if self.lockstep and not self.scenario.camera.ideal:
            self._followed_t = -math.inf
            topics.EVERY_POSE.subscribe(self, self._on_every_pose)
        PoseInput(self, self._on_pose)

    def _on_every_pose(self, message: PoseStamped) -> None:
        if pose := pose_of(message.pose):
            self._followed_t = self.time_of(message.header.stamp)
            self._world.follow(self._followed_t, pose, self.drone or 1)

    def _on_pose(self, pose_t: float, pose: Pose) -> None:
        if pose_t > self._followed_t:
            return  # it is repeated
        self._world.follow(pose_t, pose, self.drone or 1)
        step_s, t = self.scenario.step_s, self._ticks.last_scan(pose_t)
        if 0 < t - self._t < MAX_GAP_STEPS * step_s:
            for step in range(steps_done(self._t, step_s) + 1, steps_done(t, step_s) + 1):
                self._publish_truth(whole_ns(step * step_s))
            self._t = t
            # Latency counts from the pose's time, which is after the scan's if time runs freely.
            look = t if self.scenario.camera.ideal else pose_t, pose, self.drone or 1
            if not self._world.renders(pose):
                self._image, scan = None, self._world.scan(*look)
                self._publish_scan(self.header(t), scan)
                return
            size = (pixels := self._world.image(*look)).itemsize
            data = array("B", pixels.astype(f"<u{size}").tobytes())
            shape = {"width": WIDTH, "height": HEIGHT, "step": size * WIDTH}
            self._image = Image(header=self.header(pose_t), data=data, **shape)
            self._image.encoding, self._resend_at = f"mono{8 * size}", 0
        elif not (self.lockstep and pose_t == self._t):
            return
        # The detector may not have started, so an image is sent again while time waits on it.
        if self._image and time.monotonic() > self._resend_at:
            self._infos.publish(CameraInfo(header=self._image.header, width=WIDTH, height=HEIGHT))
            self._images.publish(self._image)
            self._resend_at = time.monotonic() + RESEND_S

    def _publish_truth(self, t: float) -> None:
        if self._truth:
            self._truth.publish(self.header(t), self._world.truth(t))
