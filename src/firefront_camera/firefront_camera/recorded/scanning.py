"""A recorded flight's frames as scans. The detector works ahead, in a thread of its own."""

import contextlib
import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from numpy.typing import NDArray

from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import NO_GROUND, Detector
from firefront_camera.ground import Lens
from firefront_camera.recorded.flight import Flight, Frame
from firefront_core.errors import InputError
from firefront_core.scan import Scan
from firefront_core.sensing.intake import REDUNDANT, Intake

FRAMES_AHEAD = 4


def survey(frames: Iterable[Frame], flight: Flight, detector: Detector) -> None:
    """Calibrates the camera. What is dropped is counted when the frames are scanned."""

    def readable() -> Iterator[tuple[float, NDArray, Trail, Lens | None]]:
        for frame, trail in _due(frames, flight, detector):
            with contextlib.suppress(InputError):
                yield frame.t, frame.pixels(), trail, frame.lens

    dropped = flight.dropped.copy()
    detector.survey(readable())
    flight.dropped = dropped


def scans_of(
    frames: Iterable[Frame], flight: Flight, detector: Detector, intake: Intake
) -> Iterator[Scan]:
    """Those that get a row. The flight counts the others as dropped."""
    unreadable = set()
    try:
        for scan in _detected(_due(frames, flight, detector), detector):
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
) -> Iterator[tuple[Frame, Trail]]:
    used_t = -math.inf
    for frame in frames:
        if frame.t < used_t:
            flight.dropped["is stamped before an earlier one"] += 1
        elif (trail := flight.track.about(frame.t, frame.piece)) is None:
            flight.dropped["has no pose near its stamp"] += 1
        elif detector.is_due(frame.t - used_t):
            used_t = frame.t
            yield frame, trail


def _detected(frames: Iterable[tuple[Frame, Trail]], detector: Detector) -> Iterator[Scan | None]:
    coming = deque[Future[Scan | None]]()
    with ThreadPoolExecutor(1) as pool:
        for frame, trail in frames:
            view = trail, frame.lens, frame.source
            try:
                coming.append(pool.submit(detector.scan, frame.t, frame.pixels(), *view))
            except InputError as error:  # it keeps its row and its place
                coming.append(pool.submit(detector.unreadable, frame.t, str(error), *view))
            if len(coming) > FRAMES_AHEAD:
                yield coming.popleft().result()
        yield from (each.result() for each in coming)
