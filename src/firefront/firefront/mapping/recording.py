"""Maps a bag, a card or a video."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from firefront.mapping import placing
from firefront.mapping.request import Request
from firefront.mapping.session import Session
from firefront.views.alerts import DROPPED
from firefront_camera.detector import NO_GROUND
from firefront_camera.recorded.bag import Bag
from firefront_camera.recorded.card import Card
from firefront_camera.recorded.card_files import is_card
from firefront_camera.recorded.flight import Flight, Frame
from firefront_camera.recorded.scanning import scans_of, survey
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.runs.folder import SCANS, RunFolder
from firefront_core.runs.rows import ScanRow
from firefront_core.scenario import Scenario
from firefront_core.settings.area import area_around

ROUNDING_S = 1e-3 + SAME_TIME_S


def map_recording(source: Path, request: Request) -> None:
    # Once glibc has freed so large a block, it reuses frames' memory and spares the page faults.
    np.empty(30_000_000, np.uint8)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        flight = _read(source, request, progress)
        scenario = _scenario(flight, request)
        print(placing.assumed(flight, scenario))
        session = Session(request, scenario, flight.clock, flight.ground_m)
        flight.track = flight.track.moved(
            up_m=session.up_m * (not scenario.terrain), later_s=session.later_s
        )
        with session.writing():
            _map(flight, session, progress)
    if not session.folder.checkpoint_path.exists():
        raise InputError(
            f"{source}: has no frame that could be used; mend the cause above, and use a new --out"
        )


def _read(source: Path, request: Request, progress: Progress) -> Flight:
    reading = progress.add_task("Reading", total=None)
    bags = (source.glob(pattern) for pattern in ("metadata.yaml", "*.mcap", "*.db3*"))
    try:
        if (source.is_dir() and any(itertools.chain(*bags))) or not is_card(source):
            bag = Bag(
                source, request.topics, lambda: progress.advance(reading), has_fov=request.has_fov
            )
            if source.is_dir() and is_card(source):
                bag.warnings.append("left out the photos and videos beside the bag; map them apart")
            return bag
        return Card(source, request.options, request.zone, knows_ground=request.knows_ground)
    finally:
        progress.remove_task(reading)


def _scenario(flight: Flight, request: Request) -> Scenario:
    card = flight if isinstance(flight, Card) else None
    if scenario := request.earlier:
        if card and not scenario.origin:
            raise InputError(
                f"{request.resume}: is not tied to Earth, so a card cannot be added to it"
            )
        if card and not card.clock and request.resume:
            first = next(RunFolder(request.resume).rows(SCANS, ScanRow), None)
            if first and not (first.source or "").startswith(next(iter(card.clips)).path.name):
                raise InputError(f"{request.resume}: is of another video, and neither has a time")
        placing.move_onto(scenario, flight)
    else:
        area = area_around([flight.track.poses[:, 1:3]], centred=True)
        scenario = placing.scenario_for(
            request.scenario_file, request.flags, card.origin if card else None, area
        )
        scenario = placing.placed(scenario, flight, request.keys)
    return placing.for_card(card, scenario) if card else scenario


def _map(flight: Flight, session: Session, progress: Progress) -> None:
    after_t, dropped_before = session.mapped_t + ROUNDING_S, flight.dropped.total()
    rows_before, new = session.folder.count(SCANS), 0

    def frames(task: str) -> Iterator[Frame]:
        nonlocal new
        new, own = 0, flight.frames(after_t - session.later_s)
        for frame in progress.track(own, flight.frame_count, description=task):
            if (t := frame.t + session.later_s) > after_t:
                new += 1
                yield frame._replace(t=t)

    def place_at(t: float) -> Floats:
        return np.array([np.interp(t, *flight.track.poses[:, [0, k]].T) for k in (1, 2, 3)])

    try:
        survey(frames("Calibrating"), flight, session.detector)
        session.save_calibration()
        session.record(
            scans_of(frames("Mapping"), flight, session.detector, session.intake), place_at
        )
    finally:
        progress.stop()
        # Ground is sought only in the frames that are due, which are few of a fast camera's.
        due = session.folder.count(SCANS) - rows_before + flight.dropped[NO_GROUND]
        recorded = max(new + dropped_before, flight.dropped.total())
        session.warnings += flight.warnings + [
            DROPPED.format(count=n, why=why, share=n / (due if why == NO_GROUND else recorded))
            for why, n in flight.dropped.items()
        ]
        if session.was_cut_short and (first_t := flight.track.poses[0, 0]) > after_t > 0:
            session.warnings.append(
                f"the run was cut short at t = {after_t:.0f} s, so whatever was recorded between "
                f"then and t = {first_t:.0f} s is not in the map"
            )
        if flight.track.poses[0, 0] < after_t:
            what = "all of this recording is" if not new else "what was recorded until then is"
            print(f"The map already reaches t = {session.mapped_t:.0f} s, so {what} left out.")
