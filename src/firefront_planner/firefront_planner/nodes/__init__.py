"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def planner() -> None:
    run_node("firefront_planner.nodes.planner_node:PlannerNode")


def fleet_planner() -> None:
    run_node("firefront_planner.nodes.fleet_planner_node:FleetPlannerNode")
