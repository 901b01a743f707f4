"""The ROS nodes of this package. Each function here is an executable."""

from firefront_ros.process import run_node


def detector() -> None:
    run_node("firefront_camera.nodes.detector_node:DetectorNode")


def video() -> None:
    run_node("firefront_camera.nodes.video_node:VideoNode")
