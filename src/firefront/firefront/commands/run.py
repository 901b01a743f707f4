"""`firefront run`: a simulated mission that needs no ROS."""

import itertools
from pathlib import Path

from firefront.mission import Mission
from firefront.views.live_maps import LiveMaps
from firefront.views.report import finish
from firefront.views.summary import progress_line
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario
from firefront_estimator import checkpoint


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
            for command, following in itertools.pairwise([*step.commands, step.arrival]):
                folder.add_leg(command, following)
                maps.show_position(following.t, following.start)
            maps.show_estimate(step.estimate)
            line = progress_line(scenario, step.estimate, step.truth)
            print(*mission.tracker.take_news(), line, sep="\n", flush=True)
        checkpoint.save(mission.tracker, folder)
    finally:
        print(finish(folder))
