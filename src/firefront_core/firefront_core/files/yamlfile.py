"""YAML that remembers its lines, and refuses repeated keys and runaway aliases."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text

MAX_MB = 16
MAX_VALUES = 2_000_000
MAX_DEPTH = 16

_Dumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: yaml.ScalarNode) -> int:
        # A heading written 045 is 45 degrees, not YAML's octal 37.
        return int(node.value) if node.value.isdigit() else super().construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_yaml_int)


class YamlFile:
    """A file whose top level is a mapping."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, MAX_MB).replace("\u00a0", " ")
        try:
            self._check_size()
            self.data: dict[str, Any] = yaml.load(self._text, _Loader)
        except yaml.MarkedYAMLError as error:
            line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
            raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
        except InputError:
            raise
        except (yaml.YAMLError, ValueError) as error:
            raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
        if not isinstance(self.data, dict):
            raise InputError(f"{path}: expected 'key: value' lines at the top level")

    def where(self, keys: Sequence[str | int]) -> str:
        """`file:line` of the deepest of `keys` that the file holds."""
        node, line = yaml.compose(self._text, _Loader), ""
        for wanted in keys:
            if not isinstance(node, yaml.MappingNode):
                break
            for key, value in node.value:
                if key.value == wanted:
                    node, line = value, f":{key.start_mark.line + 1}"
                    break
        return f"{self.path}{line}"

    def beside(self, path: Path) -> Path:
        """A path that the file names, which is relative to the file."""
        name = os.fsdecode(
            str(path).replace("\\", "/").encode(errors="surrogateescape")
        )  # any locale
        return self.path.parent / Path(name).expanduser()

    def _check_size(self) -> None:
        count, anchored = 0, dict[str | None, int]()
        opened: list[tuple[str | None, int]] = []
        for event in yaml.parse(self._text, _Loader):
            count += anchored.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, count))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = opened.pop()
                anchored[anchor] = count - start
            if count > MAX_VALUES or len(opened) > MAX_DEPTH:
                raise InputError(
                    f"{self.path}: too large; the limits are {MAX_VALUES:,} values "
                    f"and {MAX_DEPTH} levels"
                )


def to_yaml(data: dict[str, Any]) -> str:
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
