"""`firefront run`: a simulated mission that needs no ROS."""

import sys
import time
from pathlib import Path

from firefront.mission import Mission
from firefront.report import finish
from firefront.views.live_maps import LiveMaps
from firefront.views.summary import progress_line
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.writing import Writing
from firefront_core.scenario import Scenario
from firefront_estimator import checkpoint

CHECKPOINT_S = 10.0


def run_mission(scenario: Scenario, out: Path | None) -> None:
    mission = Mission(scenario)
    folder = RunFolder.create(out, scenario)
    maps = LiveMaps(scenario, folder)
    for each in mission.aircraft:
        maps.show_position(0.0, each.body.position, each.number)
    saved_at, writing = time.monotonic(), Writing(folder.path)
    try:
        for step in mission.steps():
            for scan in step.scans:
                folder.add_scan(scan)
            folder.add_estimate(step.estimate)
            folder.add_truth(step.truth)
            for row in step.flight:
                folder.add_position(row)
                maps.show_position(row.t, row.position, row.drone)
            if time.monotonic() > saved_at + CHECKPOINT_S:  # from which the live map forecasts
                checkpoint.save(mission.tracker, folder)
                saved_at = time.monotonic()
            for warning in folder.add_planner_warnings(step.warnings):
                print(f"warning: {warning}", file=sys.stderr)
            maps.show_estimate(step.estimate)
            line = progress_line(scenario, step.estimate, step.truth)
            print(*mission.tracker.take_news(), line, sep="\n", flush=True)
        checkpoint.save(mission.tracker, folder)
        writing.end()
    finally:
        writing.close()
        for each in mission.aircraft if scenario.camera.renders else ():
            if calibrator := each.detector.calibrator:
                drone = each.number * (len(mission.aircraft) > 1)
                folder.write_calibration(calibrator.report().figures(), drone)
        print(finish(folder))
