"""A run's figures, and how the terminal shows them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from firefront_core.belief import Estimate
from firefront_core.geometry import signed_area
from firefront_core.metrics import score
from firefront_core.rows import FlightRow, ScanRow
from firefront_core.run_folder import ESTIMATES, FLIGHT, SCANS, TRUTH, RunFolder
from firefront_core.scenario import Scenario
from firefront_core.timeline import steps_done

LABELS = {
    "steps": ("Steps", "{}"),
    "scans": ("Scans", "{}"),
    "front_error_m": ("Front error", "{:.1f} m"),
    "vertex_rmse_m": ("Vertex RMSE", "{:.1f} m"),
    "coverage": ("95% coverage", "{:.2f}"),
    "spread_m": ("Uncertainty", "{:.1f} m"),
    "burned_ha": ("Burned area", "{:.1f} ha"),
    "flown_m": ("Flown", "{:.0f} m"),
    "plan_s": ("Planning time", "{:.3f} s"),
}


@dataclass(frozen=True)
class Run:
    """A run folder, read whole."""

    scenario: Scenario
    scans: list[ScanRow]
    estimates: list[Estimate]
    truths: list[Estimate | None]  # one for each estimate
    flight: list[FlightRow]
    scores: list[dict[str, float]]

    @classmethod
    def read(cls, folder: RunFolder) -> "Run":
        scenario, estimates = folder.scenario(), folder.fronts(ESTIMATES)
        by_time = {truth.t: truth for truth in folder.fronts(TRUTH)}
        truths = [by_time.get(estimate.t) for estimate in estimates]
        scores = [step_figures(scenario, *pair) for pair in zip(estimates, truths, strict=True)]
        scans, flight = folder.rows(SCANS, ScanRow), folder.rows(FLIGHT, FlightRow)
        return cls(scenario, scans, estimates, truths, flight, scores)

    def figures(self) -> dict[str, Any]:
        """Errors are means over the steps."""
        figures: dict[str, Any] = {"steps": len(self.estimates), "scans": len(self.scans)}
        for name in LABELS:
            if values := [step[name] for step in self.scores if name in step]:
                figures[name] = values[-1] if name == "burned_ha" else float(np.mean(values))
        if self.flight:
            legs = np.diff([*self.start(), *(row.position for row in self.flight)], axis=0)
            figures["flown_m"] = float(np.linalg.norm(legs, axis=1).sum())
            figures["plan_s"] = float(np.median([row.plan_s for row in self.flight]))
        return figures

    def start(self) -> list[list[float]]:
        """Where the flight began, if known: only a simulated drone starts where it is told."""
        simulated = self.flight and self.flight[0].t == self.scenario.step_s
        return [self.scenario.drone_start.tolist()] if simulated else []


def step_figures(
    scenario: Scenario, estimate: Estimate, truth: Estimate | None
) -> dict[str, float]:
    figures = {
        "spread_m": estimate.spread_m(),
        "burned_ha": sum(signed_area(front.points) for front in estimate.fronts) / 1e4,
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
    line += f"  uncertainty {figures['spread_m']:5.1f} m"
    return line + (f"  front error {figures['front_error_m']:5.1f} m" if truth else "")
