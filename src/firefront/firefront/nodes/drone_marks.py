"""One drone's markers: where it is and has been, what it sees, and what its pilot says."""

import importlib.util
import math
from collections import deque

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import TransformStamped
from visualization_msgs.msg import Marker

from firefront.nodes.drawing import Pen, thinned
from firefront.views.colours import drone_rgb
from firefront.views.shapes import heat_rings
from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.numerics.arrays import Point
from firefront_core.scan import Scan
from firefront_core.sensing.poses import Pose
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.pose_input import PoseInput

TRACK_POINTS, MAX_POINTS = 300, 2000
SEEN = (0.0, 0.6, 0.2)
HEAT = {"burned ground": (BURNED, (0.45, 0.3, 0.2, 1)), "flames": (FLAMING, (0.85, 0.0, 0.0, 1))}


class DroneMarks:
    def __init__(self, node: MissionNode, pen: Pen, number: int) -> None:
        self._node, self._pen, self._number = node, pen, number
        self._red, self._green, self._blue = (part / 255 for part in drone_rgb(number))
        self._flown, self._at = deque[Point](maxlen=TRACK_POINTS), node.scenario.drone_start
        self._pose: tuple[float, Pose] | None = None  # each of these until it is drawn
        self._scan: msg.Scan | msg.Detections | None = None
        self._saying, self._said = "", ""
        poses = node.of_drone(topics.POSE, number)
        self._body = node.resolve_topic_name(poses.name).removesuffix("pose")[1:] + "base_link"
        self._tf = None
        if importlib.util.find_spec("tf2_ros"):
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(node)
        self._poses = PoseInput(node, self._on_pose, number)
        node.of_drone(topics.FLIGHT_STATE, number).subscribe(node, self._on_state)
        for used in (topics.USED_SCANS, topics.USED_DETECTIONS):
            name = node.of_drone(used, number).name
            node.create_subscription(used.type, name, self._on_scan, topics.LATCHED)

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._pose, self._at = (t, pose), pose.position[:2]
        apart_m = max(self._node.scenario.area.size_m) / 150
        if not self._flown or math.dist(self._at, self._flown[-1]) >= apart_m:
            self._flown.append(self._at)

    def _on_state(self, message: msg.FlightState) -> None:
        saying = f"{message.state}: {message.reason}".rstrip(": ")
        self._saying = "ended" if self._node.over() else saying

    def _on_scan(self, message: msg.Scan | msg.Detections) -> None:
        self._scan = message

    def news(self) -> list[Marker]:
        pen, markers = self._pen, []
        if self._pose or self._saying != self._said:
            text = f"{self._number} {self._saying}" if self._node.in_fleet else self._saying
            markers.append(
                pen.text("drone's state", 0, text or "drone", self._at, self._colour(1), 11)
            )
        if self._pose:
            self._send_transform(*self._pose)
            track = np.array([*self._flown, self._at])
            markers.append(pen.line("flown path", track, self._colour(0.35), 1.0, 60))
            markers.append(pen.ball("drone", self._at, self._colour(1), 10, 70))
        if self._scan:
            markers += self._view(convert.to_scan(0.0, self._scan))
        self._pose, self._scan, self._said = None, None, self._saying
        for marker in markers:
            marker.id = self._number - 1
        return markers

    def _colour(self, alpha: float) -> tuple[float, float, float, float]:
        return self._red, self._green, self._blue, alpha

    def _view(self, scan: Scan) -> list[Marker]:
        pen, sees_all = self._pen, self._node.scenario.camera.sees_all
        return [
            *(
                pen.rings(name, heat_rings(scan, least), rgba, 2, 18)
                for name, (least, rgba) in HEAT.items()
            ),
            pen.rings(
                "footprint",
                [] if sees_all else [scan.footprint.outline()],
                self._colour(0.7),
                2,
                15,
            ),
            pen.dots("detections", thinned(scan.points, MAX_POINTS), (*SEEN, 1), 3, 50),
        ]

    def _send_transform(self, t: float, pose: Pose) -> None:
        """A driver with a frame of its own has a tree of its own, and a frame has one parent."""
        if self._tf and not self._poses.origin:
            message = TransformStamped(header=self._node.header(t), child_frame_id=self._body)
            shift = message.transform.translation
            shift.x, shift.y, shift.z = pose.position.tolist()
            message.transform.rotation = convert.quaternion(pose.orientation)
            self._tf.sendTransform(message)
