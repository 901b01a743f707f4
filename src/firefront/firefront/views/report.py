"""The end of a run: its summary, and report.html, which is the live map with its frames inside."""

from typing import Any

import numpy as np

from firefront.views.alerts import alert_figures, sentence, unfinished
from firefront.views.frames import Frames
from firefront.views.globe import Globe
from firefront.views.outlook import outlook, perimeter_files
from firefront.views.page import page
from firefront.views.scene import scene
from firefront.views.summary import Run, labelled
from firefront_core.files.notes import printable
from firefront_core.files.textfile import write_atomically
from firefront_core.runs.folder import RunFolder
from firefront_estimator.tracker import Tracker

MAX_FRAMES, MAX_VERTICES, MAX_SCORES, MAX_REASONS = 60, 500, 600, 10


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


def shown_figures(figures: dict[str, Any], folder: RunFolder, globe: Globe) -> dict[str, Any]:
    """As the page takes them. A summary of an earlier release, or in flight, has no alerts."""
    alerts, spots = figures.get("alerts", []), figures.get("hot_spots", [])
    warnings = [each for each in folder.warnings() if sentence(each) not in alerts]
    return {
        "figures": labelled(figures),
        "alerts": alerts,
        "hot_spots": [[globe.point([each["x"], each["y"]]), each["area_m2"]] for each in spots],
        "warnings": warnings + unreadable(figures),
    }


def _report(run: Run, figures: dict[str, Any], folder: RunFolder) -> str:
    frames = Frames(folder, run.scenario)
    count = len(frames.refresh())
    earlier = np.linspace(0, count - 1, min(count, MAX_FRAMES)).round().astype(int)[:-1]
    shown = [frames.frame(number, MAX_VERTICES) for number in earlier]
    forecast, files = outlook(folder.path)
    if count:
        shown.append(frames.frame(count - 1))
        files = perimeter_files(run.scenario, frames.estimate(-1)) | files
    state = {"count": len(shown), "finished": True, "files": list(files)}
    state["cut_short"] = bool(unfinished(folder))
    state |= shown_figures(figures, folder, Globe(run.scenario.origin))
    return page(
        {
            "scene": scene(run.scenario, folder.path.resolve().name),
            "state": state,
            "frames": shown,
            "forecast": forecast,
            "files": files,
            "series": run.scores[:: len(run.scores) // MAX_SCORES + 1],
        }
    )
