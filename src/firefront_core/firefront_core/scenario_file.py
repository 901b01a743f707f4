"""Reading and writing scenario files."""

from pathlib import Path
from typing import Any

from firefront_core.errors import InputError
from firefront_core.options import Options
from firefront_core.scenario import FORMAT_VERSION, Fire, Scenario
from firefront_core.schema import Section, validate
from firefront_core.yamlfile import YamlFile, to_yaml


class _FireAlone(Section):
    fire: Fire


def load_scenario(path: str | Path, **options: Any) -> Scenario:
    """The scenario in a file. Options that are not None replace the file's own."""
    file = YamlFile(Path(path))
    check_version(file.data.get("version"), f"{file.where(['version'])}: version")
    data = dict(file.data)
    if "area" not in data and "fire" in data:
        fire = validate(_FireAlone, {"fire": data["fire"]}, file.where).fire
        data["area"] = {"size_m": (fire.ring().max(axis=0) + 1500).clip(3000, 500_000).tolist()}
    scenario = validate(Scenario, data, file.where)
    given = {name: value for name, value in options.items() if value is not None}
    validate(Options, given, lambda _: "option")
    return scenario.replace(options=given) if given else scenario


def check_version(version: object, where: str) -> None:
    if version is None:
        raise InputError(f"{where}: is required; add 'version: {FORMAT_VERSION}'")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{where}: format {version} is newer than this Firefront, which reads format "
            f"{FORMAT_VERSION}; upgrade Firefront"
        )


def scenario_text(scenario: Scenario) -> str:
    return to_yaml(scenario.model_dump(mode="json", exclude_none=True))
