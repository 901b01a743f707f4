"""Files that a scenario refers to. A run keeps its large values beside it, under inputs/."""

import json
from pathlib import Path
from typing import Any

from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text, write_atomically
from firefront_core.files.yamlfile import YamlFile

MAX_INLINE_CHARACTERS = 20_000  # YAML is slow to read, and every node reads the scenario
MAX_MB = 100
_TEXT_KEYS = {"options", "name", "detects", "start_time", "warnings"}


def names_file(value: Any) -> bool:
    if isinstance(value, str):
        return Path(value).suffix[1:2].isalpha()
    return isinstance(value, dict) and "file" in value


def names_any_file(section: dict[str, Any]) -> bool:
    return any(
        key in ("perimeter", "perimeters", "arrival_time")
        or names_file(value)
        or (isinstance(value, dict) and names_any_file(value))
        for key, value in section.items()
        if key not in _TEXT_KEYS
    )


def with_includes(value: Any, file: YamlFile) -> Any:
    """Each `{include: path}` replaced by the JSON in that file."""
    if not isinstance(value, dict):
        return value
    if list(value) != ["include"]:
        return {key: with_includes(inner, file) for key, inner in value.items()}
    path = file.beside(Path(str(value["include"])))
    text = read_text(path, MAX_MB)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error})") from None


def set_aside(value: Any, folder: Path, name: str = "") -> Any:
    """`value` with each large list written to folder/inputs and replaced by an include."""
    if isinstance(value, dict):
        return {key: set_aside(inner, folder, f"{name}{key}.") for key, inner in value.items()}
    if not isinstance(value, list) or len(text := json.dumps(value)) <= MAX_INLINE_CHARACTERS:
        return value
    (folder / "inputs").mkdir(exist_ok=True)
    write_atomically(folder / "inputs" / f"{name}json", text)
    return {"include": f"inputs/{name}json"}
