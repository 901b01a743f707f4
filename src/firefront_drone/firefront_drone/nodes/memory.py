"""What a node must still know after a restart, in a small file of the run folder."""

import contextlib
import json
from pathlib import Path
from typing import Any

from firefront_core.files.textfile import write_atomically


class Memory:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.kept: dict[str, Any] = {}
        if self._path:
            with contextlib.suppress(OSError, ValueError):
                self.kept = json.loads(self._path.read_text(encoding="utf-8"))

    def keep(self, values: dict[str, Any]) -> str:
        """Returns why it could not, since a full disk must not stop the flight."""
        try:
            if self._path and values != self.kept:
                write_atomically(self._path, json.dumps(values), sync=False)
                self.kept = values
        except OSError as error:
            return str(error.strerror)
        return ""
