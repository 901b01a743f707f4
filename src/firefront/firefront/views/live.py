"""A run as the live map asks for it. It reads the folder, and never writes there."""

import json
import math
import multiprocessing
import os
import signal
import time
from multiprocessing.pool import AsyncResult
from pathlib import Path
from typing import Any

from firefront.views.alerts import sentence, unfinished
from firefront.views.frames import Frames
from firefront.views.globe import Globe
from firefront.views.outlook import Files, outlook, perimeter_files
from firefront.views.page import page
from firefront.views.report import shown_figures
from firefront.views.scene import scene
from firefront_core.runs.folder import ESTIMATES, RunFolder
from firefront_core.runs.writing import is_being_written, was_cut_short

FORECAST_EVERY_S = 20.0
COPY_S = 30.0  # by which copying a folder may put its files' times out of order


class LiveRun:
    def __init__(self, folder: RunFolder, tiles: str | None) -> None:
        self._folder, self._scenario = folder, folder.scenario()
        self._scene = scene(self._scenario, folder.path.resolve().name, tiles)
        self._frames, self._globe = Frames(folder, self._scenario), Globe(self._scenario.origin)
        self.count = len(self._frames.refresh())
        self.forecasts = Forecasts(folder)

    def page(self) -> str:
        return page({"scene": self._scene, "state": self.state()})

    def state(self) -> dict[str, Any]:
        folder = self._folder
        self.count = len(self._frames.refresh())
        self.forecasts.tend()
        written = _modified(folder.path / ESTIMATES)
        figures = self._figures()
        finished = "steps" in figures and _modified(folder.path / "summary.json") > written - COPY_S
        finished &= not is_being_written(folder.path)
        if cut_short := was_cut_short(folder.path):
            alerts = [*map(sentence, unfinished(folder)), *figures.get("alerts", [])]
            figures |= {"alerts": list(dict.fromkeys(alerts))}
        perimeters = ["perimeter.geojson", "perimeter.kml"] * bool(
            self.count and self._scenario.origin
        )
        return {
            "run": _modified(folder.scenario_path),
            "count": self.count,
            "finished": finished or cut_short,
            "cut_short": cut_short,
            "quiet_s": time.time() - written,
            "drones": self._frames.drones(),
            "fences": self._frames.fences(),
            "forecast": self.forecasts.version,
            "files": perimeters + list(self.forecasts.files),
        } | shown_figures(figures, folder, self._globe)

    def frame(self, number: int) -> dict[str, Any]:
        return self._frames.frame(number)

    def file(self, name: str) -> str | None:
        if name.startswith("perimeter.") and self._frames.refresh():
            return perimeter_files(self._scenario, self._frames.estimate(-1)).get(name)
        return self.forecasts.files.get(name)

    def _figures(self) -> dict[str, Any]:
        try:
            return json.loads((self._folder.path / "summary.json").read_bytes())
        except (OSError, ValueError):
            return {}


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
