"""`firefront forecast`: from a scenario's starting fire, or from where a run has got to."""

from pathlib import Path

from firefront.exports import check_target, printable, write_forecast
from firefront.shipped import scenario_path
from firefront.summary import outlook_text
from firefront_core.belief import Belief
from firefront_core.errors import InputError
from firefront_core.intake import Intake
from firefront_core.run_folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_scenario
from firefront_estimator.checkpoint import resume
from firefront_estimator.forecast import forecast
from firefront_estimator.tracker import Tracker

MAX_PLACES_PRINTED = 20


def last_belief(scenario: Scenario, folder: RunFolder | None) -> Belief:
    tracker = Tracker(scenario)
    for _ in resume(tracker, Intake(scenario.step_s), folder) if folder else []:
        pass
    return tracker.belief(tracker.t)


def run_forecast(source: str, minutes: float, outs: list[Path], seed: int | None) -> None:
    folder = RunFolder(Path(source)) if Path(source).is_dir() else None
    if folder and seed is not None:
        raise InputError("--seed: a run has its own")
    scenario = folder.scenario() if folder else load_scenario(scenario_path(source), seed=seed)
    outs = outs or [Path("forecast.geojson" if scenario.origin else "forecast.tif")]
    for out in outs:
        check_target(out, scenario.origin)
    result = forecast(scenario, last_belief(scenario, folder), minutes)
    print(f"In {minutes:g} minutes from t = {result.t:.0f} s:")
    for probability, shape in result.outlines.items():
        print(f"  {shape.area / 1e4:8.1f} ha burn with a chance of at least {probability:.0%}")
    for place in result.places[:MAX_PLACES_PRINTED]:
        print(f"  {printable(place.name)}: {outlook_text(place)}")
    for out in outs:
        write_forecast(result, scenario.origin, out)
        print(f"Wrote {out}")
