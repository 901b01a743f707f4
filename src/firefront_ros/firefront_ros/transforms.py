"""Fills a tree of frames from /tf and /tf_static, where their message type is installed."""

import importlib
import importlib.util
from typing import Any

from firefront_core.sensing.transforms import TransformTree
from firefront_ros import topics
from firefront_ros.mission_node import MissionNode

INSTALLED = importlib.util.find_spec("tf2_msgs") is not None


class Transforms(TransformTree):
    def __init__(self, node: MissionNode) -> None:
        super().__init__()
        self._node = node
        if INSTALLED:
            kind = importlib.import_module("tf2_msgs.msg").TFMessage
            topics.Topic("/tf_static", kind, topics.HISTORY).subscribe(node, self._on_static)
            topics.Topic("/tf", kind, topics.TF).subscribe(node, self._on_moving)

    def _on_static(self, message: Any) -> None:
        for each in message.transforms:
            self.add(each, None)

    def _on_moving(self, message: Any) -> None:
        for each in message.transforms:
            self.add(each, self._node.time_of(each.header.stamp))
