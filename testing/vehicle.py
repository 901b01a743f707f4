"""A vehicle with MAVROS's topics and QoS and PX4's setpoint timeout, and a camera driver."""

import math
import time
from array import array

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from pyproj import Geod
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image, NavSatFix

LAG_S, SETPOINT_TIMEOUT_S = 0.8, 0.5
WIND = np.array([1.5, -1.0, -0.2])


class Vehicle:
    """`position` is on the scenario's map. The autopilot counts from `home`, which is elsewhere."""

    def __init__(self, node, origin, position, home, fire):
        self.position, self.path, self.setpoints = np.array(position, float), [], []
        self.sends_pose = self.sends_images = True
        self._node, self._origin, self._home, self._fire = node, origin, np.array(home), fire
        self._velocity, self._ticked_at, self._ticks = np.zeros(3), time.monotonic(), 0
        qos = qos_profile_sensor_data
        self._poses = node.create_publisher(PoseStamped, "mavros/local_position/pose", qos)
        self._fixes = node.create_publisher(NavSatFix, "mavros/global_position/global", qos)
        self._images = node.create_publisher(Image, "image", qos)
        self._infos = node.create_publisher(CameraInfo, "camera_info", qos)
        node.create_subscription(
            TwistStamped, "mavros/setpoint_velocity/cmd_vel", self._on_setpoint, qos
        )
        node.create_timer(0.04, self._tick)

    @property
    def setpoint(self):
        """None once the autopilot would have left OFFBOARD."""
        at, velocity = self.setpoints[-1] if self.setpoints else (-math.inf, None)
        return velocity if time.monotonic() - at < SETPOINT_TIMEOUT_S else None

    @property
    def flying(self):
        return self.setpoint is not None and self.setpoint[:2].any()

    @property
    def holding(self):
        return self.setpoint is not None and not self.setpoint.any()

    def _on_setpoint(self, message):
        linear = message.twist.linear
        self.setpoints.append((time.monotonic(), np.array([linear.x, linear.y, linear.z])))

    def _tick(self):
        now, setpoint = time.monotonic(), self.setpoint
        dt, self._ticked_at, self._ticks = min(now - self._ticked_at, 0.2), now, self._ticks + 1
        # Told to stand still, an autopilot holds its place against the wind.
        wanted = setpoint + WIND if setpoint is not None and setpoint.any() else 0
        self._velocity += (wanted - self._velocity) * dt / LAG_S
        self.position = self.position + dt * self._velocity
        self.path.append(self.position)
        pose, fix = PoseStamped(), NavSatFix()
        pose.header.stamp = fix.header.stamp = self._node.get_clock().now().to_msg()
        pose.header.frame_id, fix.header.frame_id, fix.status.status = "map", "base_link", 0
        pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = (
            self.position - self._home
        )
        bearing = math.degrees(math.atan2(*self.position[:2]))
        distance = math.hypot(*self.position[:2])
        fix.longitude, fix.latitude, _ = Geod(ellps="WGS84").fwd(
            self._origin.lon_deg, self._origin.lat_deg, bearing, distance
        )
        if self.sends_pose:
            self._poses.publish(pose)
        if self._ticks % 5 == 0:
            self._fixes.publish(fix)
        if self.sends_images and self._ticks % 3 == 0:
            self._send_image(pose.header.stamp)

    def _send_image(self, stamp):
        """Straight down with east at the top, 90 degrees wide, and uncalibrated."""
        (x, y, radius), pixel_m = self._fire, self.position[2] / 80
        down, right = np.mgrid[-63.5:64, -79.5:80] * pixel_m
        gap = np.hypot(self.position[0] - down - x, self.position[1] - right - y) - radius
        counts = np.where(np.abs(gap) < pixel_m, 60_000, 30_000).astype("<u2")
        image = Image(
            width=160, height=128, step=320, encoding="mono16", data=array("B", counts.tobytes())
        )
        image.header.stamp = stamp
        self._infos.publish(CameraInfo(header=image.header, width=160, height=128))
        self._images.publish(image)
