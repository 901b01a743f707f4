"""The paper's other panels: one trial's fire, its estimates and the path flown, by two methods."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firefront.mission import Mission
from firefront.study.trials import trial_scenario
from firefront_core.scenario import Scenario

OUTLINES = 9  # at most; more would hide each other


def compared(methods: list[str]) -> list[str]:
    """The first two that name a horizon, made up with the last of the others."""
    ranked = [each for each in methods if "@" in each] + methods[::-1]
    return sorted(list(dict.fromkeys(ranked))[:2], key=methods.index)


def plot_paths(scenario: Scenario, methods: list[str], path: Path, *, random_starts: bool) -> None:
    """Of the first trial, which is flown again."""
    shown, seed = compared(methods), scenario.options.seed
    figure = Figure(figsize=(4.6 * len(shown), 5), layout="constrained")
    panels = figure.subplots(1, len(shown), sharex=True, sharey=True, squeeze=False)[0]
    for axes, method in zip(panels, shown, strict=True):
        _draw(axes, trial_scenario(scenario, method, seed, random_starts))
        axes.set(title=method.replace("@", ", T = "), xlabel="East, m", aspect="equal")
    panels[0].set(ylabel="North, m")
    keys = {line.get_label(): line for line in panels[0].lines}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)


def _draw(axes: Axes, scenario: Scenario) -> None:
    mission = Mission(scenario)
    tracks = {each.number: [tuple(each.body.position)] for each in mission.aircraft}
    drawn = np.linspace(0, scenario.steps - 1, OUTLINES).round()
    for number, step in enumerate(mission.steps()):
        for row in step.flight:
            tracks[row.drone].append(row.position)
        styles = (step.estimate, "C1-", "Estimate"), (step.truth, "k:", "True fire")
        for fire, style, label in styles if number in drawn else ():
            for ring in fire.rings():
                axes.plot(*np.r_[ring, ring[:1]].T, style, linewidth=1, label=label)
    for track in tracks.values():
        axes.plot(*np.transpose(track), "C0-", label="Path")
        axes.plot(*track[0], "C0*", markersize=12, label="Start")
        axes.plot(*track[-1], "C0x", markersize=9, label="End")
