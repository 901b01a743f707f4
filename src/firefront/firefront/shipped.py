"""What comes with Firefront: its files and, on most machines, ROS."""

import importlib.util
from pathlib import Path

from firefront_core.errors import InputError

CONFIG = Path(__file__).parent / "config"
RVIZ_CONFIG = CONFIG / "firefront.rviz"
DDS_PROFILE, DDS_RESTART_PROFILE = CONFIG / "fastdds.xml", CONFIG / "fastdds_restart.xml"


def scenario_path(name: str | Path) -> Path:
    """A file's path, or the name of a shipped scenario, such as `paper`."""
    path, shipped = Path(name).expanduser(), CONFIG / f"{name}.yaml"
    return (
        shipped if str(name).isidentifier() and shipped.is_file() and not path.is_file() else path
    )


def require_ros() -> None:
    for module in ("rclpy", "firefront_msgs"):
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"ROS 2 is missing here: no module {module}. Its wheels exist only for Linux "
                "x86_64 with Python 3.10 to 3.13. Build with colcon on ROS 2 Jazzy, or use "
                "`firefront run`."
            )
