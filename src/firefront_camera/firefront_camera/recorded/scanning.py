"""A recorded flight's frames as scans. The detector works ahead, in a process of its own."""

import math
import multiprocessing
import signal
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any

from firefront_camera.detector import NO_GROUND, Detector
from firefront_camera.recorded.flight import Flight, Frame
from firefront_core.errors import InputError
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import REDUNDANT, Intake
from firefront_core.sensing.poses import Pose

FRAMES_AHEAD = 4
_detector: Detector  # the worker's


def scans_of(frames: Iterable[Frame], flight: Flight, scenario: Scenario) -> Iterator[Scan]:
    """Those that get a row. The flight counts the others as dropped."""
    intake, unreadable = Intake(scenario.step_s), set()
    try:
        for scan in _detected(_due(frames, flight, Detector(scenario)), scenario):
            if scan is None:
                flight.dropped[NO_GROUND] += 1
            elif intake.keeps(scan):
                unreadable.add(scan.unreadable)
                yield scan
    finally:
        del intake.dropped[REDUNDANT]
        flight.dropped.update(
            {why: n for why, n in intake.dropped.items() if why not in unreadable}
        )


def _due(
    frames: Iterable[Frame], flight: Flight, detector: Detector
) -> Iterator[tuple[Frame, Pose]]:
    used_t = -math.inf
    for frame in frames:
        if frame.t < used_t:
            flight.dropped["is stamped before an earlier one"] += 1
        elif (pose := flight.track.at(frame.t)) is None:
            flight.dropped["has no pose near its stamp"] += 1
        elif detector.is_due(frame.t - used_t):
            used_t = frame.t
            yield frame, pose


def _detected(frames: Iterable[tuple[Frame, Pose]], scenario: Scenario) -> Iterator[Scan | None]:
    coming = deque[Future[Scan | None]]()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start, (scenario,)) as pool:
        for frame, pose in frames:
            view = pose, frame.lens, frame.source
            try:
                coming.append(pool.submit(_call, Detector.scan, frame.t, frame.pixels(), *view))
            except InputError as error:  # it keeps its row and its place
                coming.append(pool.submit(_call, Detector.unreadable, frame.t, str(error), *view))
            if len(coming) > FRAMES_AHEAD:
                yield coming.popleft().result()
        yield from (each.result() for each in coming)


def _start(scenario: Scenario) -> None:
    global _detector
    _detector = Detector(scenario)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent


def _call(method: Any, *arguments: Any) -> Scan | None:
    return method(_detector, *arguments)
