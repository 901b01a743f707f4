"""`firefront run` and `firefront track`: runs that need no ROS."""

from pathlib import Path

from firefront.live_maps import LiveMaps
from firefront.mission import Mission
from firefront.report import finish
from firefront.summary import progress_line
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.intake import REDUNDANT, REPEATED, Intake
from firefront_core.rows import read_scans
from firefront_core.run_folder import RunFolder
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.timeline import ends_step
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker


def run_mission(scenario: Scenario, out: Path | None) -> None:
    mission = Mission(scenario)
    folder = RunFolder.create(out, scenario)
    maps = LiveMaps(scenario, folder)
    maps.show_position(0.0, scenario.drone_start)
    try:
        for step in mission.steps():
            for scan in step.scans:
                folder.add_scan(scan)
            folder.add_estimate(step.estimate)
            folder.add_truth(step.truth)
            folder.add_leg(step.command, step.arrival)
            maps.show_estimate(step.estimate)
            maps.show_position(step.arrival.t, step.arrival.start)
            line = progress_line(scenario, step.estimate, step.truth)
            print(*mission.tracker.take_news(), line, sep="\n", flush=True)
        checkpoint.save(mission.tracker, folder)
    finally:
        print(finish(folder))


def track_scans(scenario: Scenario, path: Path, out: Path | None) -> None:
    scans, tracker = _usable_scans(path, scenario.step_s), Tracker(scenario)
    folder = RunFolder.create(out, scenario)
    maps = LiveMaps(scenario, folder)
    try:
        for scan, following in zip(scans, [*scans[1:], None], strict=True):
            folder.add_scan(scan)
            ended: list[Estimate] = tracker.add(scan)
            if following and following.t == scan.t:  # this step has another scan to come
                ended = [estimate for estimate in ended if estimate.t < scan.t]
            elif not following and not (ended and ends_step(scan.t, scenario.step_s)):
                ended.append(tracker.estimate())
            for estimate in ended:
                folder.add_estimate(estimate)
                maps.show_estimate(estimate)
                line = progress_line(scenario, estimate, None, counted=False)
                print(*tracker.take_news(), line, sep="\n", flush=True)
        checkpoint.save(tracker, folder)
    finally:
        print(finish(folder))


def _usable_scans(path: Path, step_s: float) -> list[Scan]:
    intake, scans = Intake(step_s), []
    for where, scan in read_scans(path):
        reason = intake.refusal(scan)
        if reason is None:
            scans.append(scan)
        elif reason == REPEATED:
            print(f"{where}: skipped, as the scan {reason}")
        elif reason != REDUNDANT:
            raise InputError(f"{where}: the scan {reason}")
    return scans
