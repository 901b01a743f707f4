"""Missions on the hardware interfaces, with faults, as real processes."""

import math
import time

import numpy as np
import pytest
import shapely

from copter import Copter, free_port
from flights import Diagnostics, wait_for
from support import plain, rows, saved

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from firefront_msgs.msg import Command, Detections
from firefront_msgs.srv import Forecast, GetBelief
from geometry_msgs.msg import (
    Point,
    PoseStamped,
    Quaternion,
    QuaternionStamped,
    Vector3,
    Vector3Stamped,
)
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from firefront_ros import topics
from vehicle import Vehicle

FIELD = plain(
    origin={"lat_deg": 47.4, "lon_deg": 8.5},
    step_s=3,
    fire={"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [75, 75]}, "initial_std_m": 10},
    spread_mps=0.02,
    drone={
        "start_m": [1440, 1500],
        "altitude_m": 60,
        "speeds_mps": [8],
        "headings_deg": list(range(0, 360, 45)),
        "geofence_m": [[1390, 1420], [1560, 1420], [1560, 1590], [1390, 1590]],
        "no_fly_m": [[[1490, 1490], [1510, 1490], [1510, 1510], [1490, 1510]]],
    },
    camera={"detects": "edge", "fov_deg": 90, "scans_per_step": 3},
    places=[{"name": "Barn", "points_m": [[1500, 1500]]}],
    options={"particles": 64, "rollouts": 30, "horizon": 3, "setpoint_timeout_s": 0.5},
)


def take_off(ros):
    return Vehicle(
        ros.probe, FIELD.origin, [1440, 1500, 55], home=[1200, 1750, 0], fire=(1500, 1500, 90)
    )


def test_a_mavros_mission_rides_out_every_fault(ros, tmp_path):
    vehicle, diagnostics, scans = take_off(ros), Diagnostics(ros), tmp_path / "r/scans.jsonl"
    up = ros.up(scenario=saved(FIELD, tmp_path), out="r", drone="mavros", camera="thermal")

    def goes_on():
        files = [tmp_path / f"r/{name}.jsonl" for name in ("scans", "estimates")]
        before = [len(rows(file)) for file in files]
        up.until(
            lambda: (
                vehicle.flying and all(len(rows(f)) > n for f, n in zip(files, before, strict=True))
            ),
            "the mission to go on",
        )

    goes_on()
    points = np.array(rows(scans)[0]["points"])
    assert np.linalg.norm(points - 1500, axis=1) == pytest.approx(90, abs=3)
    assert ros.call(Forecast, "forecast", minutes=5.0).places[0].chance == 1
    assert "minutes" in ros.call(Forecast, "forecast", minutes=-5.0).message

    vehicle.sends_pose = False
    diagnostics.wait("pilot", "holding: no position from the autopilot")
    wait_for(lambda: vehicle.holding, "a hold")
    vehicle.sends_pose, vehicle.sends_images = True, False
    diagnostics.wait("detector", "image is stale")
    diagnostics.wait("estimator", "detections is stale")
    vehicle.sends_images = True
    goes_on()

    assert ros.call(Trigger, "pause").success
    up.node("pilot").kill()
    up.until(lambda: "pilot node ended by SIGKILL" in up.output, "a restart")
    up.until(
        lambda: up.output.count("holding: paused") and up.node("pilot").create_time() > 0, "a pause"
    )
    diagnostics.wait("pilot", "holding: paused")
    assert not vehicle.flying
    assert ros.call(Trigger, "resume").success
    goes_on()

    for names in (
        ["planner"],
        ["estimator", "markers", "autopilot"],
        ["recorder", "forecaster", "detector", "pilot"],
    ):
        before = scans.read_bytes()
        for name in names:
            up.node(name).kill()
        wait_for(lambda: not vehicle.flying, "a stop")
        goes_on()
        assert scans.read_bytes().startswith(before)
    assert "Resumed at t = " in up.output

    def error_m():
        front = np.array(rows(tmp_path / "r/estimates.jsonl")[-1]["fronts"][0]["points"])
        return np.median(np.abs(np.linalg.norm(front - 1500, axis=1) - 90))

    up.until(lambda: error_m() < 5, "most of the edge to be mapped")

    up.interrupt()
    assert up.wait() == 0
    assert "Traceback" not in up.output
    assert not vehicle.setpoints[-1][1].any()
    assert np.isfinite([velocity for _, velocity in vehicle.setpoints]).all()
    path = np.array(vehicle.path)
    assert shapely.contains_xy(FIELD.airspace(), path[:, 0], path[:, 1]).all()
    assert np.ptp(path[:, :2], axis=0).max() > 15
    assert path[-1, 2] == pytest.approx(60, abs=2.5)
    for name in ("scans", "estimates", "flight"):
        assert np.all(np.diff([row["t"] for row in rows(tmp_path / f"r/{name}.jsonl")]) > 0)


def test_a_mavlink_mission_says_what_it_does_and_why(ros, tmp_path):
    port, diagnostics, states = free_port(), Diagnostics(ros), ros.listen(topics.FLIGHT_STATE)
    copter, poses = Copter(port, FIELD.origin, [1440, 1500, 48]), ros.listen(topics.POSE)
    copter.mode, copter.battery, started = "loiter", 90, time.monotonic()
    ros.probe.create_timer(0.02, lambda: copter.step(time.monotonic() - started - copter.t))
    link = f"udpin:127.0.0.1:{port}"
    up = ros.up(scenario=saved(FIELD, tmp_path), out="r", drone="mavlink", link=link)
    up.until(lambda: "Firefront ready: the operator has it, in LOITER" in copter.texts, "ready")
    assert not np.any([velocity for _, velocity in copter.setpoints])
    copter.mode = "guided"
    up.until(lambda: math.dist(copter.position[:2], [1440, 1500]) > 5, "flight")
    assert {"climbing", "flying"} <= {each.state for each in states}

    up.node("autopilot").kill()
    copter.height_origin, copter.battery = 30, 21
    diagnostics.wait("pilot", "returning")
    assert poses[-1].pose.position.z == pytest.approx(copter.position[2], abs=3)
    up.until(lambda: any("Firefront returning" in text for text in copter.texts), "the word")
    up.interrupt()
    assert up.wait() == 0
    assert "Traceback" not in up.output
    wait_for(lambda: not copter.setpoints[-1][1].any(), "a last zero")
    assert rows(tmp_path / "r/scans.jsonl")


def test_the_drone_holds_while_the_link_to_the_ground_is_down(ros, tmp_path):
    vehicle, diagnostics = take_off(ros), Diagnostics(ros)
    common = {"scenario": saved(FIELD, tmp_path), "drone": "mavros", "camera": "thermal"}
    onboard = ros.up(out="air", part="onboard", **common)
    diagnostics.wait("pilot", "holding: no word from the planner")
    ground = ros.up(out="ground", part="ground", **common)
    onboard.until(lambda: vehicle.flying and rows(tmp_path / "ground/scans.jsonl"), "flight")
    cut_off = ground.children()
    for process in cut_off:
        process.suspend()
    wait_for(lambda: vehicle.holding, "a hold")
    diagnostics.wait("pilot", "holding: no word from the planner")
    scans = len(rows(tmp_path / "ground/scans.jsonl"))
    for process in cut_off:
        process.resume()
    onboard.until(
        lambda: vehicle.flying and len(rows(tmp_path / "ground/scans.jsonl")) > scans, "flight"
    )


def test_bad_messages_are_dropped_counted_and_named(ros, tmp_path):
    probe, diagnostics, cmd_vel = ros.probe, Diagnostics(ros), ros.listen(topics.CMD_VEL)
    scenario = plain(options={"particles": 64, "planner": "random"})
    up = ros.up(
        scenario=saved(scenario, tmp_path),
        out="r",
        drone="external",
        camera="external",
        use_sim_time=True,
    )
    diagnostics.wait("pilot", "/clock is missing")
    clock, poses, winds, commands = (
        t.publisher(probe) for t in (topics.CLOCK, topics.POSE, topics.WIND, topics.COMMAND)
    )
    scans = probe.create_publisher(Detections, "detections", qos_profile_sensor_data)
    now_ms = [10_000]

    def header(frame="map", ms=None):
        sec, rest = divmod(ms or now_ms[0], 1000)
        return Header(frame_id=frame, stamp=Time(sec=sec, nanosec=rest * 10**6))

    def tick(x=1500.0):
        now_ms[0] += 20
        clock.publish(Clock(clock=header().stamp))
        pose = PoseStamped(header=header())
        pose.pose.position = Point(x=x, y=1500.0)
        poses.publish(pose)

    def scan(radius=99.0, **keys):
        tick()
        scans.publish(Detections(header=header(**keys), radius=radius))

    diagnostics.wait("pilot", "OK", tick)
    wind = Vector3Stamped(vector=Vector3(x=3.0))
    up.until(
        lambda: (
            winds.publish(wind)
            or scan()
            or any("wind_mps" in r for r in rows(tmp_path / "r/scans.jsonl"))
        ),
        "a live wind",
    )
    wait_for(
        lambda: winds.publish(wind) or list(ros.call(GetBelief, "get_belief").wind_mps) == [3, 0],
        "the wind",
    )
    diagnostics.wait("estimator", "is in frame 'odom'", lambda: scan(frame="odom"))
    diagnostics.wait("estimator", "not finite", lambda: scan(radius=math.nan))
    diagnostics.wait("estimator", "older than one already used", lambda: scan(ms=5000))
    diagnostics.wait(
        "estimator", "mixes wall and simulated time", lambda: scan(ms=1_800_000_000_000)
    )
    counts = {pair.key: pair.value for pair in diagnostics.latest("estimator").values}
    assert int(counts["detections dropped"]) >= 4
    assert all(
        10 < row["t"] < 1000 and row["footprint"]["radius"] == 99
        for row in rows(tmp_path / "r/scans.jsonl")
    )

    mad = Command(header=header(ms=now_ms[0] + 9000), speed_mps=math.nan, duration_s=60.0)
    diagnostics.wait(
        "pilot", "dropped command that is not finite", lambda: tick() or commands.publish(mad)
    )
    diagnostics.wait("pilot", "holding: no fresh pose", lambda: tick(math.nan))
    diagnostics.wait("pilot", "OK", tick)
    brief = Command(header=header(), speed_mps=3.0, duration_s=0.1)
    diagnostics.wait(
        "pilot", "holding: the command has expired", lambda: tick() or commands.publish(brief)
    )
    now_ms[0] += 600_000
    diagnostics.wait("pilot", "OK", tick)
    now_ms[0] = 1000
    diagnostics.wait("pilot", "holding: the clock jumped back", tick)
    speeds = [math.hypot(m.twist.linear.x, m.twist.linear.y) for m in cmd_vel]
    assert np.isfinite(speeds).all()
    assert 0 < max(speeds) <= 6 + 1e-9
    wait_for(lambda: cmd_vel[-1].twist.linear.x == cmd_vel[-1].twist.linear.y == 0, "a hold")
    assert "Traceback" not in up.output


def test_a_gimbals_topic_turns_the_pictures(ros, tmp_path):
    vehicle, scans, gimbal = take_off(ros), ros.listen(topics.SCANS), QuaternionStamped()
    out = topics.GIMBAL.publisher(ros.probe)
    gimbal.quaternion = Quaternion(x=-0.5, y=0.5, z=0.5, w=0.5)  # down, with north at the top

    def turned():
        gimbal.header.stamp = ros.probe.get_clock().now().to_msg()
        out.publish(gimbal)
        corners = np.reshape(scans[-1].corners_cm, (4, 2)) / 100 if scans else np.zeros((4, 2))
        return corners[0] - corners[3] == pytest.approx([0, 1.6 * vehicle.position[2]], abs=2)

    up = ros.up(
        scenario=saved(FIELD, tmp_path), out="r", drone="mavros", camera="thermal", part="onboard"
    )
    assert up.until(turned, "a picture with north at its top")


def test_the_point_mass_stops_when_cmd_vel_does(ros, tmp_path):
    poses = ros.listen(topics.POSE)
    up = ros.up(scenario=saved(plain(), tmp_path), out="r", camera="external", part="onboard")
    up.until(lambda: poses, "a pose")
    up.node("pilot").suspend()
    push, twist = topics.CMD_VEL.publisher(ros.probe), topics.CMD_VEL.type()
    twist.twist.linear.x = 5.0
    wait_for(lambda: push.publish(twist) or poses[-1].pose.position.x > 1502, "a move")
    wait_for(lambda: len({pose.pose.position.x for pose in poses[-10:]}) == 1, "a stop")
    assert poses[-1].pose.position.x < 1520
