"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def drone() -> None:
    run_node("firefront_sim.nodes.drone_node:DroneNode")


def camera() -> None:
    run_node("firefront_sim.nodes.camera_node:CameraNode")


def world() -> None:
    run_node("firefront_sim.nodes.world_node:WorldNode")
