"""A drone's poses on the map, from a PoseStamped or an Odometry in any frame that can be placed."""

import math
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from firefront_core.sensing.poses import Pose, pose_of
from firefront_core.sensing.transforms import composed
from firefront_ros import topics, transforms
from firefront_ros.best_offer import BestOffer
from firefront_ros.health import Input
from firefront_ros.mission_node import MissionNode

OLDEST_TRANSFORM_S = 5.0


class PoseInput(Input):
    """Calls back with each sound pose. Only in lockstep is one ever repeated.

    A node on the ground names the `drone`, and keeps the input out of its health.
    """

    def __init__(
        self, node: MissionNode, callback: Callable[[float, Pose], None], drone: int = 0
    ) -> None:
        super().__init__(node, "pose", node.scenario.options.pose_timeout_s)
        self.frame = topics.FRAME  # the driver's
        self.origin: Pose | None = None  # of that frame, unless it is the map
        self._node, self._callback = node, callback
        self._tree: transforms.Transforms | None = None
        choices = [node.of_drone(each, drone) if drone else each for each in topics.ANY_POSE]
        if node.driver == "external":
            BestOffer(node, choices, self._receive)
        else:  # a robot's own `odom` must not stand in for a node of ours that is restarting
            choices[0].subscribe(node, self._receive)
        if not drone:
            node.health.inputs.append(self)

    def _receive(self, message: PoseStamped | Odometry) -> None:
        header, frame = message.header, message.header.frame_id.lstrip("/") or topics.FRAME
        origin = self._origin_of(frame, self._node.time_of(header.stamp))
        if (pose := pose_of(getattr(message.pose, "pose", message.pose))) is None:
            self.drop("is not finite")
        elif frame != topics.FRAME and not origin:
            by_tf = "publish it on /tf" if transforms.INSTALLED else "install tf2_msgs for tf"
            self.drop(
                f"is in frame {frame!r:.40}, not '{topics.FRAME}'; set pose_frame, or {by_tf}"
            )
        elif (t := self.admit_newest(header, any_frame=True)) is not None:
            self.frame, self.origin = frame, origin
            self._callback(t, composed(origin, pose) if origin else pose)

    def _origin_of(self, frame: str, t: float) -> Pose | None:
        options = self._node.scenario.options
        if frame == (options.pose_frame or "").lstrip("/"):
            place = options.pose_frame_x_m, options.pose_frame_y_m, options.pose_frame_z_m
            return Pose.level(np.array(place), math.radians(options.pose_frame_yaw_deg))
        if frame == topics.FRAME:
            return None
        self._tree = self._tree or transforms.Transforms(self._node)
        return self._tree.pose(frame, topics.FRAME, t, OLDEST_TRANSFORM_S)
