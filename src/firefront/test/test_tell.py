"""Orders and changed fence files, given to real processes."""

import json
import math
import os

import numpy as np
import pytest
import yaml

from flights import Diagnostics, wait_for
from support import FIREFRONT, firefront, plain, rows, saved

pytest.importorskip("rclpy")

from firefront_ros import topics

LIGHT = {"particles": 64, "rollouts": 20, "horizon": 2, "forecast_minutes": 0}
FIRE = plain(
    step_s=20,
    steps=5000,
    spread_mps=0.001,
    drone={"altitude_m": 60, "speeds_mps": [10]},
    camera={"detects": "edge", "fov_deg": 60, "scans_per_step": 2},
    places=[{"name": "Barn", "points_m": [[1800, 1500]]}],
    options=LIGHT,
)


def tell(ros, *words):
    teller = ros.start(*FIREFRONT, "tell", *words)
    return teller.wait(), teller.output.strip()


def latest(poses):
    at = poses[-1].pose.position if poses else None
    return np.array([at.x, at.y, at.z] if at else [math.nan] * 3)


def write_zones(path, *boxes):
    rings = [[[w, s], [e, s], [e, n], [w, n], [w, s]] for w, s, e, n in boxes]
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
    features = [{"type": "Feature", "properties": {}, "geometry": each} for each in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def test_a_mission_takes_orders_and_a_changed_no_fly_file(ros, tmp_path):
    path, zones = saved(FIRE, tmp_path), tmp_path / "crews.geojson"
    keys = yaml.safe_load(path.read_text())
    keys["drone"]["no_fly_m"] = {"file": zones.name, "crs": "map"}
    path.write_text(yaml.safe_dump(keys))
    write_zones(zones, (100, 100, 200, 200))
    poses, fences = ros.listen(topics.POSE), ros.listen(topics.AIRSPACE)
    diagnostics, up = Diagnostics(ros), ros.up(scenario=path, out="r", speed=20)
    up.until(lambda: math.dist(latest(poses)[:2], [1500, 1500]) > 20, "flight")

    assert tell(ros, "height", "90") == (0, "it will fly at 90 m above the ground")
    assert tell(ros, "look", "-1.5", "-60")[0] == 2
    assert "to Barn" in ros.call(topics.TELL["look"], "look", what="barn").message
    up.until(lambda: math.dist(latest(poses), [1800, 1500, 90]) < 10, "the look")

    write_zones(zones, (1500, 1000, 2200, 2000))
    up.until(lambda: fences and latest(poses)[0] < 1490, "the drone to leave the new zone")
    since = len(poses)
    zones.write_text('{"type": "FeatureCollection", "features": [')
    diagnostics.wait("airspace", "the old fences stay in force")
    up.until(lambda: np.ptp([e.pose.position.y for e in poses[since:]] or [0]) > 200, "a patrol")
    assert max(each.pose.position.x for each in poses[since:]) < 1500
    write_zones(zones)
    up.until(lambda: not fences[-1].no_fly, "the zone to be lifted")

    assert [(row["order"], row["accepted"]) for row in rows(tmp_path / "r/orders.jsonl")][-1] == (
        "look",
        True,
    )
    assert [len(row["no_fly_m"]) for row in rows(tmp_path / "r/airspace.jsonl")] == [1, 0]
    assert "Traceback" not in up.output


def test_a_fleet_is_told_as_one_or_singly(ros, tmp_path):
    scenario = saved(FIRE.replace(options={"drones": 2}), tmp_path)
    up = ros.up(scenario=scenario, out="r", part="onboard", use_sim_time=False, namespace="crew")
    states = [ros.listen(topics.FLIGHT_STATE.under(f"crew/drone{k}")) for k in (1, 2)]
    up.until(lambda: all(states), "the pilots")
    status, answer = tell(ros, "hold", "--namespace", "crew")
    assert (status, [line[:21] for line in answer.splitlines()]) == (
        0,
        ["drone 1: it will stop", "drone 2: it will stop"],
    )
    assert tell(ros, "home", "--drone", "2", "--namespace", "crew")[0] == 0
    wait_for(lambda: states[1][-1].state == "returning", "the second to go home")
    assert states[0][-1].reason.startswith("paused")


@pytest.mark.parametrize(
    ("words", "why"),
    [(["hodl"], "did you mean 'hold'"), (["look"], "takes a place"), (["home", "now"], "nothing")],
)
def test_an_order_that_is_none_is_refused_at_once(words, why):
    result = firefront("tell", *words, env=os.environ | {"ROS_DOMAIN_ID": "19"})
    assert (result.returncode, why in result.stderr) == (2, True)
