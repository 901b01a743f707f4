"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def planner() -> None:
    run_node("firefront_planner.nodes.planner_node:PlannerNode")


fleet_planner = planner  # one drone is a fleet of one
