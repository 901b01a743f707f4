"""A subscription that gets the best that each publisher offers.

One QoS cannot: a reliable subscriber hears nothing from a best-effort publisher, and a latching one
nothing from a volatile publisher. So there is one subscription of each kind, and each message is
taken once, from the strongest kind that its publisher serves.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from firefront_ros.topics import HISTORY, Topic

_KINDS = (
    QoSProfile(depth=HISTORY.depth, reliability=ReliabilityPolicy.BEST_EFFORT),
    QoSProfile(depth=HISTORY.depth),
    HISTORY,
)


def _strength(qos: QoSProfile) -> int:
    if qos.reliability != ReliabilityPolicy.RELIABLE:
        return 0
    return 2 if qos.durability == DurabilityPolicy.TRANSIENT_LOCAL else 1


def subscribe_losslessly(node: Node, topic: Topic, callback: Callable[[Any], None]) -> None:
    taken: deque[tuple[int, int]] = deque(maxlen=2 * HISTORY.depth)
    name = node.resolve_topic_name(topic.name)

    def receiver(strength: int) -> Callable[[bytes, dict[str, int]], None]:
        def receive(raw: bytes, info: dict[str, int]) -> None:
            publishers = node.get_publishers_info_by_topic(name)
            if min((_strength(each.qos_profile) for each in publishers), default=0) > strength:
                return  # a stronger subscription brings it, and in order
            identity = info["source_timestamp"], hash(raw)
            if identity not in taken:
                taken.append(identity)
                callback(deserialize_message(raw, topic.type))

        return receive

    for qos in _KINDS:
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # mismatches are expected
        receive: Any = receiver(_strength(qos))
        node.create_subscription(
            topic.type, topic.name, receive, qos, event_callbacks=quiet, raw=True
        )
