"""A drone and camera of your own, in one short program.

    firefront up drone:=external camera:=external     # add use_sim_time:=true with --clock
    python examples/external_drone.py                 # --clock 60 runs 60 times real time

It obeys `cmd_vel`, and publishes `pose` and `detections`. Its fire is a growing ellipse.
A warning of incompatible QoS on `detections` is harmless: Firefront listens with every kind.
"""

import argparse
import math
import time

import numpy as np
import rclpy
from firefront_msgs.msg import Detections
from geometry_msgs.msg import Point, PoseStamped, TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

TICK_S, VIEW_M, NOISE_M = 0.02, 433.0, 3.5


class MyDrone(Node):
    def __init__(self, speed: float | None, scan_s: float) -> None:
        super().__init__("my_drone")
        self.speed, self.scan_s, self.rng = speed, scan_s, np.random.default_rng(0)
        self.t, self.position = 0.0, np.array([700.0, 800.0])
        self.velocity, self.heard_at = np.zeros(2), -math.inf
        self.pose = self.create_publisher(PoseStamped, "pose", 10)
        self.detections = self.create_publisher(Detections, "detections", 10)
        self.clock = self.create_publisher(Clock, "/clock", 10) if speed else None
        self.create_subscription(TwistStamped, "cmd_vel", self.on_cmd_vel, 10)
        self.create_timer(TICK_S, self.tick)

    def on_cmd_vel(self, message: TwistStamped) -> None:
        self.velocity = np.array([message.twist.linear.x, message.twist.linear.y])
        self.heard_at = time.monotonic()

    def tick(self) -> None:
        flying = time.monotonic() - self.heard_at < 0.5  # a drone must stop when cmd_vel does
        before, self.t = self.t, self.t + flying * TICK_S * (self.speed or 1)
        self.position += (self.t - before) * self.velocity
        now = Time(nanoseconds=round(self.t * 1e9)) if self.clock else self.get_clock().now()
        header = Header(stamp=now.to_msg(), frame_id="map")
        here = Point(x=self.position[0], y=self.position[1])
        if self.clock:
            self.clock.publish(Clock(clock=header.stamp))
        pose = PoseStamped(header=header)
        pose.pose.position = Point(x=here.x, y=here.y, z=250.0)
        self.pose.publish(pose)
        if self.t // self.scan_s > before // self.scan_s:
            points = [Point(x=x, y=y) for x, y in self.look()]
            self.detections.publish(
                Detections(header=header, center=here, radius=VIEW_M, points=points)
            )

    def look(self) -> np.ndarray:
        angle = np.linspace(0, 2 * np.pi, 20, endpoint=False)
        center = np.array([800, 900]) + self.t * np.array([0.15, 0.35])
        fire = center + np.c_[np.cos(angle), np.sin(angle)] * (np.array([120, 60]) + 0.55 * self.t)
        seen = fire[np.linalg.norm(fire - self.position, axis=1) < VIEW_M]
        return self.rng.normal(np.repeat(seen, self.rng.poisson(5, len(seen)), axis=0), NOISE_M)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clock", type=float, help="publish /clock, at so many times real time")
    parser.add_argument("--scan-s", type=float, default=10.0, help="seconds between scans")
    options, ros_arguments = parser.parse_known_args()
    rclpy.init(args=["my_drone", *ros_arguments])
    try:
        rclpy.spin(MyDrone(options.clock, options.scan_s))
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        rclpy.try_shutdown()
