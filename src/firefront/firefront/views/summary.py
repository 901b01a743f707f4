"""A run's figures, and how the terminal shows them."""

import bisect
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from firefront_core.belief import Estimate
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.timeline import steps_done
from firefront_core.runs.folder import ESTIMATES, FLIGHT, SCANS, TRUTH, RunFolder
from firefront_core.runs.metrics import score
from firefront_core.runs.rows import FlightRow, ScanRow
from firefront_core.scenario import Scenario

MAX_SHOWN, MAX_SCANS_SHOWN = 160, 12
LABELS = {
    "steps": ("Steps", "{}"),
    "scans": ("Scans", "{}"),
    "unreadable": ("Unreadable", "{}"),
    "front_error_m": ("Front error", "{:.1f} m"),
    "vertex_rmse_m": ("Vertex RMSE", "{:.1f} m"),
    "coverage": ("95% coverage", "{:.2f}"),
    "missed_ha": ("Missed area", "{:.2f} ha"),
    "false_ha": ("False area", "{:.2f} ha"),
    "spread_m": ("Uncertainty", "{:.1f} m"),
    "burned_ha": ("Burned area", "{:.1f} ha"),
    "flown_m": ("Flown", "{:.0f} m"),
    "plan_s": ("Planning time", "{:.3f} s"),
}


class Shown(NamedTuple):
    """One step, for the report's map."""

    estimate: Estimate
    truth: Estimate | None
    scans: list[ScanRow]


@dataclass(frozen=True)
class Run:
    """A run folder's figures, and a bounded sample of its steps."""

    scenario: Scenario
    scans: Counter[str | None]  # by why they were unreadable
    scores: list[dict[str, float]]  # for each step, with its `t`
    flight: list[FlightRow]
    shown: list[Shown]

    @classmethod
    def read(cls, folder: RunFolder) -> "Run":
        run = cls(folder.scenario(), Counter(), [], list(folder.rows(FLIGHT, FlightRow)), [])
        truths, stride, step = folder.fronts(TRUTH), 1, None
        truth = next(truths, None)
        for number, estimate in enumerate(folder.fronts(ESTIMATES)):
            while truth and truth.t < estimate.t:
                truth = next(truths, None)
            step = Shown(estimate, truth if truth and truth.t == estimate.t else None, [])
            run.scores.append({"t": estimate.t} | step_figures(run.scenario, estimate, step.truth))
            if number % stride == 0:
                run.shown.append(step)
            if len(run.shown) > MAX_SHOWN:
                run.shown[:], stride = run.shown[::2], 2 * stride
        if step and run.shown[-1] is not step:
            run.shown.append(step)
        ends = [each.estimate.t for each in run.shown]
        for row in folder.rows(SCANS, ScanRow):
            run.scans[row.unreadable] += 1
            k = bisect.bisect_left(ends, row.t)
            if k < len(ends) and row.t > ends[k] - run.scenario.step_s and not row.unreadable:
                run.shown[k].scans[:] = [*run.shown[k].scans[1 - MAX_SCANS_SHOWN :], row]
        return run

    def figures(self) -> dict[str, Any]:
        """Errors are means over the steps."""
        figures: dict[str, Any] = {"steps": len(self.scores), "scans": self.scans[None]}
        if reasons := {reason: count for reason, count in self.scans.items() if reason}:
            figures |= {"unreadable": sum(reasons.values()), "unreadable_reasons": reasons}
        for name in LABELS:
            if values := [step[name] for step in self.scores if name in step]:
                figures[name] = values[-1] if name == "burned_ha" else float(np.mean(values))
        if self.flight:
            legs = np.diff([*self.start(), *(row.position for row in self.flight)], axis=0)
            figures["flown_m"] = float(np.linalg.norm(legs, axis=1).sum())
        if any(row.plan_s for row in self.flight):
            figures["plan_s"] = float(np.median([row.plan_s for row in self.flight]))
        return figures

    def start(self) -> list[list[float]]:
        """Where the flight began, if known: only a simulated drone starts where it is told."""
        ticks = self.scenario.ticks
        simulated = self.flight and self.flight[0].t in (ticks.step_s, ticks.time(ticks.per_scan))
        return [self.scenario.drone_start.tolist()] if simulated else []


def step_figures(
    scenario: Scenario, estimate: Estimate, truth: Estimate | None
) -> dict[str, float]:
    figures = {
        "spread_m": estimate.spread_m(),
        "burned_ha": sum(map(signed_area, estimate.rings())) / 1e4,
    }
    return figures | (score(estimate, truth, edge=scenario.follows_edge) if truth else {})


def outlook_text(place: Any) -> str:
    """A place's chance and window, from a forecast or from its message."""
    if not place.chance:
        return "not reached"
    if not place.latest_min:
        return f"{place.chance:.0%}, already reached"
    earliest, latest = math.floor(place.earliest_min), math.ceil(place.latest_min)
    return f"{place.chance:.0%}, in {earliest} to {latest} min"


def labelled(figures: dict[str, Any]) -> dict[str, str]:
    return {
        label: form.format(figures[key]) for key, (label, form) in LABELS.items() if key in figures
    }


def progress_line(
    scenario: Scenario, estimate: Estimate, truth: Estimate | None, *, counted: bool = True
) -> str:
    figures = step_figures(scenario, estimate, truth)
    step = f"{steps_done(estimate.t, scenario.step_s):3}" + (
        f"/{scenario.steps}" if counted else ""
    )
    line = f"step {step}  t {estimate.t:6.0f} s  burned {figures['burned_ha']:7.1f} ha"
    error = figures.get("front_error_m")
    line += f"  uncertainty {figures['spread_m']:5.1f} m"
    return line if error is None else f"{line}  front error {error:5.1f} m"
