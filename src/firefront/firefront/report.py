"""The end of a run: its summary, and report.html, which is the live map with its frames inside."""

import base64
from typing import Any

import numpy as np

from firefront.export.formats import exported, offered
from firefront.export.moment import Moment
from firefront.views.alerts import alert_figures, sentence, unfinished
from firefront.views.events import Event, Events
from firefront.views.frames import Frames
from firefront.views.globe import Globe
from firefront.views.history import History
from firefront.views.outlook import outlook, perimeter_files
from firefront.views.page import page
from firefront.views.scene import scene
from firefront.views.summary import Run, labelled
from firefront_core.files.notes import printable
from firefront_core.files.textfile import write_atomically
from firefront_core.runs.folder import RunFolder
from firefront_estimator.tracker import Tracker

MAX_FRAMES, MAX_VERTICES, MAX_SCORES, MAX_REASONS, MAX_EVENTS = 60, 500, 600, 10, 200


def finish(folder: RunFolder, tracker: Tracker | None = None) -> str:
    """Writes the summary and the report. Returns what the terminal shows of them."""
    run = Run.read(folder)
    figures = run.figures() | alert_figures(run, folder, tracker)
    if calibration := folder.calibration()["calibration"]:
        figures["calibration"] = calibration
    folder.write_summary(figures)
    write_atomically(folder.report_path, _report(run, figures, folder))
    lines = [f"  ! {text}" for text in figures["alerts"]]
    lines += [f"  {label:14} {text}" for label, text in labelled(figures).items()]
    lines += [f"    {text}" for text in unreadable(figures)]
    if calibration:
        lines += ["Camera, for the next flight's options or parameter file"]
        lines += [f"    {printable(line)}" for line in calibration]
    return "\n".join(["Summary", *lines, f"Report: {folder.report_path}"])


def unreadable(figures: dict[str, Any]) -> list[str]:
    reasons = list(figures.get("unreadable_reasons", {}).items())[:MAX_REASONS]
    return [
        f"Dropped {count} of the frames: each {printable(reason)}." for reason, count in reasons
    ]


def shown_figures(figures: dict[str, Any], folder: RunFolder) -> dict[str, Any]:
    """As the page takes them. A summary of an earlier release, or in flight, has no alerts."""
    alerts = figures.get("alerts", [])
    warnings = [each for each in folder.warnings() if sentence(each) not in alerts]
    warnings += unreadable(figures)
    return {"figures": labelled(figures), "alerts": alerts, "warnings": warnings}


def shown_events(events: list[Event], globe: Globe) -> list[dict[str, Any]]:
    return [
        {"t": t, "kind": kind, "text": text, "at": None if at is None else globe.point(at)}
        for t, kind, text, at in events[-MAX_EVENTS:]
    ]


def _report(run: Run, figures: dict[str, Any], folder: RunFolder) -> str:
    history = History(folder, run.scenario)
    frames, events, count, mosaic = Frames(history), Events(history), history.count, None
    earlier = np.linspace(0, count - 1, min(count, MAX_FRAMES)).round().astype(int)[:-1]
    shown = [frames.frame(number, MAX_VERTICES) for number in earlier.tolist()]
    forecast, texts = outlook(folder.path)
    events.add_forecast(forecast)
    files = {name: text.encode() for name, text in texts.items()}
    if count:
        shown.append(frames.frame(count - 1))
        moment, mosaic = Moment(history, count - 1), frames.mosaic(count - 1)
        light = {name: form for name, form in offered(run.scenario).items() if form.is_light}
        files |= {name: exported(moment, form) for name, form in light.items()}
        perimeters = perimeter_files(run.scenario, moment.estimate)
        files |= {name: text.encode() for name, text in perimeters.items()}
    state = {
        "count": len(shown),
        "finished": True,
        "files": list(files),
        "has_mosaic": bool(mosaic),
    }
    state["cut_short"] = bool(unfinished(folder))
    state["events"] = shown_events(events.all(), Globe(run.scenario.origin))
    return page(
        {
            "scene": scene(run.scenario, folder.path.resolve().name),
            "state": state | shown_figures(figures, folder),
            "frames": shown,
            "forecast": forecast,
            "mosaic": mosaic,
            "files": {name: base64.b64encode(each).decode() for name, each in files.items()},
            "series": run.scores[:: len(run.scores) // MAX_SCORES + 1],
        }
    )
