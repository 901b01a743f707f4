"""Every topic and service, with its type and QoS. Names are relative unless ROS fixes them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from firefront_msgs.msg import (
    Airspace,
    Beacon,
    Belief,
    Command,
    Detections,
    FireMap,
    FlightState,
    Order,
    Route,
    Scan,
    Vehicle,
    VehicleLimits,
)
from firefront_msgs.srv import GetBelief, GetFire, Tell
from geometry_msgs.msg import PoseStamped, QuaternionStamped, TwistStamped, Vector3Stamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, CameraInfo, CompressedImage, Image, Imu, NavSatFix
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

FRAME = "map"

STREAM = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# A node that starts late, or again, is sent what it missed.
HISTORY = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic:
    name: str
    type: Any
    qos: QoSProfile
    subscriber_qos: QoSProfile | None = None

    def under(self, namespace: str) -> "Topic":
        return replace(self, name=f"{namespace.rstrip('/')}/{self.name}")

    def publisher(self, node: Node) -> Publisher:
        return node.create_publisher(self.type, self.name, self.qos)

    def subscribe(self, node: Node, callback: Callable[[Any], None]) -> Subscription:
        qos = self.subscriber_qos or self.qos
        return node.create_subscription(self.type, self.name, callback, qos)


POSE = Topic("pose", PoseStamped, STREAM, qos_profile_sensor_data)
# Of each pair, the second is the first as released. See topic_pairs.py.
SCANS = Topic("scans", Scan, HISTORY)
DETECTIONS = Topic("detections", Detections, HISTORY)
FIRE_MAP = Topic("fire_map", FireMap, LATCHED)
BELIEF = Topic("belief", Belief, LATCHED)
ROUTE = Topic("route", Route, LATCHED)
COMMAND = Topic("command", Command, LATCHED)
CMD_VEL = Topic("cmd_vel", TwistStamped, STREAM)
VEHICLE = Topic("vehicle", Vehicle, STREAM, qos_profile_sensor_data)
LIMITS = Topic("vehicle_limits", VehicleLimits, LATCHED)
AIRSPACE = Topic("airspace", Airspace, LATCHED)
ORDERS = Topic("orders", Order, STREAM)
FLIGHT_STATE = Topic("flight_state", FlightState, LATCHED)
BEACONS = Topic("beacons", Beacon, QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT))
WIND = Topic("wind", Vector3Stamped, STREAM, qos_profile_sensor_data)
GIMBAL = Topic("gimbal", QuaternionStamped, STREAM, qos_profile_sensor_data)
IMAGE = Topic("image", Image, QoSProfile(depth=5))  # see best_offer.py
CAMERA_INFO = Topic("camera_info", CameraInfo, qos_profile_sensor_data)
# What a user's driver may publish in their place, in the order of preference.
ANY_POSE = (POSE, replace(POSE, type=Odometry), replace(POSE, name="odom", type=Odometry))
ANY_IMAGE = (
    IMAGE,
    replace(IMAGE, type=CompressedImage),
    replace(IMAGE, name="image/compressed", type=CompressedImage),
)

MAVROS_POSE = Topic("mavros/local_position/pose", PoseStamped, qos_profile_sensor_data)
MAVROS_FIX = Topic("mavros/global_position/global", NavSatFix, qos_profile_sensor_data)
MAVROS_RAW_FIX = Topic("mavros/global_position/raw/fix", NavSatFix, qos_profile_sensor_data)
MAVROS_IMU = Topic("mavros/imu/data", Imu, qos_profile_sensor_data)
MAVROS_BATTERY = Topic("mavros/battery", BatteryState, qos_profile_sensor_data)
# Their types are in mavros_msgs, which may not be installed.
MAVROS_STATE, MAVROS_TIMESYNC = "mavros/state", "mavros/timesync_status"
MAVROS_EXTENDED_STATE, MAVROS_TEXT = "mavros/extended_state", "mavros/statustext/send"
MAVROS_PARAMETERS = "mavros/param/get_parameters"
MAVROS_CMD_VEL = Topic("mavros/setpoint_velocity/cmd_vel", TwistStamped, STREAM)

PLAN = Topic("plan", Path, LATCHED)
MARKERS = Topic("markers", MarkerArray, LATCHED)
RISK = Topic("risk", OccupancyGrid, LATCHED)
RELIEF = Topic("relief", OccupancyGrid, LATCHED)
BURN_PROBABILITY = Topic("burn_probability", OccupancyGrid, LATCHED)

USED_SCANS = Topic("history/scans", Scan, HISTORY)
USED_DETECTIONS = Topic("history/detections", Detections, HISTORY)
ESTIMATES = Topic("history/estimates", FireMap, HISTORY)  # one for each step
COMMANDS = Topic("history/commands", Command, HISTORY)  # each command once
RECORDED = Topic("history/recorded", Time, LATCHED)  # the last step that is on disk
EVERY_POSE = Topic("history/poses", PoseStamped, HISTORY)  # in lockstep, for late pictures
EVERY_BEACON = Topic("history/beacons", Beacon, HISTORY)  # in lockstep, one for each pose
TRUE_MAP = Topic("sim/true_map", FireMap, HISTORY)
TRUTH = Topic("sim/truth", Belief, HISTORY)

CLOCK = Topic("/clock", Clock, STREAM)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, STREAM)

PARTICLES = {"get_fire": GetFire, "get_belief": GetBelief}  # the second is the first as released
FORECAST, PAUSE = "forecast", "pause"  # the second is `hold` as released
TELL = {"hold": Trigger, "resume": Trigger, "home": Trigger, "look": Tell, "height": Tell}
