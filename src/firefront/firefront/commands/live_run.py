"""A run as the live map asks for it. It reads the folder, and never writes there."""

import math
import multiprocessing
import os
import signal
import time
from multiprocessing.pool import AsyncResult
from pathlib import Path
from typing import Any

from firefront.export.formats import exported, offered
from firefront.export.moment import Moment
from firefront.report import shown_events, shown_figures
from firefront.views.alerts import with_unfinished
from firefront.views.events import Events
from firefront.views.frames import Frames
from firefront.views.globe import Globe
from firefront.views.history import History
from firefront.views.outlook import Files, outlook, perimeter_files
from firefront.views.page import page
from firefront.views.scene import scene
from firefront_core.runs.folder import ESTIMATES, FLIGHT, TILES, RunFolder
from firefront_core.runs.writing import is_being_written, was_cut_short

FORECAST_EVERY_S, EVENTS_S = 20.0, 0.1
PERIMETERS = "perimeter.geojson", "perimeter.kml"
COPY_S = 30.0  # by which copying a folder may put its files' times out of order


class LiveRun:
    def __init__(self, folder: RunFolder, tiles: str | None) -> None:
        self._folder, self._scenario = folder, folder.scenario()
        self._scene = scene(self._scenario, folder.path.resolve().name, tiles)
        self.history, self._globe = History(folder, self._scenario), Globe(self._scenario.origin)
        self.frames, self.events = Frames(self.history), Events(self.history)
        self.forecasts = Forecasts(folder)

    def page(self) -> str:
        return page({"scene": self._scene, "state": self.state()})

    def state(self) -> dict[str, Any]:
        folder, count = self._folder, self.history.refresh()
        self.forecasts.tend()
        self.events.add_forecast(self.forecasts.latest)
        written, figures = _modified(folder.path / ESTIMATES), self.history.summary()
        finished = "steps" in figures and _modified(folder.path / "summary.json") > written - COPY_S
        finished &= not is_being_written(folder.path)
        if cut_short := was_cut_short(folder.path):
            figures |= {"alerts": with_unfinished(folder, figures.get("alerts", []))}
        finished |= cut_short
        unheard_s = 0 if finished else round(time.time() - _modified(folder.path / FLIGHT))
        files = [*offered(self._scenario), *PERIMETERS * bool(self._scenario.origin)]
        return {
            "run": _modified(folder.scenario_path),
            "count": count,
            "finished": finished,
            "cut_short": cut_short,
            "quiet_s": time.time() - written,
            "drones": self.frames.drones(unheard_s=unheard_s),
            "fences": self.frames.fences(),
            "events": shown_events(self.events.all(EVENTS_S, unheard_s), self._globe),
            "forecast": self.forecasts.version,
            "has_mosaic": (folder.path / TILES).exists(),
            "files": files * bool(count) + list(self.forecasts.files),
        } | shown_figures(figures if finished else {}, folder)

    def file(self, name: str, number: int) -> str | bytes | None:
        """With files of its own to read, so that it can run in another thread."""
        if name in self.forecasts.files or not 0 <= number < self.history.count:
            return self.forecasts.files.get(name)
        moment = Moment(History(self._folder, self._scenario), number)
        if form := offered(self._scenario).get(name):
            return exported(moment, form)
        return perimeter_files(self._scenario, moment.estimate).get(name)


class Forecasts:
    """Made in another process, while someone is looking, so that no estimate waits for one."""

    def __init__(self, folder: RunFolder) -> None:
        self.latest: dict[str, Any] | None = None
        self.files: Files = {}
        self.version = 0
        self._folder, self._made_from, self._done_at = folder, 0.0, -math.inf
        self._pool = multiprocessing.get_context("spawn").Pool(1, _in_the_background)
        self._pending: AsyncResult | None = None

    def tend(self) -> None:
        if self._pending and self._pending.ready():
            pending, self._pending, self._done_at = self._pending, None, time.monotonic()
            if pending.successful():  # else the last one stays, with its own time on it
                (self.latest, self.files), self.version = pending.get(), self.version + 1
        saved = _modified(self._folder.checkpoint_path)
        rested = time.monotonic() > self._done_at + FORECAST_EVERY_S
        if not self._pending and rested and saved != self._made_from:
            self._made_from = saved
            self._pending = self._pool.apply_async(outlook, [self._folder.path])

    def close(self) -> None:
        self._pool.terminate()


def _in_the_background() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)


def _modified(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0.0
