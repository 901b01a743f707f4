"""The files that come with Firefront."""

from pathlib import Path

CONFIG = Path(__file__).parent / "config"
RVIZ_CONFIG = CONFIG / "firefront.rviz"
DDS_PROFILE, DDS_RESTART_PROFILE = CONFIG / "fastdds.xml", CONFIG / "fastdds_restart.xml"


def scenario_path(name: str | Path) -> Path:
    """A file's path, or the name of a shipped scenario, such as `paper`."""
    path, shipped = Path(name).expanduser(), CONFIG / f"{name}.yaml"
    return (
        shipped if str(name).isidentifier() and shipped.is_file() and not path.is_file() else path
    )
