"""`firefront forecast`: from a scenario's starting fire, or from where a run has got to."""

import math
import sys
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from firefront.shipped import scenario_path
from firefront.views.exports import check_target, write_forecast
from firefront.views.summary import outlook_text
from firefront_core.belief import Belief
from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.fire.growth import FireModel
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_scenario
from firefront_estimator.checkpoint import last_belief
from firefront_estimator.forecast.chances import forecast

MAX_PLACES_PRINTED = 20


def _given(scenario: Scenario, belief: Belief) -> str:
    """What the model was told at the fire, where a wrong unit or file shows."""
    estimate = belief.estimate()
    model = FireModel(scenario)
    model.live_wind = belief.wind_mps
    east, north, head = model.conditions(np.concatenate(estimate.rings()), belief.t)
    wind = "an unknown wind"
    if scenario.wind or belief.wind_mps:
        from_deg = round(math.degrees(math.atan2(-east, -north))) % 360
        wind = f"wind from {from_deg}° at {math.hypot(east, north):.1f} m/s at flame height"
    rate = f"a head rate of {head:.2g} m/s ({60 * head:.1f} m/min)"
    return f"Given {estimate.shape().area / 1e4:.1f} ha, {rate}, and {wind}."


def _dated(time: datetime | None) -> str:
    if time is None:
        return ""
    hours = (datetime.now(timezone.utc) - time).total_seconds() / 3600
    age = f"{hours / 24:.0f} days" if hours > 48 else f"{hours:.1f} hours"
    return f", which is {time:%Y-%m-%d %H:%M %Z}" + f", {age} ago" * (hours > 0.1)


def run_forecast(source: str, minutes: float, outs: list[Path], seed: int | None) -> None:
    folder = RunFolder(Path(source)) if Path(source).is_dir() else None
    if folder and seed is not None:
        raise InputError("--seed: a run has its own")
    scenario = folder.scenario() if folder else load_scenario(scenario_path(source), seed=seed)
    for warning in folder.warnings() if folder else ():
        print(f"warning: {printable(warning)}", file=sys.stderr)
    outs = outs or [Path("forecast.geojson" if scenario.origin else "forecast.tif")]
    for out in outs:
        check_target(out, scenario.origin)
    belief = last_belief(scenario, folder)
    result = forecast(scenario, belief, minutes)
    print(_given(scenario, belief))
    print(f"In {minutes:g} minutes from t = {result.t:.0f} s{_dated(result.time)}:")
    for probability, shape in result.outlines.items():
        print(f"  {shape.area / 1e4:8.1f} ha burn with a chance of at least {probability:.0%}")
    for place in result.places[:MAX_PLACES_PRINTED]:
        print(f"  {printable(place.name)}: {outlook_text(place, minutes)}")
    for out in outs:
        write_forecast(result, scenario.origin, out)
        print(f"Wrote {out}")
