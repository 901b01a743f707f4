"""Publishes a live stream or a capture card as `image`, in place of a camera's driver."""

import os
from array import array

from numpy.typing import NDArray
from sensor_msgs.msg import Image

from firefront_camera.video.addresses import address_variable
from firefront_camera.video.capture import Capture
from firefront_core.errors import InputError
from firefront_core.settings.options import DetectorOptions
from firefront_ros import topics
from firefront_ros.mission_node import MissionNode

FOR_EACH_USED = 4  # so that the detector keeps its own pace


class VideoNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("video", DetectorOptions)
        if not (address := os.environ.get(name := address_variable(self.drone))):
            raise InputError(f"{name}: is not set; start this node with video:=URL")
        self._images = topics.IMAGE.publisher(self)
        every_s = 1 / self.scenario.options.max_rate_hz / FOR_EACH_USED
        self._capture = Capture(address, every_s, self._publish)
        self.health.checks.append(lambda: self._capture.fault)

    def _publish(self, pixels: NDArray, age_s: float) -> None:
        image = Image(header=self.header(self.now() - age_s), data=array("B", pixels.tobytes()))
        (image.height, image.width), image.header.frame_id = pixels.shape[:2], ""
        image.encoding, image.step = "bgr8" if pixels.ndim == 3 else "mono8", pixels[0].nbytes
        self._images.publish(image)

    def close(self) -> None:
        self._capture.close()
