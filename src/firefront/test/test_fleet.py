"""Several drones on one fire, in one process and as a graph."""

import itertools
import math
import sys

import numpy as np
import pytest

from firefront.commands.run import run_mission
from firefront.commands.track import track_scans
from firefront.graph import prepare
from firefront.mission import Mission
from firefront_core.errors import InputError
from flights import wait_for
from support import assert_same_mission, plain, rows, saved

HOME = [1000, 1500]


def field(drones=3, **drone):
    return plain(
        step_s=20,
        fire={"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [300, 300]}},
        spread_mps=0.01,
        drone={"altitude_m": 120, "speeds_mps": [12]} | drone,
        camera={"detects": "edge", "fov_deg": 50, "scans_per_step": 3},
        options={"drones": drones, "particles": 50, "rollouts": 20, "forecast_minutes": 0},
    )


def tracks(scenario):
    """As [time, drone, x y z]."""
    flown = [row for step in Mission(scenario).steps() for row in step.flight]
    return np.reshape([[*row.position, row.z] for row in flown], (-1, scenario.options.drones, 3))


def least_apart_m(track):
    pairs = itertools.combinations(range(track.shape[1]), 2)
    gaps = [
        np.hypot(*(track[:, a, :2] - track[:, b, :2]).T)[(track[:, [a, b], 2] > 0).all(axis=1)]
        for a, b in pairs
    ]
    return np.concatenate(gaps).min()


@pytest.mark.parametrize("planner", ["lcb", "follow"])
def test_drones_share_the_edge_out(planner):
    track = tracks(field().replace(steps=12, options={"planner": planner}))
    assert least_apart_m(track) >= 30
    late = track[-len(track) // 3 :, :, :2]
    assert np.median(np.linalg.norm(late - np.roll(late, 1, axis=1), axis=2).min(axis=1)) > 200


def test_the_papers_fire_is_shared_too():
    scenario = plain(steps=6, options={"drones": 2, "particles": 100, "rollouts": 50})
    assert least_apart_m(tracks(scenario)) >= 30


def test_drones_relieve_each_other_from_one_home():
    scenario = field(home_m=HOME, endurance_s=1200, turnaround_s=300).replace(
        steps=40, step_s=60, camera={"scans_per_step": 4}, options={"planner": "follow"}
    )
    track = tracks(scenario)
    assert least_apart_m(track) >= 30
    for own in track.transpose(1, 0, 2):
        spells = [(up, 15 * len(list(rows))) for up, rows in itertools.groupby(own[:, 2] > 0)]
        assert max(seconds for up, seconds in spells if up) < 1200
        rests = [seconds for up, seconds in spells[1:-1] if not up]
        assert min(rests) >= 285
        assert np.hypot(*(own[own[:, 2] == 0, :2] - HOME).T).max() < 10
    at_the_fire = np.abs(np.hypot(*(track[..., :2] - 1500).T) - 320).min(axis=0) < 80
    assert at_the_fire[2:].all()


def test_each_real_drone_takes_its_own_link_and_parameters(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {hot_c: 150}}\n/drone2/**: {ros__parameters: {hot_c: 90}}\n"
    )
    scenario = field(2).replace(origin={"lat_deg": 47.4, "lon_deg": 8.5})
    given = {"scenario": str(saved(scenario, tmp_path)), "params_file": str(tmp_path / "p.yaml")}
    given |= {"drone": "mavlink", "camera": "thermal", "namespace": "links"}
    links = ["tcp:127.0.0.1:5760", "/dev/ttyACM0,115200"]
    with pytest.raises(InputError, match="give 2 different addresses"):
        prepare(given | {"link": links[0]})
    graph = prepare(given | {"link": "+".join(links), "out": str(tmp_path / "r")})
    nodes = {node.label: node.parameters for node in graph.nodes}
    assert [nodes[f"drone{k}/autopilot"]["link"] for k in (1, 2)] == links
    assert [nodes[f"drone{k}/detector"].get("hot_c") for k in (1, 2)] == [None, 90]
    assert graph.folder.scenario().options.hot_c == 150


@pytest.mark.parametrize("camera", ["sim", pytest.param("sim_thermal", marks=pytest.mark.slow)])
def test_run_up_and_track_give_a_fleet_the_same_rows(ros, tmp_path, camera):
    # From one home, so that a drone waits, climbs, and keeps clear of the other.
    scenario = field(2, home_m=[1250, 1500], altitude_m=40, endurance_s=900).replace(
        steps=4, camera={"errors": "rough", "renders": camera == "sim_thermal"}
    )
    run, again = tmp_path / "run", tmp_path / "again"
    run_mission(scenario, run)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed="max", camera=camera)
    assert up.wait() == 0, up.output
    assert_same_mission(tmp_path / "r", run)
    assert {row["state"] for row in rows(run / "flight.jsonl")} >= {"climbing", "flying"}
    track_scans(scenario, run / "scans.jsonl", again)
    for name in ("scans.jsonl", "estimates.jsonl"):
        assert (again / name).read_bytes() == (run / name).read_bytes()


@pytest.mark.slow
def test_under_wall_time_a_fleet_flies_on_while_one_drone_is_silent(ros, tmp_path):
    from firefront_msgs.msg import Detections

    from firefront_ros import topics

    scenario = field(2, separation_m=10).replace(steps=1000, step_s=3)
    beacons = ros.listen(topics.BEACONS)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", use_sim_time="false")

    def times(name, drone):
        found = rows(tmp_path / f"r/{name}.jsonl")
        return [0, *(row["t"] for row in found if row.get("drone", drone) == drone)]

    up.until(lambda: {b.drone for b in beacons if b.state == "flying"} == {1, 2}, "both drones")
    up.until(lambda: times("scans", 2)[-1], "a scan")
    for process in up.children():
        if "__ns:=/drone2" in process.cmdline():
            process.suspend()
    up.until(lambda: "no word from drone 2" in up.output, "the silence to be noticed")
    last = [each for each in beacons if each.drone == 2][-1]
    silent_t = times("scans", 2)[-1]
    up.until(lambda: times("estimates", 1)[-1] > silent_t + 9, "the map to go on")
    assert [each.state for each in beacons if each.drone == 1][-1] == "flying"

    late = Detections(header=last.header, center=last.position, radius=50.0)
    late.header.stamp.sec += 2
    publisher = topics.DETECTIONS.under("drone2").publisher(ros.probe)
    up.until(lambda: publisher.publish(late) or "came late are now in" in up.output, "a late scan")


@pytest.mark.slow
def test_a_fleets_graph_outlives_one_of_its_drones(ros, tmp_path):
    from firefront_ros import topics

    sent, beacons = ros.listen(topics.SCANS.under("drone2")), ros.listen(topics.BEACONS)
    scenario = field(2, home_m=[1200, 1500], altitude_m=40, endurance_s=9000).replace(steps=1000)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed=10)

    def scans(drone):
        return [row["t"] for row in rows(tmp_path / "r/scans.jsonl") if row["drone"] == drone]

    up.until(
        lambda: len(scans(2)) > 3 and any(b.state == "flying" and b.drone == 2 for b in beacons),
        "a take-off",
    )
    for process in up.children():
        if "__ns:=/drone2" in process.cmdline():
            process.kill()
    killed_t = scans(2)[-1]
    up.until(lambda: "drone2/pilot node ended" in up.output, "a restart")
    up.until(lambda: scans(1)[-1] > killed_t + 10 and scans(2)[-1] > killed_t + 30, "both drones")
    stamps = [each.header.stamp.sec + each.header.stamp.nanosec / 1e9 for each in sent]
    wait_for(
        lambda: all(any(math.isclose(t, each) for each in scans(2)) for t in stamps), "every scan"
    )
    up.interrupt()
    assert up.wait() == 130
    assert "Traceback" not in up.output
    assert {row["drone"] for row in rows(tmp_path / "r/flight.jsonl")} == {1, 2}


def test_the_end_of_a_simulation_is_no_fault(ros, tmp_path):
    from rosgraph_msgs.msg import Clock

    from firefront_ros import topics

    heard, clock = ros.listen(topics.DIAGNOSTICS), topics.CLOCK.publisher(ros.probe)
    scenario = saved(field(1).replace(steps=3), tmp_path)
    settings = f"scenario:={scenario}", "use_sim_time:=true", "ends_by_itself:=true"
    program = "from firefront_drone.nodes import pilot; pilot()"
    ros.start(
        sys.executable, "-c", program, "--ros-args", *(w for s in settings for w in ("-p", s))
    )

    def says(words, second):
        now = Clock()
        now.clock.sec = second
        clock.publish(now)
        return heard and words in heard[-1].status[0].message

    wait_for(lambda: says("no fresh pose", 59), "a fault")
    wait_for(lambda: says("OK, the simulation has ended", 61), "the end")
