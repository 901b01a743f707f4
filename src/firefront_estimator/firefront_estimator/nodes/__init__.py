"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def estimator() -> None:
    run_node("firefront_estimator.nodes.estimator_node:EstimatorNode")


def forecaster() -> None:
    run_node("firefront_estimator.nodes.forecaster_node:ForecasterNode", yields=True)
