"""The one description of the ROS graph, which the launch file and `firefront up` both start."""

import fcntl
import os
import shutil
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path, PurePosixPath
from typing import IO

from firefront import resuming
from firefront.arguments import CAMERA_KEYS, Arguments
from firefront.onboard import NodeSpec, onboard_nodes
from firefront.parts import check_parts
from firefront.shipped import DDS_PROFILE, DDS_RESTART_PROFILE, scenario_path
from firefront.views.rviz import write_config
from firefront_camera.video.addresses import address_variable, check_video_address
from firefront_core.errors import InputError
from firefront_core.incident.fence_files import FenceFiles
from firefront_core.numerics.timeline import is_recent
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_with_camera
from firefront_drone.autopilot.port import check_address

SIMULATION_SPEED, FLEET_SPEED, MOST_FLEET_SPEED = 60.0, 5.0, 10.0
RESTART_AFTER_S = 1.0
_DDS_PROFILE_KEYS = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")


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
    view_command: list[str]  # that serves the live map, if one is wanted

    def restarts(self, node: NodeSpec) -> bool:
        """Even in a simulation, a fleet outlives any one of its drones."""
        return not self.simulated or bool(node.within)

    def namespace_of(self, node: NodeSpec) -> str:
        return str(PurePosixPath(self.namespace, node.within))


def prepare(given: Mapping[str, str]) -> Graph:
    """Checks every input, makes the run folder, and says which nodes to start."""
    arguments = Arguments.parse(given)
    camera = CAMERA_KEYS.get(arguments.camera, {})
    sim_time = (
        arguments.drone == "sim" if arguments.use_sim_time is None else arguments.use_sim_time
    )
    now = None if sim_time else datetime.now(timezone.utc)
    if arguments.resume:
        path, scenario = resuming.scenario_of(arguments, camera, now)
    else:
        path = scenario_path(arguments.scenario or "paper")
        scenario = load_with_camera(path, camera, arguments.options(0), now=now)
    fleet = scenario.options.drones > 1
    scenario = scenario if fleet else scenario.replace(options=arguments.options())
    check_parts(scenario)
    links = arguments.links(_flown_here(arguments, scenario))
    for link in filter(None, links.values()):
        check_address(link)
    videos, name = arguments.videos(list(links)), arguments.scenario or arguments.resume or "paper"
    for address in videos.values():
        check_video_address(address)
    if arguments.tak:
        from firefront.export.tak import check_feed  # slow to load

        check_feed(arguments.tak, bool(scenario.origin))
    if arguments.has_autopilot and scenario.origin is None:
        raise InputError(
            f"{name}: origin: drone:={arguments.drone} needs the map's place on "
            "Earth; set origin: {lat_deg, lon_deg}, or start from fire.perimeter"
        )
    if scenario.terrain and arguments.drone != "sim" and not scenario.drone.home_m:
        raise InputError(
            f"{name}: drone.home_m: is required with terrain, since heights count "
            "from the ground there; set it to the take-off point"
        )
    simulated = (
        arguments.drone == "sim" and arguments.camera.startswith("sim") and arguments.part == "all"
    )
    lockstep = simulated and sim_time
    speed = _speed(arguments, sim_time, lockstep=lockstep, fleet=fleet)
    rviz = _wants_rviz(arguments)
    scenario = _on_wall_clock(scenario, now) if now and not arguments.resume else scenario
    nodes = [
        node
        for drone, link in links.items()
        for node in onboard_nodes(arguments, scenario, drone, link, speed)
        if arguments.part != "ground"
    ]
    parts = {node.within or "onboard" for node in nodes}
    parts |= set() if arguments.part == "onboard" else {"ground"}
    claims = [_claim_names(arguments, part) for part in sorted(parts)]
    out = Path(arguments.out).expanduser() if arguments.out else None
    if arguments.resume:
        folder, saved = resuming.reopened(
            Path(arguments.resume).expanduser(), out, scenario, sim_time=sim_time
        )
    else:
        folder = RunFolder.create(out, scenario)
        saved = folder.scenario_path

    common = {
        "use_sim_time": sim_time,
        "lockstep": lockstep,
        "ends_by_itself": simulated,
        "driver": arguments.drone,
        "run_folder": str(folder.path.resolve()),
    }
    common["scenario"] = str(saved.resolve())
    if arguments.part != "onboard":
        nodes += _ground_nodes(arguments, fleet, speed * (sim_time and not lockstep))
    if arguments.part != "onboard" and FenceFiles(path).paths:
        nodes.append(NodeSpec("firefront", "airspace", {"given_scenario": str(path.resolve())}))
    return Graph(
        nodes=[replace(node, parameters=common | node.parameters) for node in nodes],
        namespace="/" + arguments.namespace.lstrip("/"),
        log_level=arguments.log_level,
        simulated=simulated,
        simulated_time=sim_time,
        environment=_environment(arguments, None if simulated and not fleet else folder)
        | {address_variable(drone * fleet): address for drone, address in videos.items()},
        rviz_config=write_config(scenario, folder) if rviz else None,
        folder=folder,
        claims=claims,
        view_command=_view_command(arguments, folder),
    )


def _flown_here(arguments: Arguments, scenario: Scenario) -> list[int]:
    drones = list(range(1, scenario.options.drones + 1))
    if arguments.only and (arguments.only not in drones or arguments.part != "onboard"):
        raise InputError(f"only: needs part:=onboard, and a drone from 1 to {len(drones)}")
    return [arguments.only] if arguments.only else drones


def _ground_nodes(arguments: Arguments, fleet: bool, speed: float) -> list[NodeSpec]:
    nodes = [
        NodeSpec("firefront_estimator", "estimator"),
        NodeSpec("firefront_planner", "planner"),
        NodeSpec("firefront", "recorder"),
        NodeSpec("firefront", "markers"),
        NodeSpec("firefront_estimator", "forecaster"),
    ]
    duties = {
        "speed": speed * (arguments.drone == "sim"),
        "burns": arguments.camera.startswith("sim"),
    }
    return nodes + [NodeSpec("firefront_sim", "world", duties)] * (fleet and any(duties.values()))


def _view_command(arguments: Arguments, folder: RunFolder) -> list[str]:
    if arguments.view in (None, "false") and not arguments.tak:
        return []
    flags = [f"--port={arguments.view}"] * (arguments.view or "").isdigit()
    flags += [f"--tak={arguments.tak}"] * bool(arguments.tak)
    return [sys.executable, "-m", "firefront", "view", str(folder.path.resolve()), *flags]


def _on_wall_clock(scenario: Scenario, now: datetime) -> Scenario:
    """A perimeter of the last few hours is grown to the present. Any other fire starts now."""
    start, wind = scenario.start_time, scenario.wind
    if start and not scenario.truth and is_recent(start, now, scenario.step_s):
        return scenario
    if not start:
        return scenario.replace(start_time=now)
    warning = f"the fire is dated {start:%Y-%m-%d %H:%M %Z}, and is taken as it is to start now"
    if wind and wind.series and not scenario.truth:
        age_s = (now - start).total_seconds()
        series = [dict(each) | {"t_s": each.t_s - age_s} for each in wind.series]
        scenario = scenario.replace(wind={"series": series})
        if series[-1]["t_s"] < -3600:
            warning += f"; its last wind reading is {-series[-1]['t_s'] / 3600:.1f} hours old"
    print(f"warning: {warning}", file=sys.stderr)
    return scenario.replace(start_time=now, warnings=(*scenario.warnings, warning))


def _speed(arguments: Arguments, sim_time: bool, *, lockstep: bool, fleet: bool) -> float:
    """0 is as fast as the nodes go."""
    if arguments.speed is None or not sim_time:
        return (FLEET_SPEED if fleet else SIMULATION_SPEED) if lockstep else 1.0
    if arguments.speed == 0 and arguments.drone == "sim" and not lockstep:
        raise InputError("speed: max needs a simulated camera to wait for; give a number")
    if fleet and not lockstep and not 0 < arguments.speed <= MOST_FLEET_SPEED:
        print(f"Out of lockstep, a fleet runs at up to {MOST_FLEET_SPEED:g} times real time.")
        return MOST_FLEET_SPEED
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
