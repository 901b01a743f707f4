"""What `firefront map` was asked for."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any

from firefront.mapping.placing import gives
from firefront_core.errors import InputError
from firefront_core.files.yamlfile import YamlFile
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_core.settings.options import DetectorOptions, Options, without_auto
from firefront_core.settings.schema import validate


@dataclass(frozen=True)
class Request:
    scenario_file: Path | None
    out: Path | None
    resume: Path | None
    flags: dict[str, Any]  # options, of which None is not given
    topics: dict[str, str | None]
    zone: tzinfo | None = None
    view: bool = False

    @cached_property
    def keys(self) -> dict[str, Any]:
        return YamlFile(self.scenario_file).data if self.scenario_file else {}

    @cached_property
    def earlier(self) -> Scenario | None:
        """The scenario of the run that is carried on, with this flight's options."""
        if not self.resume:
            return None
        return RunFolder(self.resume).scenario().replace(options=self._of_the_camera)

    @cached_property
    def options(self) -> DetectorOptions:
        """As far as they are known before the flight has placed the scenario."""
        if not self.earlier:
            return Options.model_validate(self._of_the_camera)
        rate_hz = self._of_the_camera.get(
            "max_rate_hz", Options().max_rate_hz
        )  # a card's run has 30
        return self.earlier.options.model_copy(update={"max_rate_hz": rate_hz})

    @property
    def has_fov(self) -> bool:
        return bool(self.options.image_fov_deg) or gives(self.keys, "camera", "fov_deg")

    @property
    def knows_ground(self) -> bool:
        return gives(self.keys, "options", "ground_height_m") or bool(self.options.ground_height_m)

    @cached_property
    def _of_the_camera(self) -> dict[str, Any]:
        written = self.keys.get("options") or {}
        if not isinstance(written, dict):
            raise InputError(f"{self.scenario_file}: options: expected 'key: value' pairs here")
        given = without_auto(written) | {k: v for k, v in self.flags.items() if v is not None}
        given = {
            name: value for name, value in given.items() if name in DetectorOptions.model_fields
        }
        validate(Options, given, lambda _: str(self.scenario_file or "option"))
        return given
