"""Writes the run folder as the mission goes, and the report when it ends.

After a restart it carries on from the last row of each file.
"""

import bisect
import math
import time
from functools import partial

import numpy as np
from firefront_msgs import msg

from firefront.views.live_maps import LiveMaps
from firefront.views.summary import progress_line
from firefront_core.beacon import Beacon
from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.numerics.timeline import steps_done
from firefront_core.runs.flight_log import FlightLog
from firefront_core.runs.folder import ESTIMATES, FLIGHT, SCANS, TRUTH, RunFolder
from firefront_core.runs.rows import FlightRow, ScanRow
from firefront_core.scan import Scan
from firefront_core.sensing.intake import Intake
from firefront_ros import convert, topics
from firefront_ros.beacons import Beacons
from firefront_ros.mission_node import MissionNode
from firefront_ros.topic_pairs import follow_scans, subscribe_to_either

CATCH_UP_S = 4.0  # after a restart, for the scans missed meanwhile to come in
SLOW_START_S = 5.0
MAX_TRUTHS_HELD = 100


class RecorderNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        if self.run_path is None:
            raise InputError(
                "parameter run_folder: is required; start the recorder by launch or up"
            )
        self._folder, self._intake = RunFolder(self.run_path), Intake(self.scenario.step_s)
        self._writing = self._folder.writing()
        self._folder.mend()
        for row in self._folder.rows(SCANS, ScanRow):
            self._intake.keeps(row.scan())
        self._estimate_t, self._truth_t = (
            max((e.t for e in self._folder.fronts(name)), default=0.0)
            for name in (ESTIMATES, TRUTH)
        )
        self._log = FlightLog(self.scenario.step_s, lockstep=self.lockstep)
        self._log.written_t |= {row.drone: row.t for row in self._folder.rows(FLIGHT, FlightRow)}
        # A resumed simulation begins by showing its last moment again.
        self._resumed_t = self._intake.t if self.lockstep else 0.0
        if self._resumed_t:
            self._log.written_t |= dict.fromkeys(self.drones, self._resumed_t)
        self._maps = LiveMaps(self.scenario, self._folder)
        self._state = msg.FlightState(flight_left_s=math.inf)
        self._unannounced: list[Estimate] = []
        self._truths: dict[float, Estimate] = {}
        self._held: list[Scan] = []
        self._rounds, self._scanned_t = self.rounds(), 0.0
        self._hold_until = time.monotonic() + CATCH_UP_S * (
            self._intake.t > 0 and not self.lockstep
        )

        self._recorded = topics.RECORDED.publisher(self)
        self._scans = self.watch("detections", float("inf"))
        # The camera's scans cover for an estimator that is down, and the estimator's for us.
        follow_scans(self, self._on_scan)
        for drone in self.drones:
            for used in () if self.lockstep else (topics.USED_SCANS, topics.USED_DETECTIONS):
                self.of_drone(used, drone).subscribe(self, partial(self._on_scan, drone))
            self.of_drone(topics.COMMANDS, drone).subscribe(self, partial(self._on_command, drone))
        self._has_beacons = self.in_fleet or self.lockstep
        if self._has_beacons:
            Beacons(self, self._on_beacons)
        else:
            topics.FLIGHT_STATE.subscribe(self, partial(setattr, self, "_state"))
        topics.ESTIMATES.subscribe(self, self._on_estimate)
        subscribe_to_either(self, topics.TRUE_MAP, topics.TRUTH, self._on_truth)
        self.follow_wind()
        self.every(0.5, self._write_scans)
        self._recorded.publish(self.header(self._estimate_t).stamp)
        self._slow_start = self.every(SLOW_START_S, self._explain_wait)

    def _explain_wait(self) -> None:
        self._slow_start.cancel()
        if not self.count_publishers(self.of_drone(topics.COMMAND, 1).name):
            print(
                "Still starting. The first start compiles kernels, for about a minute.", flush=True
            )

    def _on_scan(self, drone: int, message: msg.Scan | msg.Detections) -> None:
        if (t := self._scans.admit(message.header)) is not None:
            scan = convert.to_scan(t, message, self.wind_mps, drone if self.in_fleet else None)
            for round_t, scans in self._rounds.add(drone, t, scan):
                self._scanned_t = round_t
                for each in () if 0 < round_t <= self._resumed_t else scans:
                    bisect.insort(self._held, each, key=lambda scan: scan.t)
            self._write_scans()

    def _write_scans(self) -> None:
        while self._held and time.monotonic() >= self._hold_until:
            if self._intake.keeps(scan := self._held.pop(0)):
                self._folder.add_scan(scan)
        self._announce()

    def _on_estimate(self, message: msg.FireMap) -> None:
        estimate = convert.to_estimate(self.time_of(message.header.stamp), message)
        if estimate.t > self._estimate_t:
            self._estimate_t = estimate.t
            self._folder.add_estimate(estimate)
            self._maps.show_estimate(estimate)
            self._unannounced.append(estimate)
            self._announce()

    def _on_truth(self, message: msg.FireMap | msg.Belief) -> None:
        truth = convert.to_estimate(self.time_of(message.header.stamp), message)
        if truth.t > self._truth_t:
            self._truth_t, self._truths[truth.t] = truth.t, truth
            self._folder.add_truth(truth)
            if len(self._truths) > MAX_TRUTHS_HELD:
                del self._truths[min(self._truths)]
            self._announce()

    def _on_command(self, drone: int, message: msg.Command) -> None:
        t, start, state = self.time_of(message.header.stamp), message.start, self._state
        if not self._has_beacons:  # a lone drone's command says where it is
            position, left_s = np.array([start.x, start.y, start.z]), state.flight_left_s
            self._on_beacons([Beacon(drone, t, position, state.state, state.reason, left_s=left_s)])
        self._log.add_command(drone, convert.to_command(t, message))
        self._on_beacons([])

    def _on_beacons(self, beacons: list[Beacon]) -> None:
        for beacon in beacons:
            self._log.add_beacon(beacon)
            if beacon.t == 0:
                self._maps.show_position(0.0, beacon.position, beacon.drone)
        for row in self._log.take_rows():
            self._folder.add_position(row)
            self._maps.show_position(row.t, row.position, row.drone)
        self._announce()

    def _announce(self) -> None:
        """Tells of each step once all of its rows are on disk."""
        flown_t = min(self._log.written_t[drone] for drone in self.drones)
        written_t = min(self._scanned_t, flown_t) if self.lockstep else self._estimate_t
        written_t = min(written_t, self._truth_t) if self.ends else written_t
        while self._unannounced and self._unannounced[0].t <= written_t and not self.finished:
            estimate = self._unannounced.pop(0)
            self._recorded.publish(self.header(estimate.t).stamp)
            truth = self._truths.pop(estimate.t, None)
            print(progress_line(self.scenario, estimate, truth, counted=self.ends), flush=True)
            self.finished = (
                self.ends and steps_done(estimate.t, self.scenario.step_s) >= self.scenario.steps
            )

    def close(self) -> None:
        from firefront.report import finish  # until now, the recorder has needed no Numba

        self._hold_until = 0
        self._write_scans()
        if self.finished or not self.ends:
            self._writing.end()
        self._writing.close()
        print(finish(self._folder), flush=True)
