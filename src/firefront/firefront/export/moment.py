"""All that an export says of one moment of a run."""

import bisect
import math
import re
from datetime import datetime, timezone
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from firefront.views.alerts import with_unfinished
from firefront.views.cover import RECENT_S, grid_over, last_seen
from firefront.views.events import Events
from firefront.views.globe import Globe
from firefront.views.head import Run
from firefront.views.history import History
from firefront.views.hot_spots import MAX_SPOTS, HotSpot
from firefront.views.outlook import latest_forecast
from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.ground.cells import BURNED, FLAMING, GLOW_M, UNSEEN, Ground
from firefront_core.numerics.arrays import Points

if TYPE_CHECKING:
    from firefront_estimator.forecast.chances import Forecast

ACRE_M2, SURROUNDINGS_M, GRID_SIDE = 4046.8564224, 100.0, 1200
MARK = "Firefront export"


class Moment:
    """That of the estimate of this `number`. `name` is the incident's."""

    def __init__(self, history: History, number: int, name: str | None = None) -> None:
        self.history, self.number, self.scenario = history, number, history.scenario
        self.name = printable(name or history.folder.path.resolve().name)[:80]
        self.estimate, self.globe = history.estimate(number), Globe(self.scenario.origin)
        self.t, self.burned = self.estimate.t, self.estimate.shape()

    def time_at(self, t: float) -> datetime | None:
        time = self.scenario.time_at(t)
        return time and time.astimezone(timezone.utc)

    def stamp(self, t: float | None) -> str | None:
        time = None if t is None else self.time_at(t)
        return f"{time:%Y-%m-%dT%H:%M:%SZ}" if time else None

    def when(self, t: float) -> str:
        time, (minutes, seconds) = self.time_at(t), divmod(round(t), 60)
        elapsed = f"t = {minutes // 60}:{minutes % 60:02}:{seconds:02}"
        return f"{time:%Y-%m-%d %H:%M} UTC" if time else elapsed

    @cached_property
    def head(self) -> Run | None:
        return next(iter(self.history.runs(self.number, self.estimate)), None)

    @cached_property
    def hot_spots(self) -> list[HotSpot]:
        return self.history.hot_spots(self.number, self.estimate)

    @cached_property
    def drones(self) -> list[dict[str, Any]]:
        return self.history.flight.rows(self.history.flight.last_of_each(self.t))

    @cached_property
    def forecast(self) -> "Forecast | None":
        """The filter's state is kept for the latest moment alone."""
        is_latest = self.number == self.history.count - 1
        return latest_forecast(self.history.folder, self.scenario) if is_latest else None

    @cached_property
    def alerts(self) -> list[str]:
        faults = [each for each in Events(self.history).faults() if each.t <= self.t]
        told = [f"{self.when(each.t)}: {each.text}." for each in reversed(faults)]
        if len(self.hot_spots) == MAX_SPOTS:
            told.append(f"There are more hot spots than the {MAX_SPOTS:,} that are listed.")
        return with_unfinished(self.history.folder, told + self.history.summary().get("alerts", []))

    @cached_property
    def extent(self) -> Points:
        """Corners round the fire and the hot spots; without a fire, round the flight too."""
        places: list[Any] = [*self.estimate.rings(), [[each.x, each.y] for each in self.hot_spots]]
        if self.burned.is_empty:
            flight = self.history.flight
            places += [[row["position"] for row in flight.rows(flight.between(-1, self.t))]]
        points = np.concatenate([np.reshape(each, (-1, 2)) for each in places])
        points = points if len(points) else self.scenario.drone_start[None]
        return np.array([points.min(axis=0) - SURROUNDINGS_M, points.max(axis=0) + SURROUNDINGS_M])

    @cached_property
    def _seen(self) -> Ground:
        return last_seen(self.history.scans, self.t, grid_over(self.extent, GRID_SIDE, 1.5))

    def _at_the_fire(self, state: int) -> shapely.Geometry:
        """One look may be wrong. Heat elsewhere is a hot spot, if the other looks bear it out."""
        return self._seen.outline(self._seen.cells == state) & self.burned.buffer(GLOW_M)

    @cached_property
    def intense(self) -> shapely.Geometry:
        return self._at_the_fire(FLAMING)

    @cached_property
    def scattered(self) -> shapely.Geometry:
        return self._at_the_fire(BURNED)

    @cached_property
    def unseen(self) -> shapely.Geometry:
        """Less the strips beside flames, which were seen, and are too warm to be called cold."""
        unseen = self._seen.outline(self._seen.cells == UNSEEN)
        return unseen.buffer(-GLOW_M, quad_segs=2).buffer(GLOW_M, quad_segs=2)

    def growth(self) -> tuple[float, float] | None:
        """In square metres and seconds, over the last hour or since the first estimate."""
        times = [each.t for each in self.history.estimates.entries]
        before = self.history.estimate(bisect.bisect_left(times, self.t - RECENT_S))
        return (
            (self.burned.area - before.shape().area, self.t - before.t)
            if before.t < self.t
            else None
        )


def number_at(history: History, written: str | None) -> int:
    """Of the last estimate at that time or before."""
    times = [each.t for each in history.estimates.entries]
    if not times:
        raise InputError(f"{history.folder.path}: has no estimate yet")
    t = times[-1] if written is None else _seconds(written.strip(), history.scenario.start_time)
    if not times[0] - 0.5 <= t <= times[-1] + history.scenario.step_s:
        span = [history.scenario.time_at(each) for each in (times[0], times[-1])]
        dates = f", or {span[0]:%Y-%m-%dT%H:%M:%S%z} to {span[1]:%H:%M:%S%z}" if span[0] else ""
        raise InputError(f"--at: the run has maps from {times[0]:g} to {times[-1]:g} s{dates}")
    return bisect.bisect_right(times, t + 0.5) - 1


def _seconds(written: str, start: datetime | None) -> float:
    if found := re.fullmatch(r"(\d+(?:\.\d+)?) ?(s|min|h)?", written):
        return float(found[1]) * {"min": 60, "h": 3600}.get(found[2], 1)
    if found := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", written):
        return math.fsum(int(found[k]) * 60 ** (3 - k) for k in (1, 2, 3))
    try:
        time = datetime.fromisoformat(re.sub(" ?(Z|UTC)$", "+00:00", written))
    except ValueError:
        time = None
    if not (time and time.tzinfo):
        raise InputError(
            "--at: give the time since the start, as 600, 10min or 0:10:00, "
            "or a date and time with its zone, as 2026-08-01T14:30-06:00"
        )
    if not start:
        raise InputError("--at: the run has no start time; give the time since its start")
    return (time - start).total_seconds()
