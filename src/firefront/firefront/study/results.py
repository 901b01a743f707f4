"""A study's table and plot."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from rich.box import SIMPLE_HEAD
from rich.markup import escape
from rich.table import Table
from scipy import stats

from firefront.study.trials import Trial
from firefront.views.summary import LABELS
from firefront_core.numerics.arrays import Floats

Results = dict[str, list[Trial]]  # by method


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """The mean over trials, and half the width of its 95% Student's t interval."""
    count = len(values)
    if count < 2:
        return values.mean(axis=0), np.full(values.shape[1:], np.nan)
    return values.mean(axis=0), stats.t.ppf(0.975, count - 1) * stats.sem(values, axis=0)


def _by_trial(trials: list[Trial], key: str) -> Floats:
    return np.array([trial.figures[key] for trial in trials])


def table(results: Results) -> Table:
    first = next(iter(results.values()))
    keys = list(first[0].figures)
    caption = (
        f"{len(first)} trials: the median front error, then means with 95% confidence intervals"
    )
    headers = ["Method", "Median", *(LABELS[key][0] for key in keys)]
    table = Table(*headers, caption=caption, box=SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for method, trials in results.items():
        # A few fires that tie themselves in knots can carry the mean.
        cells = [f"{np.median(_by_trial(trials, 'front_error_m').mean(axis=1)):.2f} m"]
        for key in keys:
            mean, margin = mean_and_margin(_by_trial(trials, key).mean(axis=1))
            digits, unit = (2, " m") if key.endswith("_m") else (3, " s" * key.endswith("_s"))
            interval = f" ± {margin:.{digits}f}" if np.isfinite(margin) and key != "plan_s" else ""
            cells.append(f"{mean:.{digits}f}{interval}{unit}")
        table.add_row(escape(method), *cells)
    return table


def plot(results: Results, path: Path) -> None:
    figures = next(iter(results.values()))[0].figures
    key = "vertex_rmse_m" if "vertex_rmse_m" in figures else "front_error_m"
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes, steps = figure.subplots(), np.arange(1, len(figures[key]) + 1)
    for method, trials in results.items():
        mean, margin = mean_and_margin(np.log10(np.maximum(_by_trial(trials, key), 1e-3)))
        axes.plot(steps, mean, label=method.replace("@", ", T = "))
        axes.fill_between(steps, mean - margin, mean + margin, alpha=0.15)
    axes.set(
        xlabel="Step", ylabel=f"log10 of {LABELS[key][0].lower()} in m".replace("rmse", "RMSE")
    )
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)
