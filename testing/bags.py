"""ROS 2 bags of a camera that looks straight down, written by rosbags."""

import math

import cv2
import numpy as np
from pyproj import Geod
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
START_S = 1_750_000_000


def make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def header(t):
    sec, nanosec = divmod(round(t * 1e9), 10**9)
    return make("std_msgs/Header", make("builtin_interfaces/Time", START_S + sec, nanosec), "map")


def image(t, pixels, compressed=None):
    if compressed:
        data = cv2.imencode(f".{compressed}", pixels)[1].ravel()
        return make("sensor_msgs/CompressedImage", header(t), compressed, data)
    encoding = (
        "bgr8" if pixels.ndim == 3 else {1: "mono8", 2: "mono16", 4: "32FC1"}[pixels.itemsize]
    )
    data = np.ascontiguousarray(pixels).view(np.uint8).ravel()
    return make(
        "sensor_msgs/Image", header(t), *pixels.shape[:2], encoding, 0, pixels[0].nbytes, data
    )


def camera_info(t, size, fov_deg):
    focal, (cx, cy) = size[0] / 2 / math.tan(math.radians(fov_deg / 2)), np.subtract(size, 1) / 2
    k = np.array([focal, 0, cx, 0, focal, cy, 0, 0, 1])
    roi = make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    matrices = np.zeros(5), k, np.eye(3).ravel(), np.zeros(12)
    return make("sensor_msgs/CameraInfo", header(t), *size[::-1], "plumb_bob", *matrices, 0, 0, roi)


def pose(t, position, odometry=False):
    """Level, and facing east."""
    at = make("geometry_msgs/Point", *map(float, position))
    place = make("geometry_msgs/Pose", at, make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0))
    if not odometry:
        return make("geometry_msgs/PoseStamped", header(t), place)
    still = make("geometry_msgs/Twist", *[make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)] * 2)
    return make(
        "nav_msgs/Odometry",
        header(t),
        "base_link",
        make("geometry_msgs/PoseWithCovariance", place, np.zeros(36)),
        make("geometry_msgs/TwistWithCovariance", still, np.zeros(36)),
    )


def lon_lat(origin, position):
    bearing, distance = math.degrees(math.atan2(*position[:2])), math.hypot(*position[:2])
    return Geod(ellps="WGS84").fwd(*origin, bearing, distance)[:2]


def fix(t, origin, position):
    """`origin` is the longitude and latitude of (0, 0)."""
    (lon, lat), status = lon_lat(origin, position), make("sensor_msgs/NavSatStatus", 0, 1)
    return make("sensor_msgs/NavSatFix", header(t), status, lat, lon, 500.0, np.zeros(9), 0)


def pixel_places(position, size, fov_deg):
    """The x and the y under each pixel. East is at the top."""
    pixel_m = 2 * position[2] * math.tan(math.radians(fov_deg / 2)) / size[0]
    right, down = np.meshgrid(*(pixel_m * (np.arange(n) - (n - 1) / 2) for n in size))
    return position[0] - down, position[1] - right


def write_bag(path, messages, storage="mcap", compression=None):
    """`messages` gives pairs of topic and message."""
    writer, connections = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]), {}
    if compression:
        writer.set_compression(*compression)
    with writer:
        for number, (topic, message) in enumerate(messages):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], number, STORE.serialize_cdr(message, kind))
    return path
