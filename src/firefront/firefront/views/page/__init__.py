"""The one page of the live map and the report. It holds its own script and style."""

import json
import re
from pathlib import Path
from typing import Any

from xstatic.pkg import leaflet

SCRIPTS = ("parts.js", "words.js", "layers.js", "labels.js", "panels.js", "alerts.js", "page.js")


def page(data: dict[str, Any]) -> str:
    here, library = Path(__file__).parent, Path(leaflet.BASE_DIR)
    script = _joined([library / "leaflet.js", *(here / name for name in SCRIPTS)])
    parts = {
        "STYLE": _joined([library / "leaflet.css", here / "page.css"]),
        "SCRIPT": re.sub("//# sourceMappingURL.*", "", script),
        # With "<" escaped, no user's text can close the script element. The page sets it as text.
        "DATA": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"/\*([A-Z]+)\*/", lambda name: parts[name[1]], _joined([here / "page.html"]))


def _joined(paths: list[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
