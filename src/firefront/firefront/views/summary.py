"""A run's figures, and how the terminal shows them."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from firefront_core.belief import Estimate
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.timeline import steps_done
from firefront_core.runs.folder import ESTIMATES, FLIGHT, SCANS, TRUTH, RunFolder
from firefront_core.runs.metrics import score
from firefront_core.runs.rows import FlightRow, ScanRow
from firefront_core.scenario import Scenario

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


@dataclass(frozen=True)
class Run:
    """A run folder's figures."""

    scenario: Scenario
    scans: Counter[str | None]  # by why they were unreadable
    scores: list[dict[str, float]]  # for each step, with its `t`
    flight: list[FlightRow]
    last: Estimate | None

    @classmethod
    def read(cls, folder: RunFolder) -> "Run":
        scans = Counter(row.unreadable for row in folder.rows(SCANS, ScanRow))
        scenario, scores, estimate = folder.scenario(), [], None
        truths = folder.fronts(TRUTH)
        truth = next(truths, None)
        for estimate in folder.fronts(ESTIMATES):
            while truth and truth.t < estimate.t:
                truth = next(truths, None)
            known = truth if truth and truth.t == estimate.t else None
            scores.append({"t": estimate.t} | step_figures(scenario, estimate, known))
        return cls(scenario, scans, scores, list(folder.rows(FLIGHT, FlightRow)), estimate)

    def figures(self) -> dict[str, Any]:
        """Errors are means over the steps."""
        figures: dict[str, Any] = {"steps": len(self.scores), "scans": self.scans[None]}
        if reasons := {reason: count for reason, count in self.scans.items() if reason}:
            figures |= {"unreadable": sum(reasons.values()), "unreadable_reasons": reasons}
        for name in LABELS:
            if values := [step[name] for step in self.scores if name in step]:
                figures[name] = values[-1] if name == "burned_ha" else float(np.mean(values))
        for drone in {row.drone for row in self.flight}:
            track = [*self.start(), *(row.position for row in self.flight if row.drone == drone)]
            flown_m = float(np.linalg.norm(np.diff(track, axis=0), axis=1).sum())
            figures["flown_m"] = figures.get("flown_m", 0) + flown_m
        if any(row.plan_s for row in self.flight):
            figures["plan_s"] = float(np.median([row.plan_s for row in self.flight]))
        return figures

    def start(self) -> list[list[float]]:
        """Where the flight began, if known: only a lone simulated drone starts where it is told."""
        ticks = self.scenario.ticks
        simulated = self.flight and self.flight[0].t in (ticks.step_s, ticks.time(ticks.per_scan))
        return (
            [self.scenario.drone_start.tolist()]
            if simulated and self.scenario.options.drones == 1
            else []
        )


def step_figures(
    scenario: Scenario, estimate: Estimate, truth: Estimate | None
) -> dict[str, float]:
    figures = {
        "spread_m": estimate.spread_m(),
        "burned_ha": sum(map(signed_area, estimate.rings())) / 1e4,
    }
    return figures | (score(estimate, truth, edge=scenario.follows_edge) if truth else {})


def outlook_text(place: Any, minutes: float) -> str:
    """A place's chance and window, from a forecast or from its message."""
    if not place.chance:
        return f"not reached within {minutes:g} min"
    if not place.latest_min:
        return f"{place.chance:.0%}, already reached"
    earliest, latest = math.floor(place.earliest_min), math.ceil(place.latest_min)
    return f"{place.chance:.0%}, in {earliest} to {latest} min"


def labelled(figures: dict[str, Any]) -> dict[str, str]:
    texts = {
        label: form.format(figures[key]) for key, (label, form) in LABELS.items() if key in figures
    }
    if figures.get("burned_ha") == figures.get("spread_m") == 0:  # 0.0 m would read as a sure map
        del texts["Uncertainty"]
        texts["Burned area"] = "no fire was mapped"
    return texts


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
