"""Turns `image`, `camera_info` and `pose` into `scans` and `detections`."""

import contextlib
import math
import time
from dataclasses import replace

from geometry_msgs import msg as geometry
from geometry_msgs.msg import QuaternionStamped
from numpy.typing import NDArray
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import NO_GROUND, Detector
from firefront_camera.frames import decode, unpack
from firefront_camera.ground import Lens
from firefront_camera.nodes.tf_mount import TfMount
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from firefront_core.sensing.poses import Pose, PoseHistory, pose_of
from firefront_core.settings.options import DetectorOptions
from firefront_ros import topics
from firefront_ros.best_offer import BestOffer
from firefront_ros.mission_node import MissionNode
from firefront_ros.pose_input import PoseInput
from firefront_ros.topic_pairs import ScanPublisher

IMAGE_TIMEOUT_S, REPORT_S = 3.0, 5.0
INFO_WAIT_S, GIMBAL_WAIT_S = 2.0, 0.5


class DetectorNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("detector", DetectorOptions)
        self._detector, self._poses = Detector(self.scenario), PoseHistory()
        self._lens: Lens | None = None
        self._waiting: tuple[float, Image | CompressedImage] | None = (
            None  # for a pose that is newer
        )
        self._used_t, self._guess_lens_at = -math.inf, math.inf
        self._scans = ScanPublisher(self)
        rendered_s = self.scenario.ticks.scan_s * self.scenario.camera.renders
        self._images = self.watch("image", max(IMAGE_TIMEOUT_S, 2.5 * rendered_s))
        self._reported_t, self._alerts = -math.inf, list[str]()
        self.health.checks.append(lambda: "; ".join(self._alerts))
        self._repeatable = self.lockstep and not self.scenario.camera.ideal
        if self._repeatable:
            topics.EVERY_POSE.subscribe(self, self._on_every_pose)
        PoseInput(self, self._on_pose)
        self._gimbal = PoseHistory()
        self._mount = TfMount(self) if TfMount.may_serve(self.scenario) else None
        topics.GIMBAL.subscribe(self, self._on_gimbal)
        BestOffer(self, topics.ANY_IMAGE, self._on_image)
        topics.CAMERA_INFO.subscribe(self, self._on_camera_info)

    def _on_pose(self, t: float, pose: Pose) -> None:
        if not self._repeatable:
            self._poses.add(t, pose)
        self._detect()

    def _on_every_pose(self, message: geometry.PoseStamped) -> None:
        if pose := pose_of(message.pose):
            self._poses.add(self.time_of(message.header.stamp), pose)

    def _on_gimbal(self, message: QuaternionStamped) -> None:
        if pose := pose_of(geometry.Pose(orientation=message.quaternion)):
            self._gimbal.add(self.time_of(message.header.stamp), pose)
            self._detect()

    def _on_camera_info(self, info: CameraInfo) -> None:
        self._lens, self._guess_lens_at = Lens.from_info(info), 0
        self.health.values["lens"] = "calibrated" if self._lens else "from the field of view"

    def _on_image(self, image: Image | CompressedImage) -> None:
        t = self._images.admit(image.header, any_frame=True)
        if t is None or t <= self._used_t:
            return
        self._guess_lens_at = min(self._guess_lens_at, time.monotonic() + INFO_WAIT_S)
        due = self.lockstep or self._detector.is_due(t - self._used_t)
        if due and not (self._waiting and t - self._waiting[0] < 1 and not self.lockstep):
            self._waiting = t, image
        self._detect()

    def _detect(self) -> None:
        gimballed = self._gimbal.latest_t > -math.inf  # from then on, the fixed mount is wrong
        if (
            not self._waiting
            or (
                gimballed
                and self._gimbal.latest_t < self._waiting[0] > self._poses.latest_t - GIMBAL_WAIT_S
            )
            or self._waiting[0] > self._poses.latest_t
            or time.monotonic() < self._guess_lens_at
            or (self._mount and self._mount.is_awaited(self._waiting[1].header.frame_id))
        ):
            return
        (t, image), self._waiting = self._waiting, None
        if (trail := Trail.of(self._poses, t)) is None:
            self._images.drop("has no pose near its stamp")
            return
        if gimballed:
            if (turned := Trail.of(self._gimbal, t)) is None:
                self._images.drop("has no gimbal attitude near its stamp")
                return
            trail = replace(trail, gimbal=turned.body)
        if self._mount and (trail := self._mount.on(trail, t, image.header.frame_id)) is None:
            self._images.drop("has no fresh transform from the body to the camera")
            return
        try:
            pixels = _pixels(image)
        except InputError as error:
            self._images.drop(str(error))
            return
        self._used_t, scan = t, self._detector.scan(t, pixels, trail, self._lens)
        if scan is None:
            self._images.drop(NO_GROUND)
            return
        if scan.unreadable:
            self._images.drop(scan.unreadable)
        if self.run_path:
            with contextlib.suppress(OSError):  # a full disk must not blind the drone
                RunFolder(self.run_path).add_picture(scan)
        if self.lockstep:  # the run may end, and be summed up, as soon as this scan is out
            self._report()
        self._scans.publish(self.header(t), scan)
        if t > self._reported_t + REPORT_S:
            self._report()

    def _report(self) -> None:
        if not self._detector.calibrator:
            return
        self._reported_t, figures = self._used_t, self._detector.calibrator.report().figures()
        self.health.values["calibration"] = "\n".join(figures["calibration"])
        self._alerts = figures["alerts"]
        if self.run_path:
            with contextlib.suppress(OSError):
                RunFolder(self.run_path).write_calibration(figures, self.drone)


def _pixels(image: Image | CompressedImage) -> NDArray:
    if isinstance(image, CompressedImage):
        return decode(bytes(image.data))
    size, big_endian = (image.width, image.height), bool(image.is_bigendian)
    return unpack(memoryview(image.data), image.encoding, size, image.step, big_endian)
