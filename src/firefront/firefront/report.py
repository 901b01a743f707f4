"""report.html: one page that holds its own data, script and style."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from firefront.summary import Run, labelled, outlook_text
from firefront.uncertainty import uncertainty_rings
from firefront_core.arrays import Points
from firefront_core.errors import InputError
from firefront_core.outlines import rings_of
from firefront_core.run_folder import RunFolder
from firefront_core.textfile import write_atomically

TEMPLATE = Path(__file__).with_name("report.html")
FORECAST_FUTURES, MAX_PLACES = 60, 200
MAX_FRAMES = 200
MAX_SCANS_A_FRAME = 12
MAX_POINTS_A_SCAN = 200


def finish(folder: RunFolder) -> str:
    """Writes the summary and the report. Returns what the terminal shows of them."""
    run = Run.read(folder)
    figures = run.figures()
    folder.write_summary(figures)
    write_atomically(folder.report_path, _page(run, figures, _forecast(run, folder)))
    lines = [f"  {label:14} {text}" for label, text in labelled(figures).items()]
    return "\n".join(["Summary", *lines, f"Report: {folder.report_path}"])


def _forecast(run: Run, folder: RunFolder) -> dict[str, Any] | None:
    """From the end of the run. Without a checkpoint the whole filter would have to run again."""
    minutes = run.scenario.options.forecast_minutes
    if not (minutes and folder.checkpoint_path.exists()):
        return None
    from firefront.forecasting import last_belief
    from firefront_estimator.forecast import forecast

    try:
        result = forecast(
            run.scenario, last_belief(run.scenario, folder), minutes, FORECAST_FUTURES
        )
    except InputError:  # such as a user's filter that is not installed here
        return None
    return {
        "minutes": minutes,
        "outlines": [
            [p, [_rounded(ring) for ring in rings_of(shape)]]
            for p, shape in result.outlines.items()
        ],
        "places": [
            [p.name, outlook_text(p), p.chance, *p.position.tolist()]
            for p in result.places[:MAX_PLACES]
        ],
    }


def _page(run: Run, figures: dict[str, Any], forecast: dict[str, Any] | None) -> str:
    scenario = run.scenario
    shown = np.unique(np.linspace(0, len(run.estimates) - 1, MAX_FRAMES).round().astype(int))
    data = {
        "area": [*scenario.area.corner_m, *scenario.area.size_m],
        "risk": _risk_picture(scenario.risk),
        "forecast": forecast,
        "barriers": scenario.barriers_m,
        "fences": [*scenario.drone.no_fly_m, *filter(None, [scenario.drone.geofence_m])],
        "figures": labelled(figures),
        "settings": _settings(scenario.model_dump(mode="json", exclude_none=True)),
        "series": [{"t": e.t} | s for e, s in zip(run.estimates, run.scores, strict=True)],
        "flight": [[0, *start] for start in run.start()] + [[r.t, *r.position] for r in run.flight],
        "frames": [_frame(run, index) for index in shown if run.estimates],
    }
    # With "<" escaped, no user's text can close the script element. The page sets it as text.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return TEMPLATE.read_text(encoding="utf-8").replace("/*DATA*/", text)


def _frame(run: Run, index: int) -> dict[str, Any]:
    estimate, truth = run.estimates[index], run.truths[index]
    since = run.estimates[index - 1].t if index else -1
    rows = [row for row in run.scans if since < row.t <= estimate.t]
    scans = [row.scan() for row in rows[:: -(len(rows) // MAX_SCANS_A_FRAME + 1)]]
    return {
        "t": estimate.t,
        "estimate": [_rounded(front.points) for front in estimate.fronts],
        "truth": [_rounded(front.points) for front in truth.fronts] if truth else [],
        "uncertainty": [_rounded(ring) for ring in uncertainty_rings(run.scenario, estimate)],
        "footprints": [_rounded(scan.footprint.outline()) for scan in scans],
        "points": [
            point
            for scan in scans
            for point in _rounded(scan.points[:: len(scan.points) // MAX_POINTS_A_SCAN + 1])
        ],
    }


def _rounded(points: Points) -> list[list[float]]:
    return points.round(1).tolist()


def _risk_picture(risk: Any) -> str | None:
    if np.ptp(risk) == 0:
        return None
    pixels = np.empty((*np.shape(risk), 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = (120, 70, 160), np.multiply(risk, 110)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _settings(section: dict[str, Any], prefix: str = "") -> dict[str, str]:
    rows: dict[str, str] = {}
    for key, value in section.items():
        if isinstance(value, dict):
            rows |= _settings(value, f"{prefix}{key}.")
        elif isinstance(value, list) and len(str(value)) > 70:
            rows[prefix + key] = f"{len(value)} entries; see scenario.yaml"
        elif value != []:
            rows[prefix + key] = str(value)
    return rows
