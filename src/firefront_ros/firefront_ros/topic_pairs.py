"""A released topic and a newer one that says more. Our nodes publish both, and hear one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from firefront_core.belief import Estimate
from firefront_core.scan import Scan
from firefront_ros import convert, topics
from firefront_ros.lossless import subscribe_losslessly
from firefront_ros.mission_node import MissionNode

_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # discovery may find a publisher before its node


def subscribe_to_either(
    node: Node,
    newer: topics.Topic,
    older: topics.Topic,
    callback: Callable[[Any], None],
    *,
    losslessly: bool = False,
) -> None:
    """The older topic is heard only while some node publishes it without the newer."""

    def publishers(topic: topics.Topic) -> set[tuple[str, str]]:
        found = node.get_publishers_info_by_topic(node.resolve_topic_name(topic.name))
        return {(each.node_name, each.node_namespace) for each in found}

    def on_older(message: Any) -> None:
        of_newer = publishers(newer)
        if not of_newer or any(name != _UNKNOWN for name, _ in publishers(older) - of_newer):
            callback(message)

    for topic, receive in ((newer, callback), (older, on_older)):
        if losslessly:
            subscribe_losslessly(node, topic, receive)
        else:
            topic.subscribe(node, receive)


def follow_scans(node: MissionNode, callback: Callable[[int, Any], None]) -> None:
    """Calls back with each drone's number and its `scans` or `detections`, and loses none."""
    for drone in node.drones:
        newer, older = (node.of_drone(each, drone) for each in (topics.SCANS, topics.DETECTIONS))
        subscribe_to_either(node, newer, older, partial(callback, drone), losslessly=True)


class ScanPublisher:
    def __init__(self, node: Node) -> None:
        # In this order, so that no subscriber finds the older one alone.
        self._scans = topics.SCANS.publisher(node)
        self._detections = topics.DETECTIONS.publisher(node)

    def publish(self, header: Header, scan: Scan) -> None:
        self._scans.publish(convert.from_scan(header, scan))
        if not scan.unreadable:  # no points would say that no fire is there
            self._detections.publish(convert.detections(header, scan))


class MapPublisher:
    def __init__(self, node: Node, newer: topics.Topic, older: topics.Topic) -> None:
        self._map, self._belief = newer.publisher(node), older.publisher(node)

    def publish(self, header: Header, estimate: Estimate) -> None:
        message = convert.from_estimate(header, estimate)
        self._map.publish(message)
        self._belief.publish(convert.belief(message))
