"""The nodes that fly with one drone."""

from dataclasses import dataclass, field
from typing import Any

from firefront.arguments import Arguments
from firefront_core.beacon import drone_namespace
from firefront_core.errors import InputError
from firefront_core.scenario import Scenario
from firefront_core.settings.options import AUTO, AutopilotOptions, DetectorOptions, PilotOptions

_ONBOARD = {
    *PilotOptions.model_fields,
    *AutopilotOptions.model_fields,
    *DetectorOptions.model_fields,
}


@dataclass(frozen=True)
class NodeSpec:
    package: str
    executable: str
    parameters: dict[str, Any] = field(default_factory=dict)
    within: str = ""  # a fleet's drone has its own namespace, inside the mission's

    @property
    def label(self) -> str:
        return f"{self.within}/{self.executable}".lstrip("/")


def onboard_nodes(
    arguments: Arguments, scenario: Scenario, drone: int, link: str, speed: float
) -> list[NodeSpec]:
    crewed = arguments.drone == "sim" and scenario.lands
    vertical = arguments.has_autopilot or bool(scenario.terrain) or crewed
    nodes: list[tuple[str, str, dict[str, Any]]] = [
        ("firefront_drone", "pilot", {"holds_altitude": vertical, "crewed": crewed})
    ]
    if arguments.drone == "sim":
        nodes.append(("firefront_sim", "drone", {"speed": speed}))
    if arguments.has_autopilot:
        nodes.append(("firefront_drone", "autopilot", {"link": link} if link else {}))
    if arguments.camera.startswith("sim"):
        nodes.append(("firefront_sim", "camera", {}))
    if arguments.camera == "thermal" or (
        arguments.camera.startswith("sim") and scenario.camera.renders
    ):
        nodes.append(("firefront_camera", "detector", {}))
    if arguments.video:
        nodes.append(("firefront_camera", "video", {}))
    if scenario.options.drones == 1:
        return [NodeSpec(*node) for node in nodes]
    own = _own_parameters(arguments, scenario, drone) | {"drone": drone}
    return [
        NodeSpec(package, name, own | more, drone_namespace(drone)) for package, name, more in nodes
    ]


def _own_parameters(arguments: Arguments, scenario: Scenario, drone: int) -> dict[str, Any]:
    given = arguments.file_options(drone)
    options = scenario.replace(options=given).options
    changed = {name: value for name, value in options if value != getattr(scenario.options, name)}
    if shared := sorted(set(changed) - _ONBOARD):
        raise InputError(f"{arguments.params_file}: {shared[0]}: is the fleet's; put it under /**")
    return {name: AUTO if value is None else value for name, value in changed.items()}
