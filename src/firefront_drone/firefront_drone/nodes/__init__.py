"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def pilot() -> None:
    run_node("firefront_drone.nodes.pilot_node:PilotNode")


def autopilot() -> None:
    run_node("firefront_drone.nodes.autopilot_node:AutopilotNode")
