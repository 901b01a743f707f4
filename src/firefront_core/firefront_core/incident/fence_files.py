"""The fence files that a scenario names, read again whenever one of them changes."""

import glob
from pathlib import Path
from typing import Any

from firefront_core.files.notes import gathered
from firefront_core.files.references import names_file, with_includes
from firefront_core.files.yamlfile import YamlFile
from firefront_core.scenario import Scenario

KEYS = ("geofence_m", "no_fly_m")


class FenceFiles:
    def __init__(self, scenario_path: Path) -> None:
        self._file = YamlFile(scenario_path)
        drone = with_includes(self._file.data.get("drone"), self._file) or {}
        self._fences = {key: drone[key] for key in KEYS if key in drone}
        named = [each for each in self._fences.values() if names_file(each)]
        self.paths = [
            self._file.beside(Path(e["file"] if isinstance(e, dict) else e)) for e in named
        ]

    def stamps(self) -> list[Any]:
        """They change with any of the files, or with a shapefile's other parts."""
        parts = (part for e in self.paths for part in e.parent.glob(f"{glob.escape(e.stem)}.*"))
        try:
            return sorted((part, part.stat().st_mtime_ns, part.stat().st_size) for part in parts)
        except OSError:  # one went meanwhile
            return []

    def read(self, scenario: Scenario) -> tuple[Scenario, list[str]]:
        """The scenario with the fences that the files now hold, and the readers' warnings."""
        from firefront_core.incident.resolve import resolve_files  # only a change needs GDAL

        data = {"origin": scenario.origin, "area": scenario.area, "drone": self._fences}
        with gathered(quietly=True) as notes:
            drone = resolve_files(self._file, data, None)["drone"]
        fenced = scenario.with_fences(drone.get("geofence_m"), drone.get("no_fly_m", []))
        return fenced, [str(each) for each in notes if each.is_warning]
