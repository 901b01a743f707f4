import numpy as np
import pytest

pytest.importorskip("rclpy")

import rclpy
from firefront_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from firefront_camera.detector import Detector
from firefront_core.runs.rows import ScanRow
from firefront_core.scan import Footprint, Scan
from firefront_core.sensing.poses import Pose
from firefront_ros import convert, topics
from firefront_ros.topic_pairs import ScanPublisher, subscribe_to_either
from flights import wait_for
from support import plain


def test_the_busiest_frame_crosses_whole_within_ten_kilobytes():
    speckle = np.random.default_rng(0).choice([20, 20, 80, 400], (256, 320)).astype("f4")
    pose = Pose(np.array([1500.0, 1500, 250]), np.array([0, 0, 0.38, 0.925]))
    scan = Detector(plain(camera={"fov_deg": 90})).scan(
        1.0, speckle.repeat(2, 0).repeat(2, 1), pose
    )
    data = serialize_message(convert.from_scan(Header(frame_id="map"), scan))
    assert len(data) < 10_000
    assert ScanRow.of(convert.to_scan(1.0, deserialize_message(data, msg.Scan))) == ScanRow.of(scan)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"points_cm": [1, 2, 3]}, "not finite"),
        ({"ground": msg.Ground(columns=9, rows=9, cell_m=1.0, cells=b"junk")}, "do not fit"),
    ],
)
def test_a_malformed_scan_is_named(fields, cause):
    assert cause in convert.to_scan(0.0, msg.Scan(radius=9.0, **fields)).defect()


def test_our_camera_is_heard_once_and_a_released_driver_beside_it_too(ros):
    def scan(radius, **keys):
        return Scan(0.0, Footprint(np.zeros(2), radius), np.empty((0, 2)), **keys)

    ours, heard, older = ScanPublisher(ros.probe), [], ros.listen(topics.DETECTIONS)
    subscribe_to_either(
        ros.probe, topics.SCANS, topics.DETECTIONS, lambda message: heard.append(message)
    )
    ours.publish(Header(), scan(1, unreadable="is blank"))
    ours.publish(Header(), scan(2))
    wait_for(lambda: len(heard) >= 2 and older, "both scans")
    assert [(type(each), each.radius) for each in heard] == [(msg.Scan, 1), (msg.Scan, 2)]
    assert [each.radius for each in older] == [2]

    driver = rclpy.create_node("driver", context=ros.probe.context)
    theirs = topics.DETECTIONS.publisher(driver)
    wait_for(
        lambda: theirs.publish(msg.Detections(radius=3.0)) or heard[-1].radius == 3, "the driver"
    )
    driver.destroy_node()
