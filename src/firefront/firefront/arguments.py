"""The launch arguments, and the parameter file that one of them names."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from firefront_core.errors import InputError
from firefront_core.files.yamlfile import YamlFile
from firefront_core.settings.options import Options, without_auto
from firefront_core.settings.schema import Section, validate

Switch = Annotated[bool | None, BeforeValidator(lambda given: None if given == "auto" else given)]
# What choosing a camera sets in the scenario. A real one has no vertices to see.
CAMERA_KEYS: dict[str, dict[str, Any]] = {
    "sim_thermal": {"detects": "edge", "renders": True},
    "thermal": {"detects": "edge", "renders": False},
}
# `ros2 param dump` writes these beside the options.
_SET_AT_LAUNCH = {"scenario", "run_folder", "lockstep", "use_sim_time"}
_SET_AT_LAUNCH |= {"speed", "ends_by_itself", "holds_altitude", "link", "crewed", "drone", "burns"}
_SET_AT_LAUNCH |= {"driver", "given_scenario"}
_OF_EVERY_NODE = {"qos_overrides", "start_type_description_service"}
FIRST_PORT = 14550
_NAME = "[A-Za-z_][A-Za-z0-9_]*"


def _speed(given: Any) -> float:
    try:
        if given == "max" or 0 < float(given) <= 1e6:
            return 0.0 if given == "max" else float(given)
    except ValueError:
        pass
    raise ValueError("should be a number above 0, or max")


def _view(given: Any) -> str:
    word = {"yes": "true", "no": "false"}.get(str(given).lower(), str(given).lower())
    if word in ("true", "false") or (word.isdigit() and int(word) < 2**16):
        return word
    raise ValueError("should be true, false or a port")


def _option(name: str) -> Any:
    default = Options.model_fields[name].default
    unset = "" if default is None else f" Unset: the scenario's, or {default}."
    return Field(None, description=f"{Options.model_fields[name].description}{unset}")


class Arguments(Section):
    scenario: str | None = Field(
        None, description="Scenario file, or the name of a shipped one. Unset: paper, or the run's."
    )
    seed: str | None = _option("seed")
    out: str | None = Field(None, description="New folder for the run. Unset: runs/DATE-TIME.")
    resume: str | None = Field(None, description="Carry that run on; with out, a copy of it.")
    planner: str | None = _option("planner")
    horizon: str | None = _option("horizon")
    filter: str | None = _option("filter")
    drones: str | None = _option("drones")
    drone: Literal["sim", "external", "mavros", "mavlink"] = Field(
        "sim",
        description="sim; mavlink; mavros; or external: your driver gives pose and obeys cmd_vel.",
    )
    link: str | None = Field(
        None,
        description="For drone:=mavlink: a pymavlink address, such as tcp:127.0.0.1:5760 or "
        "/dev/ttyACM0,115200. For a fleet, one for each drone with + between. "
        "Unset: udpin:127.0.0.1:14550, 14560 and so on.",
    )
    camera: Literal["sim", "sim_thermal", "thermal", "external"] = Field(
        "sim",
        description="sim; sim_thermal: rendered images; thermal: your driver publishes image and "
        "camera_info; or external: it publishes detections.",
    )
    video: str | None = Field(
        None,
        description="A live stream or a capture card for the detector, such as rtsp://HOST/PATH, "
        "udp://HOST:PORT or /dev/video0. For a fleet, one for each drone with + between.",
    )
    part: Literal["all", "onboard", "ground"] = Field(
        "all", description="all; onboard: drone, camera and pilot; or ground: the other nodes."
    )
    only: int | None = Field(
        None,
        ge=1,
        description="With part:=onboard: the one drone of a fleet that flies here.",
    )
    speed: Annotated[float | None, BeforeValidator(_speed)] = Field(
        None,
        description="Times real time, or max. Unset: 60 in simulation, 5 for a fleet, else 1.",
    )
    rviz: Switch = Field(None, description="Open RViz. Unset: when there is a screen and rviz2.")
    view: Annotated[str | None, BeforeValidator(_view)] = Field(
        None, description="Serve the live map: true, or a port."
    )
    tak: str | None = Field(None, description="Feed TAK at udp, tcp or tls://HOST:PORT.")
    namespace: str = Field("", pattern=f"^/?({_NAME}(/{_NAME})*)?$", description="ROS namespace.")
    use_sim_time: Switch = Field(None, description="Follow /clock. Unset: when drone is sim.")
    params_file: str | None = Field(
        None, description="ROS parameter file; config/params.yaml lists what it can set."
    )
    log_level: Literal["debug", "info", "warn", "error", "fatal"] = Field(
        "info", description="debug, info, warn, error or fatal."
    )
    discovery: Literal["auto", "inherit"] = Field(
        "auto",
        description="auto keeps a simulated drone's graph on this machine; inherit leaves "
        "discovery to the environment.",
    )

    @classmethod
    def parse(cls, given: Mapping[str, str]) -> "Arguments":
        """An empty value leaves its argument unset."""
        if given.get("drone", "").isdigit():
            raise InputError(f"drone: is its kind; for a fleet, write drones:={given['drone']}")
        known = cls.model_fields
        values = {name: text for name, text in given.items() if text or name not in known}
        if values.get("video") and values.get("camera", "sim") not in ("sim", "thermal"):
            raise InputError(f"video: feeds camera:=thermal, and not {values['camera']!r:.20}")
        values |= {"camera": "thermal"} if values.get("video") else {}
        return validate(cls, values, lambda _: "argument")

    @property
    def has_autopilot(self) -> bool:
        return self.drone in ("mavros", "mavlink")

    def options(self, drone: int | None = None) -> dict[str, Any]:
        """The parameter file's options, with the arguments' on top."""
        given = self.model_dump(include=set(Options.model_fields), exclude_none=True)
        return self.file_options(drone) | given

    def file_options(self, drone: int | None) -> dict[str, Any]:
        return read_params_file(Path(self.params_file), drone) if self.params_file else {}

    def videos(self, drones: list[int]) -> dict[int, str]:
        if not self.video:
            return {}
        given = self.video.split("+") if len(drones) > 1 else [self.video]
        if len(given) != len(drones):
            raise InputError(f"video: give {len(drones)} addresses, with + between them")
        return dict(zip(drones, given, strict=True))

    def links(self, drones: list[int]) -> dict[int, str]:
        if self.drone != "mavlink":
            if self.link:
                raise InputError("link: is for drone:=mavlink; add that, or leave it out")
            return dict.fromkeys(drones, "")
        if not self.link:
            return {k: f"udpin:127.0.0.1:{FIRST_PORT + 10 * (k - 1)}" for k in drones}
        given = self.link.split("+") if len(drones) > 1 else [self.link]
        if not len(given) == len(set(given)) == len(drones):
            raise InputError(f"link: give {len(drones)} different addresses, with + between them")
        return dict(zip(drones, given, strict=True))


def read_params_file(path: Path, drone: int | None = None) -> dict[str, Any]:
    """Every `ros__parameters` block as one set, since no two nodes give a name two meanings.

    In a fleet: those under the namespace of `drone`, or with 0, those under no drone's.
    """
    file, merged = YamlFile(path.expanduser()), dict[str, Any]()

    passed_over = set[str]()

    def collect(block: Any, keys: list[str]) -> None:
        if keys[-1:] == ["ros__parameters"]:
            owner = re.search(r"(?:^|/)drone(\d+)(?:/|$)", "/".join(map(str, keys)))
            if drone not in (None, int(owner[1]) if owner else 0):
                return
            if isinstance(block, dict):
                passed_over.update(_SET_AT_LAUNCH.intersection(block))
                block = without_auto({k: v for k, v in block.items() if _is_ours(k)})
            validate(Options, block or {}, lambda inner: file.where([*keys, *inner]))
            for name, value in (block or {}).items():
                if merged.setdefault(name, value) != value:
                    raise InputError(
                        f"{file.where([*keys, name])}: {name}: has two values; keep one"
                    )
        elif isinstance(block, dict):
            for key, inner in block.items():
                collect(inner, [*keys, key])
        else:
            raise InputError(
                f"{file.where(keys)}: {keys[-1]}: put it under '/**: ros__parameters:'"
            )

    collect(file.data, [])
    if passed_over and drone != 0:
        print(f"{path}: {', '.join(sorted(passed_over))}: not used; launch arguments set these.")
    return merged


def _is_ours(name: object) -> bool:
    return name not in _SET_AT_LAUNCH and str(name).split(".")[0] not in _OF_EVERY_NODE
