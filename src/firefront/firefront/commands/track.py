"""`firefront track`: the estimator alone, on recorded scans."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from firefront.views.live_maps import LiveMaps
from firefront.views.report import finish
from firefront.views.summary import progress_line
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.rows import read_scans
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import REDUNDANT, REPEATED, Intake
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker


def track_scans(scenario: Scenario, path: Path, out: Path | None) -> None:
    scans, tracker = _usable_scans(path, scenario.step_s), Tracker(scenario)
    folder = RunFolder.create(out, scenario)
    maps = LiveMaps(scenario, folder)
    try:
        for estimate in estimates_from(scans, tracker, folder):
            maps.show_estimate(estimate)
            line = progress_line(scenario, estimate, None, counted=False)
            print(*tracker.take_news(), line, sep="\n", flush=True)
        checkpoint.save(tracker, folder)
    finally:
        print(finish(folder, tracker))


def estimates_from(
    scans: Iterable[Scan], tracker: Tracker, folder: RunFolder
) -> Iterator[Estimate]:
    """Records the scans, and an estimate for each step and for the time of the last scan."""
    waiting: list[Estimate] = []  # until no more scans of its time can come
    used = False
    for scan in scans:
        folder.add_scan(scan)
        if not scan.unreadable:
            ended = [each for each in waiting if each.t < scan.t] + tracker.add(scan)
            waiting, used = [each for each in ended if each.t >= scan.t], True
            for estimate in ended[: len(ended) - len(waiting)]:
                folder.add_estimate(estimate)
                yield estimate
    for estimate in waiting or [tracker.estimate()] * used:
        folder.add_estimate(estimate)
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
