"""One subscription to a driver, of the type that it publishes, and reliable if it offers that.

A large message travels in fragments, and with best effort the loss of one loses it all. But a
reliable subscriber hears nothing from a best-effort publisher. `lossless.py` subscribes in every
way at once, which would carry each picture three times.
"""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from firefront_ros.topics import Topic

LOOK_S = 0.25
RELIABLE, BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT


class BestOffer:
    """It takes the first of the `choices` that is published."""

    def __init__(
        self, node: Node, choices: Sequence[Topic], callback: Callable[[Any], None]
    ) -> None:
        self._node, self._choices, self._callback = node, choices, callback
        self._taken = choices[0], BEST_EFFORT
        self._subscription = self._subscribe(*self._taken)
        node.create_timer(LOOK_S, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _look(self) -> None:
        best = next(filter(None, map(self._offer, self._choices)), self._taken)
        if best != self._taken:
            self._node.destroy_subscription(self._subscription)
            self._taken, self._subscription = best, self._subscribe(*best)

    def _offer(self, topic: Topic) -> tuple[Topic, ReliabilityPolicy] | None:
        node, ending = self._node, f"/{topic.type.__name__}"
        publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic.name))
        offers = {e.qos_profile.reliability for e in publishers if e.topic_type.endswith(ending)}
        return (topic, RELIABLE if offers == {RELIABLE} else BEST_EFFORT) if offers else None

    def _subscribe(self, topic: Topic, reliability: ReliabilityPolicy) -> Subscription:
        qos = QoSProfile(depth=topic.qos.depth, reliability=reliability)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # a mismatch is mended
        return self._node.create_subscription(
            topic.type, topic.name, self._callback, qos, event_callbacks=quiet
        )
