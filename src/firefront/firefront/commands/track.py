"""`firefront track`: the estimator alone, on recorded scans."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from firefront.report import finish
from firefront.views.live_maps import LiveMaps
from firefront.views.summary import progress_line
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.rows import read_scans
from firefront_core.scan import Scan, in_rounds
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import REDUNDANT, REPEATED, Intake
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker


def track_scans(scenario: Scenario, path: Path, out: Path | None) -> None:
    scans, tracker = _usable_scans(path, scenario.step_s), Tracker(scenario)
    folder = RunFolder.create(out, scenario)
    maps = LiveMaps(scenario, folder)
    try:
        with folder.writing():
            for estimate in estimates_from(in_rounds(scans), tracker, folder):
                maps.show_estimate(estimate)
                line = progress_line(scenario, estimate, None, counted=False)
                print(*tracker.take_news(), line, sep="\n", flush=True)
            checkpoint.save(tracker, folder)
    finally:
        print(finish(folder, tracker))


def estimates_from(
    rounds: Iterable[tuple[float, list[Scan]]],
    tracker: Tracker,
    folder: RunFolder,
    written_t: float = -math.inf,
) -> Iterator[Estimate]:
    """Records the scans, and an estimate for each step and for the time of the last scan.

    The folder may have its estimates up to `written_t` already.
    """
    used, within_a_step = tracker.t > 0, tracker.t > max(written_t, 0)
    for t, same in rounds:
        for scan in same:
            folder.add_scan(scan)
        used |= (readable := not all(scan.unreadable for scan in same))
        ended = tracker.add_round(t, same) if used else []  # with none to use, there is no map
        if ended or readable:
            within_a_step = not ended or ended[-1].t < tracker.t
        for estimate in (each for each in ended if each.t > written_t):
            folder.add_estimate(estimate)
            yield estimate
    if within_a_step:
        folder.add_estimate(estimate := tracker.estimate())
        yield estimate


def _usable_scans(path: Path, step_s: float) -> list[Scan]:
    intake, scans = Intake(step_s), []
    for where, scan in read_scans(path):
        reason = intake.refusal(scan)
        if reason in (None, scan.unreadable):
            scans.append(scan)
        elif reason == REPEATED:
            print(f"{where}: skipped, as the scan {reason}")
        elif reason != REDUNDANT:
            raise InputError(f"{where}: the scan {reason}")
    return scans
