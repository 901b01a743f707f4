"""report.html: one page that holds its own data, script and style."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from firefront.views.exports import printable
from firefront.views.shapes import heat_rings, uncertainty_rings
from firefront.views.summary import Run, labelled, outlook_text
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.files.textfile import write_atomically
from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.outlines import edge_rings
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.rows import ScanRow
from firefront_core.scenario import Scenario

TEMPLATE = Path(__file__).with_name("report.html")
FORECAST_FUTURES, MAX_PLACES = 60, 200
MAX_POINTS_A_SCAN, MAX_REASONS = 200, 10


def finish(folder: RunFolder) -> str:
    """Writes the summary and the report. Returns what the terminal shows of them."""
    run = Run.read(folder)
    figures = run.figures()
    folder.write_summary(figures)
    write_atomically(
        folder.report_path, _page(run, figures, _forecast(run, folder), folder.warnings())
    )
    lines = [f"  {label:14} {text}" for label, text in labelled(figures).items()]
    lines += [f"    {text}" for text in _unreadable(figures)]
    return "\n".join(["Summary", *lines, f"Report: {folder.report_path}"])


def _unreadable(figures: dict[str, Any]) -> list[str]:
    reasons = list(figures.get("unreadable_reasons", {}).items())[:MAX_REASONS]
    return [
        f"Dropped {count} of the frames: each {printable(reason)}." for reason, count in reasons
    ]


def _forecast(run: Run, folder: RunFolder) -> dict[str, Any] | None:
    """From the end of the run. Without a checkpoint the whole filter would have to run again."""
    minutes = run.scenario.options.forecast_minutes
    if not (minutes and folder.checkpoint_path.exists()):
        return None
    from firefront_estimator.checkpoint import last_belief
    from firefront_estimator.forecast.chances import forecast

    try:
        result = forecast(
            run.scenario, last_belief(run.scenario, folder), minutes, FORECAST_FUTURES
        )
    except InputError:  # such as a user's filter that is not installed here
        return None
    return {
        "minutes": minutes,
        "outlines": [
            [p, [_rounded(ring) for ring in edge_rings(shape, 0, 500)]]
            for p, shape in result.outlines.items()
        ],
        "places": [
            [p.name, outlook_text(p), p.chance, *p.position.tolist()]
            for p in result.places[:MAX_PLACES]
        ],
    }


def _page(
    run: Run, figures: dict[str, Any], forecast: dict[str, Any] | None, warnings: list[str]
) -> str:
    scenario = run.scenario
    data = {
        "area": [*scenario.area.corner_m, *scenario.area.size_m],
        "risk": _risk_picture(scenario.risk),
        "relief": _relief_picture(scenario),
        "forecast": forecast,
        "barriers": scenario.barriers_m,
        "fences": [*scenario.drone.no_fly_m, *filter(None, [scenario.drone.geofence_m])],
        "figures": labelled(figures),
        "warnings": warnings + _unreadable(figures),
        "settings": _settings(scenario.model_dump(mode="json", exclude_none=True)),
        "series": run.scores,
        "flight": [[0, *start] for start in run.start()] + [[r.t, *r.position] for r in run.flight],
        "frames": [_frame(scenario, *step) for step in run.shown],
    }
    # With "<" escaped, no user's text can close the script element. The page sets it as text.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return TEMPLATE.read_text(encoding="utf-8").replace("/*DATA*/", text)


def _frame(
    scenario: Scenario, estimate: Estimate, truth: Estimate | None, rows: list[ScanRow]
) -> dict[str, Any]:
    scans = [row.scan() for row in rows]
    return {
        "t": estimate.t,
        "estimate": [_rounded(ring) for ring in estimate.rings()],
        "truth": [_rounded(ring) for ring in truth.rings()] if truth else [],
        "uncertainty": [_rounded(ring) for ring in uncertainty_rings(scenario, estimate)],
        "embers": [_rounded(ring) for scan in scans[-1:] for ring in heat_rings(scan, BURNED)],
        "flames": [_rounded(ring) for scan in scans[-1:] for ring in heat_rings(scan, FLAMING)],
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
    return _as_png(pixels)


def _relief_picture(scenario: Scenario) -> list[Any] | None:
    """With the south-west corner and the size of what it covers."""
    if not (relief := scenario.relief()):
        return None
    greys = (150 + 125 * relief.shaded()[::-1]).clip(0, 255).astype(np.uint8)
    return [_as_png(greys), *relief.area.corner_m, *relief.area.size_m]


def _as_png(pixels: np.ndarray) -> str:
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
