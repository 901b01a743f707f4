"""One subscription to a sensor's topic, reliable whenever its publishers are.

A large message travels in fragments, and with best effort the loss of one loses it all. But a
reliable subscriber hears nothing from a best-effort publisher. `lossless.py` subscribes in every
way at once, which would carry each picture three times.
"""

from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from firefront_ros.topics import Topic

LOOK_S = 0.25


class BestOffer:
    def __init__(self, node: Node, topic: Topic, callback: Callable[[Any], None]) -> None:
        self._node, self._topic, self._callback = node, topic, callback
        self._subscription = self._subscribe(ReliabilityPolicy.RELIABLE)
        node.create_timer(LOOK_S, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _look(self) -> None:
        node, best_effort = self._node, ReliabilityPolicy.BEST_EFFORT
        publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(self._topic.name))
        offers = {each.qos_profile.reliability for each in publishers}
        wanted = best_effort if best_effort in offers else ReliabilityPolicy.RELIABLE
        if offers and wanted != self._subscription.qos_profile.reliability:
            node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe(wanted)

    def _subscribe(self, reliability: ReliabilityPolicy) -> Subscription:
        topic, qos = self._topic, QoSProfile(depth=self._topic.qos.depth, reliability=reliability)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # a mismatch is mended
        return self._node.create_subscription(
            topic.type, topic.name, self._callback, qos, event_callbacks=quiet
        )
