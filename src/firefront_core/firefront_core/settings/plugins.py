"""Finding a filter or a planner by its name."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from firefront_core.errors import InputError
from firefront_core.settings.schema import suggest


def find_class(kind: str, name: str, built_in: Mapping[str, str], methods: tuple[str, ...]) -> Any:
    """The class of a built-in name, or a user's own, named `module:Class`."""
    if name not in built_in and ":" not in name:
        advice = suggest(name, list(built_in))
        raise InputError(f"{kind}: unknown name '{name}'; {advice} (your own is module:Class)")
    try:
        found = pkgutil.resolve_name(built_in.get(name, name))
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        advice = "; is it on PYTHONPATH?" * isinstance(error, ModuleNotFoundError)
        raise InputError(f"{kind}: cannot load '{name}': {error}{advice}") from None
    for method in methods:
        if not hasattr(found, method):
            raise InputError(f"{kind}: '{name}' has no method {method}(); see docs/python.md")
    return found
