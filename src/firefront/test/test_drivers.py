"""A researcher's own drivers, and MAVROS's habits, with no adapter between them and the nodes."""

import math

import cv2
import numpy as np
import pytest

from flights import Diagnostics, wait_for
from support import plain, saved

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from firefront_msgs.msg import Command
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState, CompressedImage
from std_msgs.msg import Header

from firefront_ros import topics
from vehicle import Vehicle

FIELD = plain(
    origin={"lat_deg": 47.4, "lon_deg": 8.5},
    drone={"altitude_m": 60},
    camera={"detects": "edge", "fov_deg": 90},
    options={"calibrate": False},
)


def test_odometry_in_a_frame_of_its_own_and_compressed_images(ros, tmp_path):
    """The frame's x axis points north, so the drone is at (1400, 1510), and east is its -y."""
    frame = {"pose_frame": "odom", "pose_frame_x_m": 1420, "pose_frame_y_m": 1500}
    scenario = FIELD.replace(options=frame | {"pose_frame_yaw_deg": 90})
    probe, counts = ros.probe, np.full((128, 160), 30_000, np.uint16)
    counts[61:67, 77:83] = 60_000
    poses = probe.create_publisher(Odometry, "odom", 10)
    images = probe.create_publisher(CompressedImage, "image/compressed", 10)
    commands, png = topics.COMMAND.publisher(probe), cv2.imencode(".png", counts)[1].tobytes()

    def drive():
        header = Header(stamp=probe.get_clock().now().to_msg())
        images.publish(CompressedImage(header=header, format="png", data=png))
        east = Command(header=header, speed_mps=3.0, duration_s=9.0)
        east.start.x, east.start.y = 1400.0, 1510.0
        commands.publish(east)
        pose = Odometry(header=Header(stamp=header.stamp, frame_id="odom"))
        at = pose.pose.pose.position
        at.x, at.y, at.z = 10.0, 20.0, 60.0
        poses.publish(pose)

    probe.create_timer(0.1, drive)
    scans, velocities = ros.listen(topics.SCANS), ros.listen(topics.CMD_VEL)
    path = saved(scenario, tmp_path)
    up = ros.up(scenario=path, out="r", drone="external", camera="thermal", part="onboard")
    seen = up.until(lambda: next((each for each in scans if each.points_cm), None), "a scan")
    assert np.reshape(seen.points_cm, (-1, 2)).mean(axis=0) / 100 == pytest.approx(
        [1400, 1510], abs=3
    )
    sent = up.until(lambda: next((v for v in velocities if v.twist.linear.y < -2), None), "flight")
    assert (sent.header.frame_id, sent.twist.linear.x) == ("odom", pytest.approx(0, abs=1e-6))


def test_mavros_without_its_messages_gives_failsafes_batteries_and_parameters(ros, tmp_path):
    probe, beats = ros.probe, {"Heartbeats since startup": 0, "Mode": "OFFBOARD"}
    beats["System status"] = "ACTIVE"
    Vehicle(probe, FIELD.origin, [1500, 1500, 60], [1400, 1400, 0], (0, 0, 1)).sends_images = False
    reports, batteries = topics.DIAGNOSTICS.publisher(probe), topics.MAVROS_BATTERY.publisher(probe)

    def report():
        beats["Heartbeats since startup"] += 1
        values = [KeyValue(key=key, value=str(value)) for key, value in beats.items()]
        reports.publish(DiagnosticArray(status=[DiagnosticStatus(name="mavros", values=values)]))
        for number, share in ((1, 0.3), (0, 0.9)):
            batteries.publish(BatteryState(location=f"id{number}", percentage=share))

    def parameters(request, reply):
        zero = ParameterValue(type=ParameterType.PARAMETER_INTEGER)
        reply.values = [zero if n == "COM_OBL_RC_ACT" else ParameterValue() for n in request.names]
        return reply

    probe.create_timer(0.2, report)
    probe.create_service(GetParameters, topics.MAVROS_PARAMETERS, parameters)
    vehicles, diagnostics = ros.listen(topics.VEHICLE), Diagnostics(ros)
    path = saved(FIELD, tmp_path)
    up = ros.up(scenario=path, out="r", drone="mavros", camera="external", part="onboard")
    diagnostics.wait("autopilot", "COM_OBL_RC_ACT 0 is unsafe")
    up.until(lambda: len(vehicles) > 20 and vehicles[-1].guided, "the mode")
    assert {round(each.battery, 2) for each in vehicles if not math.isnan(each.battery)} == {0.9}

    beats |= {"Mode": "AUTO.LOITER", "System status": "CRITICAL"}
    wait_for(lambda: "failsafe has it" in vehicles[-1].fault, "the failsafe")
    assert vehicles[-1].armed
    beats |= {"Mode": "OFFBOARD", "System status": "ACTIVE"}
    diagnostics.wait("pilot", "holding: control was lost")
    up.until(lambda: ros.call(topics.TELL["resume"], "resume") and not vehicles[-1].fault, "flight")
    assert "COM_OBL_RC_ACT" in (tmp_path / "r/warnings.txt").read_text()
