import pytest

pytest.importorskip("rclpy")

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image

from firefront_ros import topics
from firefront_ros.best_offer import BestOffer
from flights import wait_for


def test_it_takes_what_each_driver_in_turn_offers(ros):
    node, widths = ros.probe, []
    BestOffer(node, topics.ANY_IMAGE, lambda image: widths.append(image.width))

    def hear(width, offer):
        driver = node.create_publisher(Image, "image", QoSProfile(depth=5, reliability=offer))

        def matched():
            driver.publish(Image(width=width))
            asked = [each.qos_profile for each in node.get_subscriptions_info_by_topic("image")]
            return width in widths and [qos.reliability for qos in asked] == [offer]

        assert wait_for(matched, "an image")
        node.destroy_publisher(driver)

    hear(1, ReliabilityPolicy.BEST_EFFORT)
    hear(2, ReliabilityPolicy.RELIABLE)
