import pytest

pytest.importorskip("rclpy")

from firefront_msgs.msg import Detections
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from firefront_ros import topics
from firefront_ros.lossless import subscribe_losslessly
from flights import wait_for


def heard(ros):
    radii = []
    subscribe_losslessly(ros.probe, topics.DETECTIONS, lambda message: radii.append(message.radius))
    return radii


def test_a_burst_from_a_reliable_publisher_arrives_whole_once_and_in_order(ros):
    radii = heard(ros)
    publisher = ros.probe.create_publisher(Detections, "detections", QoSProfile(depth=500))
    wait_for(lambda: publisher.get_subscription_count() == 2, "discovery")
    for number in range(300):
        publisher.publish(Detections(radius=float(number)))
    wait_for(lambda: 299 in radii, "the last message")
    assert radii == list(range(300))


def test_what_a_latching_publisher_sent_earlier_arrives(ros):
    publisher = topics.DETECTIONS.publisher(ros.probe)
    for number in range(5):
        publisher.publish(Detections(radius=float(number)))
    radii = heard(ros)
    wait_for(lambda: 4 in radii, "the history")
    assert radii == [0, 1, 2, 3, 4]


def test_a_best_effort_publisher_is_heard(ros):
    radii = heard(ros)
    publisher = ros.probe.create_publisher(Detections, "detections", qos_profile_sensor_data)
    wait_for(lambda: publisher.publish(Detections(radius=7.0)) or radii, "a message")
    assert set(radii) == {7}
