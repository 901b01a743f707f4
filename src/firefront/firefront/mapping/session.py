"""A run folder while `map` writes it, whether it is new or carried on."""

import contextlib
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from firefront import sorties
from firefront.commands.track import estimates_from
from firefront.mapping.request import Request
from firefront.report import finish
from firefront.views.arrival import write_arrival
from firefront.views.live_maps import LiveMaps
from firefront_camera.detector import Detector
from firefront_core.beacon import Beacon
from firefront_core.belief import Estimate
from firefront_core.files.notes import printable
from firefront_core.numerics.arrays import Floats
from firefront_core.runs.folder import ESTIMATES, FLIGHT, SCANS, RunFolder
from firefront_core.runs.rows import FlightRow
from firefront_core.runs.writing import was_cut_short
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import Intake
from firefront_estimator import checkpoint
from firefront_estimator.tracker import Tracker

SAVE_S = 5.0


class Session:
    """`clock` and `ground_m` are of the flight's own t = 0 and z = 0."""

    def __init__(
        self, request: Request, scenario: Scenario, clock: datetime | None, ground_m: float
    ) -> None:
        self.later_s = self.up_m = 0.0  # where those lie on the run's
        self.was_cut_short = bool(request.resume and was_cut_short(request.resume))
        if request.resume:
            self.later_s, self.up_m = sorties.later_by(
                RunFolder(request.resume), clock, ground_m, request.zone
            )
            self.folder = sorties.reopened(request.resume, request.out)
            scenario = sorties.calibrated(scenario, self.folder)
        else:
            self.folder = RunFolder.create(request.out, scenario)
            sorties.write_clock(self.folder, clock, ground_m)
        self.detector, self.warnings, self._view = Detector(scenario), list[str](), request.view
        sorties.restore_looks(self.folder, self.detector.sensor.gain)
        if request.resume and request.scenario_file:
            self.warnings.append(
                f"with --resume the run's own scenario holds; of {request.scenario_file.name}, "
                "only the camera's options are used"
            )
        self._scenario = self.folder.scenario() if request.resume else scenario
        self.tracker, self.intake = Tracker(self._scenario), Intake(scenario.step_s)
        self.mapped_t = self.folder.last_t(SCANS, -math.inf)  # frames up to then are in the map

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """However it ends, the folder gets its report. Unless it ends well, that says so."""
        with contextlib.ExitStack() as stack:
            if self._view:
                stack.enter_context(self._served())
            stack.callback(self._report)
            with self.folder.writing():
                self._catch_up()
                yield
                sorties.save_looks(self.folder, self.detector.sensor.gain)

    def record(self, scans: Iterable[Scan], place_at: Callable[[float], Floats]) -> None:
        folder, tracker, saved_at = self.folder, self.tracker, time.monotonic()
        written_t, estimate = folder.last_t(ESTIMATES), None
        if folder.last_t(FLIGHT, -1) < 0:
            folder.add_position(FlightRow.of(Beacon(1, 0.0, place_at(0.0), state="")))
        rounds = ((scan.t, [scan]) for scan in scans)  # to group them would wait for the next
        for estimate in estimates_from(rounds, tracker, folder, written_t):
            folder.add_position(FlightRow.of(Beacon(1, estimate.t, place_at(estimate.t), state="")))
            for news in tracker.take_news():
                print(news, flush=True)
            if time.monotonic() > saved_at + SAVE_S and tracker.t == estimate.t:
                self._save(estimate, place_at(estimate.t))
                saved_at = time.monotonic()
        if estimate:
            self._save(estimate, place_at(estimate.t))

    def save_calibration(self) -> None:
        """Unless nothing was fitted, and an earlier sortie's would be lost."""
        calibrator, exists = (
            self.detector.calibrator,
            bool(self.folder.calibration()["calibration"]),
        )
        if calibrator and (report := calibrator.report()) and (report.pairs or not exists):
            self.folder.write_calibration(report.figures())

    def _catch_up(self) -> None:
        """A run that was killed may hold scans whose estimates it never wrote."""
        written_t = self.folder.last_t(ESTIMATES)
        for estimate in checkpoint.resume(self.tracker, self.intake, self.folder):
            if estimate.t > written_t:
                self.folder.add_estimate(estimate)
        self.tracker.take_news()
        self.intake.dropped.clear()

    def _save(self, estimate: Estimate, place: Floats) -> None:
        maps = LiveMaps(self._scenario, self.folder)
        maps.show_estimate(estimate)
        maps.show_position(estimate.t, place)
        checkpoint.save(self.tracker, self.folder)
        self.save_calibration()

    def _report(self) -> None:
        warnings = [printable(each) for each in self.warnings]
        sys.stderr.writelines(f"warning: {each}\n" for each in warnings)
        self.folder.add_new_warnings(warnings)
        self.save_calibration()
        write_arrival(self.folder, self._scenario)
        print(finish(self.folder, self.tracker), flush=True)

    @contextlib.contextmanager
    def _served(self) -> Iterator[None]:
        """The server ends by itself if this process is killed."""
        command = [sys.executable, "-m", "firefront", "view", str(self.folder.path)]
        environment = os.environ | {"FIREFRONT_STARTER_PID": str(os.getpid())}
        with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL) as server:
            try:
                yield
            finally:
                server.terminate()
