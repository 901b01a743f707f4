"""The one description of the ROS graph, which the launch file and `firefront up` both start."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import IO, Any

import numpy as np
import yaml

from firefront.arguments import CAMERA_KEYS, DEFAULT_LINK, Arguments
from firefront.parts import check_parts
from firefront.shipped import DDS_PROFILE, DDS_RESTART_PROFILE, RVIZ_CONFIG, scenario_path
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_with_camera
from firefront_drone.autopilot.port import check_address

SIMULATION_SPEED = 60.0
RVIZ_VIEW_PIXELS = 860
RESTART_AFTER_S = 1.0
MAX_START_AGE = timedelta(hours=12)
_DDS_PROFILE_KEYS = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
PARTS = ("onboard", "ground")


@dataclass(frozen=True)
class NodeSpec:
    package: str
    executable: str  # also the node's name
    parameters: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Graph:
    nodes: list[NodeSpec]
    namespace: str
    log_level: str
    simulated: bool  # it ends when the recorder does, or on a crash; any other restarts its nodes
    simulated_time: bool
    environment: dict[str, str]
    rviz_config: Path | None
    folder: RunFolder
    claims: list[IO[str]]  # held while the graph runs


def prepare(given: Mapping[str, str]) -> Graph:
    """Checks every input, makes the run folder, and says which nodes to start."""
    arguments = Arguments.parse(given)
    camera = CAMERA_KEYS.get(arguments.camera, {})
    scenario = load_with_camera(scenario_path(arguments.scenario), camera, arguments.options())
    check_parts(scenario)
    if arguments.link and arguments.drone != "mavlink":
        raise InputError("link: is for drone:=mavlink; add that, or leave it out")
    check_address(arguments.link or DEFAULT_LINK)
    if arguments.has_autopilot and scenario.origin is None:
        raise InputError(
            f"{arguments.scenario}: origin: drone:={arguments.drone} needs the map's place on "
            "Earth; set origin: {lat_deg, lon_deg}, or start from fire.perimeter"
        )
    if scenario.terrain and arguments.drone != "sim" and not scenario.drone.home_m:
        raise InputError(
            f"{arguments.scenario}: drone.home_m: is required with terrain, since heights count "
            "from the ground there; set it to the take-off point"
        )
    simulated = (
        arguments.drone == "sim" and arguments.camera.startswith("sim") and arguments.part == "all"
    )
    sim_time = (
        arguments.drone == "sim" if arguments.use_sim_time is None else arguments.use_sim_time
    )
    lockstep = simulated and sim_time
    speed = _speed(arguments, lockstep, sim_time)
    rviz = _wants_rviz(arguments)
    scenario = scenario if sim_time else _on_wall_clock(scenario)
    claims = [_claim_names(arguments, part) for part in PARTS if arguments.part in ("all", part)]
    folder = RunFolder.create(Path(arguments.out).expanduser() if arguments.out else None, scenario)

    common = {
        "use_sim_time": sim_time,
        "lockstep": lockstep,
        "run_folder": str(folder.path.resolve()),
    }
    common["scenario"] = str(folder.scenario_path.resolve())
    nodes = []
    if arguments.part != "ground":
        nodes += _onboard_nodes(arguments, scenario, speed)
    if arguments.part != "onboard":
        nodes += [
            NodeSpec("firefront_estimator", "estimator"),
            NodeSpec("firefront_planner", "planner"),
            NodeSpec("firefront", "recorder", {"ends_by_itself": simulated}),
            NodeSpec("firefront", "markers"),
            NodeSpec("firefront_estimator", "forecaster"),
        ]
    return Graph(
        nodes=[replace(node, parameters=common | node.parameters) for node in nodes],
        namespace="/" + arguments.namespace.lstrip("/"),
        log_level=arguments.log_level,
        simulated=simulated,
        simulated_time=sim_time,
        environment=_environment(arguments, None if simulated else folder),
        rviz_config=_fit_view(scenario, folder) if rviz else None,
        folder=folder,
        claims=claims,
    )


def _onboard_nodes(arguments: Arguments, scenario: Scenario, speed: float) -> list[NodeSpec]:
    vertical = arguments.has_autopilot or bool(scenario.terrain)
    nodes = [NodeSpec("firefront_drone", "pilot", {"holds_altitude": vertical})]
    if arguments.drone == "sim":
        nodes.append(NodeSpec("firefront_sim", "drone", {"speed": speed}))
    if arguments.has_autopilot:
        link = {"link": arguments.link or DEFAULT_LINK} if arguments.drone == "mavlink" else {}
        nodes.append(NodeSpec("firefront_drone", "autopilot", link))
    if arguments.camera.startswith("sim"):
        nodes.append(NodeSpec("firefront_sim", "camera"))
    if arguments.camera == "thermal" or (
        arguments.camera.startswith("sim") and scenario.camera.renders
    ):
        nodes.append(NodeSpec("firefront_camera", "detector"))
    return nodes


def _on_wall_clock(scenario: Scenario) -> Scenario:
    """A perimeter of the last few hours is grown to the present. Any other fire starts now."""
    now, start = datetime.now(timezone.utc), scenario.start_time
    if (
        start
        and not scenario.truth
        and timedelta(0)
        <= now - start
        <= min(MAX_START_AGE, timedelta(seconds=1000 * scenario.step_s))
    ):
        return scenario
    if start:
        print(f"The scenario's fire is dated {start:%Y-%m-%d %H:%M %Z}; it is taken to start now.")
    return scenario.replace(start_time=now)


def _speed(arguments: Arguments, lockstep: bool, sim_time: bool) -> float:
    if arguments.speed is None or not sim_time:
        return SIMULATION_SPEED if lockstep else 1.0
    if arguments.speed == 0 and arguments.drone == "sim" and not lockstep:
        raise InputError("speed: max needs a simulated camera to wait for; give a number")
    return arguments.speed


def _wants_rviz(arguments: Arguments) -> bool:
    installed = shutil.which("rviz2") is not None
    if arguments.rviz and not installed:
        raise InputError("rviz: rviz2 is not installed; install it, or pass rviz:=false")
    screen = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    return (
        installed and screen and arguments.part != "onboard"
        if arguments.rviz is None
        else arguments.rviz
    )


def _environment(arguments: Arguments, restarts_in: RunFolder | None) -> dict[str, str]:
    environment = {"FIREFRONT_STARTER_PID": str(os.getpid()), "PYTHONUNBUFFERED": "1"}
    own_profile = any(map(os.environ.get, _DDS_PROFILE_KEYS))
    if restarts_in and not own_profile:
        environment["FIREFRONT_STARTS"] = str(restarts_in.path.resolve() / ".starts")
        environment["FIREFRONT_RESTART_PROFILE"] = str(DDS_RESTART_PROFILE)
    # ROS's own setup file exports SUBNET, so the environment cannot count as the user's word.
    if arguments.drone == "sim" and arguments.discovery == "auto":
        environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
        environment["ROS_DISCOVERY_SERVER"] = ""
        if not own_profile:
            environment[_DDS_PROFILE_KEYS[0]] = str(DDS_PROFILE)
    return environment


def _claim_names(arguments: Arguments, part: str) -> IO[str]:
    """Two missions under the same names would fly each other's drones."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not domain.isdigit() or int(domain) > 232:
        raise InputError(f"ROS_DOMAIN_ID: should be 0 to 232, got {domain!r}")
    names = arguments.namespace.strip("/").replace("/", ".")
    path = Path(tempfile.gettempdir(), f"firefront-{os.getuid()}-{domain}-{names}-{part}.lock")
    claim = path.open("a")
    try:
        fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        claim.close()
        raise InputError(
            f"another mission is running in ROS domain {domain}; stop it, or give this one its own "
            "ROS_DOMAIN_ID or namespace"
        ) from None
    return claim


def _fit_view(scenario: Scenario, folder: RunFolder) -> Path:
    """The shipped RViz config, with its view on this scenario's area."""
    config = yaml.safe_load(RVIZ_CONFIG.read_text(encoding="utf-8"))
    x, y = ((scenario.area.low + scenario.area.high) / 2).tolist()
    scale = RVIZ_VIEW_PIXELS / max(scenario.area.size_m)
    config["Visualization Manager"]["Views"]["Current"] |= {"X": x, "Y": y, "Scale": scale}
    for display in config["Visualization Manager"]["Displays"]:
        if display["Name"] == "Relief":
            display["Enabled"] = bool(scenario.terrain)
        if "Line Width" in display:
            display["Line Width"] = 3 / scale
        if display["Name"] == "Risk" and np.ptp(scenario.risk) == 0:
            display["Alpha"] = 0.05  # the same everywhere, so it only marks the area
    path = folder.path / "view.rviz"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return path
