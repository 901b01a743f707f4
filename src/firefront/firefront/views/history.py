"""A run's files as they stood at any of its estimates. The run may still be growing."""

import json
from typing import Any

from firefront.views import head
from firefront.views.hot_spots import HotSpot, Sightings
from firefront.views.journal import Journal
from firefront_core.belief import Estimate
from firefront_core.runs.folder import AIRSPACE, ESTIMATES, FLIGHT, SCANS, TILES, TRUTH, RunFolder
from firefront_core.runs.rows import FrontsRow
from firefront_core.scenario import Scenario


class History:
    def __init__(self, folder: RunFolder, scenario: Scenario) -> None:
        self.folder, self.scenario, self._sightings = folder, scenario, Sightings(folder)
        names = ESTIMATES, TRUTH, SCANS, FLIGHT, AIRSPACE
        self._journals = [Journal(folder.path / name) for name in names]
        self.estimates, self._truths, self.scans, self.flight, self.airspace = self._journals
        self._tiles = Journal(folder.path / TILES)
        self.refresh()

    def refresh(self) -> int:
        """Returns the number of estimates."""
        for journal in self._journals:
            journal.refresh()
        return self.count

    @property
    def count(self) -> int:
        return len(self.estimates.entries)

    @property
    def tiles(self) -> Journal:
        """Indexed only when it is wanted, since it is large."""
        self._tiles.refresh()
        return self._tiles

    def estimate(self, number: int) -> Estimate:
        return _estimate(self.estimates.rows([self.estimates.entries[number]])[0])

    def truth(self, t: float) -> Estimate | None:
        return next(map(_estimate, self._truths.rows(self._truths.between(t - 1e-6, t))), None)

    def runs(self, number: int, estimate: Estimate) -> list[head.Run]:
        earlier = max(number - head.OVER_STEPS, 0)
        return head.runs_of(
            estimate, estimate if head.has_speeds(estimate) else self.estimate(earlier)
        )

    def hot_spots(self, number: int, estimate: Estimate) -> list[HotSpot]:
        """The summary's belong to the moment at which it was written."""
        summary = self.summary()
        patches = summary.get("hot_spots", []) if summary.get("steps") == number + 1 else []
        return self._sightings.hot_spots(estimate.t, estimate.shape(), patches)

    def summary(self) -> dict[str, Any]:
        try:
            return json.loads((self.folder.path / "summary.json").read_bytes())
        except (OSError, ValueError):
            return {}


def _estimate(row: dict[str, Any]) -> Estimate:
    return FrontsRow.model_validate(row).estimate()
