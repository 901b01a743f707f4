"""A tracker's state on disk, so that it outlives its process."""

import io
import zipfile
from collections.abc import Iterator

import numpy as np

from firefront_core.belief import Belief, Estimate
from firefront_core.files.textfile import write_atomically
from firefront_core.runs.folder import SCANS, RunFolder
from firefront_core.runs.rows import ScanRow
from firefront_core.scan import in_rounds
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import check_version
from firefront_core.sensing.intake import Intake
from firefront_estimator.tracker import Tracker

VERSION = 3


def save(tracker: Tracker, folder: RunFolder) -> None:
    """A filter without state() has no checkpoint; it resumes from the first scan."""
    if hasattr(tracker.filter, "state"):
        arrays = {f"filter.{name}": array for name, array in tracker.filter.state().items()}
        file = io.BytesIO()
        np.savez(file, version=VERSION, t=tracker.t, wind_mps=tracker.wind_mps or [], **arrays)
        write_atomically(folder.checkpoint_path, file.getvalue())


def resume(tracker: Tracker, intake: Intake, folder: RunFolder) -> Iterator[Estimate]:
    """Brings a new tracker up to the last recorded scan. Yields the steps since the checkpoint."""
    restored = _restore(tracker, folder)
    scans = (row.scan() for row in folder.rows(SCANS, ScanRow))
    fresh = [s for s in scans if not intake.refusal(s) and not (restored and s.t <= restored)]
    fresh.sort(key=lambda scan: scan.t)  # a real fleet's are recorded as they arrive
    for t, same in in_rounds(fresh):
        yield from tracker.add_round(t, same)
    intake.skip_to(tracker.t)


def last_tracker(scenario: Scenario, folder: RunFolder | None) -> Tracker:
    tracker = Tracker(scenario)
    for _ in resume(tracker, Intake(scenario.step_s), folder) if folder else []:
        pass
    return tracker


def last_belief(scenario: Scenario, folder: RunFolder | None) -> Belief:
    tracker = last_tracker(scenario, folder)
    return tracker.belief(tracker.t)


def _restore(tracker: Tracker, folder: RunFolder) -> float | None:
    """The checkpoint's time. A damaged one is passed over, since the scans hold all that it did."""
    try:
        with np.load(folder.checkpoint_path) as file:
            arrays = dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
    check_version(int(arrays["version"]), str(folder.checkpoint_path), VERSION)
    if arrays["version"] < getattr(tracker.filter, "oldest_checkpoint", 1):
        return None
    state = {
        key.removeprefix("filter."): a for key, a in arrays.items() if key.startswith("filter.")
    }
    tracker.filter.restore(state)  # type: ignore[attr-defined]
    tracker.t = float(arrays["t"])
    if len(arrays["wind_mps"]):
        tracker.set_wind(tuple(arrays["wind_mps"].tolist()))
    return tracker.t
