"""Reading and writing scenario files."""

from datetime import datetime
from pathlib import Path
from typing import Any

from firefront_core.errors import InputError
from firefront_core.files.notes import gathered, warn
from firefront_core.files.references import names_any_file, set_aside, with_includes
from firefront_core.files.textfile import write_atomically
from firefront_core.files.yamlfile import YamlFile, to_yaml
from firefront_core.incident.defaults import complete, with_reported_fire
from firefront_core.incident.doubts import doubts
from firefront_core.scenario import FORMAT_VERSION, Scenario
from firefront_core.settings.options import Options
from firefront_core.settings.schema import validate


def load_scenario(path: str | Path, **options: Any) -> Scenario:
    """The scenario in a file. Options that are not None replace the file's own."""
    return load_with_camera(path, {}, options)


def load_with_camera(
    path: str | Path,
    camera: dict[str, Any],
    options: dict[str, Any],
    place: dict[str, Any] | None = None,
    now: datetime | None = None,
) -> Scenario:
    """As `load_scenario`, as if the file's `camera` section also held these keys.

    `place` holds the origin and the area for a file that has no place or fire of its own.
    `now` is for a mission under wall time.
    """
    given = {name: value for name, value in options.items() if value is not None}
    validate(Options, given, lambda _: "option")
    with gathered() as notes:
        scenario = _read(Path(path), camera, place, now)
        for doubt in doubts(scenario):
            warn(Path(path), doubt)
    warnings = tuple(str(each) for each in notes if each.is_warning)
    scenario = scenario.replace(options=given) if given else scenario
    return scenario.model_copy(update={"warnings": warnings})


def load_quietly(path: str | Path) -> Scenario:
    """For one that a run has saved, whose warnings were given then."""
    with gathered(quietly=True):
        return _read(Path(path), {}, None, None)


def _read(
    path: Path, camera: dict[str, Any], place: dict[str, Any] | None, now: datetime | None
) -> Scenario:
    if path.suffix.lower() in (".shp", ".geojson", ".kml", ".kmz", ".gpkg"):
        raise InputError(
            f"{path}: is not a scenario; write one with fire: {{perimeter: {path.name}}}"
        )
    file = YamlFile(path)
    data = with_includes(file.data, file)
    if isinstance(data.get("fire"), dict) and "at" in data["fire"]:
        data = {"version": FORMAT_VERSION} | with_reported_fire(data, file.where)
    if data.get("version") != FORMAT_VERSION:
        check_version(data.get("version"), f"{file.where(['version'])}: version")
    if place and not {"origin", "area", "fire", "truth"} & set(data):
        data = place | data
    if camera and isinstance(data.get("camera", {}), dict):
        data["camera"] = data.get("camera", {}) | camera
    if names_any_file(data):
        from firefront_core.incident.resolve import resolve_files  # nodes need not load GDAL

        data = resolve_files(file, data, now)
    return complete(data, file.where)


def check_version(version: object, where: str, newest: int = FORMAT_VERSION) -> None:
    if version is None:
        raise InputError(f"{where}: is required; add 'version: {FORMAT_VERSION}'")
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{where}: format {version} is newer than this Firefront, which reads format "
            f"{newest}; upgrade Firefront"
        )


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Writes every value, so that the files that it came from are no longer needed."""
    data = scenario.model_dump(mode="json", exclude_none=True)
    write_atomically(path, to_yaml(set_aside(data, path.parent)))
