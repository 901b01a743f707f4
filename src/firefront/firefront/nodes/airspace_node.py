"""Watches the scenario's fence files, and publishes `airspace` when they change."""

import contextlib
from pathlib import Path

from pydantic import Field

from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.incident.fence_files import FenceFiles
from firefront_core.runs.folder import AIRSPACE, RunFolder
from firefront_core.runs.rows import AirspaceRow
from firefront_core.scenario import Scenario
from firefront_core.settings.schema import Section
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare

LOOK_S = 0.5


class Source(Section):
    given_scenario: str = Field("", description="The user's own file, which names the fences'.")


class AirspaceNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("airspace")
        self._files = FenceFiles(Path(declare(self, Source).given_scenario))
        self._folder = RunFolder(self.run_path) if self.run_path else None
        self._out, self._fault = topics.AIRSPACE.publisher(self), ""
        self._read: object = None
        self._seen: object = None
        for row in list(self._folder.rows(AIRSPACE, AirspaceRow))[-1:] if self._folder else ():
            self.scenario = self.scenario.with_fences(row.geofence_m, row.no_fly_m)
        self._publish(self.scenario)  # a pilot that was started apart may have older ones
        self.health.checks.append(lambda: self._fault)
        self.every(LOOK_S, self._look)

    def _look(self) -> None:
        """A file is read once it has stood still for a look, so not while it is being saved."""
        stamps, before = self._files.stamps(), self._seen
        self._seen = stamps
        if stamps != before or stamps == self._read:
            return
        self._read = stamps
        try:
            fenced, warnings = self._files.read(self.scenario)
            if fenced.airspace().is_empty:
                raise InputError(f"{self._files.paths[0]}: leaves nowhere to fly")
        except InputError as error:
            self._fault = printable(f"the old fences stay in force: {error}")
            self._warn([self._fault])
            return
        self._fault = ""
        if fenced.drone != self.scenario.drone:
            self._publish(fenced)
            self._record(fenced)
            self._warn(warnings)

    def _publish(self, fenced: Scenario) -> None:
        self.scenario = fenced
        self._out.publish(convert.from_fences(fenced.drone.geofence_m, fenced.drone.no_fly_m))

    def _record(self, fenced: Scenario) -> None:
        drone, t = fenced.drone, max(self.now(), 0.0)
        geofence = "a geofence" if drone.geofence_m else "no geofence"
        self.get_logger().info(
            f"now in force: {geofence}, and {len(drone.no_fly_m)} no-fly polygons"
        )
        if self._folder:
            with contextlib.suppress(OSError):  # a full disk must not stop the flight
                row = AirspaceRow(t=t, geofence_m=drone.geofence_m, no_fly_m=drone.no_fly_m)
                self._folder.add_airspace(row)

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if self.lockstep or warning != self._fault:  # which the health report logs
                self.get_logger().warning(warning)
        if self._folder:
            with contextlib.suppress(OSError):
                self._folder.add_new_warnings(warnings)
