"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def recorder() -> None:
    run_node("firefront.nodes.recorder_node:RecorderNode")


def markers() -> None:
    run_node("firefront.nodes.markers_node:MarkersNode", yields=True)


def airspace() -> None:
    run_node("firefront.nodes.airspace_node:AirspaceNode")
