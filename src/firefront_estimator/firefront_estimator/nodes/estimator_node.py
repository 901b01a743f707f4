"""Turns `scans` and `detections` into `fire_map` and `belief`, and serves the particles."""

import time

from firefront_msgs import msg
from firefront_msgs.srv import GetBelief, GetFire

from firefront_core.belief import Estimate
from firefront_core.runs.folder import RunFolder
from firefront_core.scan import Scan
from firefront_core.sensing.intake import REDUNDANT, Intake
from firefront_core.settings.options import EstimatorOptions
from firefront_estimator import checkpoint
from firefront_estimator.out_of_sequence import OutOfSequence
from firefront_estimator.tracker import Tracker
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.topic_pairs import MapPublisher, follow_scans

CHECKPOINT_S = 3.0
PUBLISH_S = CATCH_UP_S = 0.2
LATE_S = 2.0


class EstimatorNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("estimator", EstimatorOptions)
        scenario = self.scenario
        tracker, self._intake = Tracker(scenario), Intake(scenario.step_s)
        self._folder = RunFolder(self.run_path) if self.run_path else None
        self._belief = MapPublisher(self, topics.FIRE_MAP, topics.BELIEF)
        self._estimates = topics.ESTIMATES.publisher(self)
        self._used = {
            (drone, each.type): self.of_drone(each, drone).publisher(self)
            for each in (topics.USED_SCANS, topics.USED_DETECTIONS)
            for drone in self.drones
        }
        timeout_s = max(3.0, 2.5 * scenario.ticks.scan_s)
        self._scans = {
            drone: self.watch(self.of_drone(topics.DETECTIONS, drone).name, timeout_s)
            for drone in self.drones
        }
        tracker.warm_up()
        follow_scans(self, self._on_scan)
        self.follow_wind()
        for estimate in (
            checkpoint.resume(tracker, self._intake, self._folder) if self._folder else []
        ):
            self._publish_step(estimate)
        if tracker.t:
            self.get_logger().info(f"Resumed at t = {tracker.t:.1f} s")
        self._late: OutOfSequence | None = None
        if self.in_fleet and not self.lockstep:
            self._late = OutOfSequence(tracker, max(LATE_S, scenario.ticks.scan_s))
        self._rounds = self.rounds()
        self._round_t = 0.0  # lockstep waits for a belief of this time, even with no scan to use
        self._first_tracker, self._late_at = tracker, 0.0
        if self._late:
            self.every(CATCH_UP_S, self._catch_up)
        self._unsaved, self._unpublished = False, True
        self._publish_belief()
        for name, kind in topics.PARTICLES.items():
            self.create_service(kind, name, self._on_request)
        self.every(CHECKPOINT_S, self._save)
        self.every(PUBLISH_S, self._publish_belief)

    @property
    def _tracker(self) -> Tracker:
        return self._late.tracker if self._late else self._first_tracker

    def _on_scan(self, drone: int, message: msg.Scan | msg.Detections) -> None:
        if (t := self._scans[drone].admit(message.header)) is not None:
            for round_t, given in self._rounds.add(drone, t, (drone, message)):
                scans = [scan for each in given if (scan := self._taken(round_t, *each))]
                if scans or self.lockstep:
                    self._use(round_t, scans)

    def _taken(self, t: float, drone: int, message: msg.Scan | msg.Detections) -> Scan | None:
        scan = convert.to_scan(t, message, self.wind_mps, drone if self.in_fleet else None)
        if reason := self._intake.refusal(scan):
            if reason != REDUNDANT:
                self._scans[drone].drop(reason)
            return None
        self._used[drone, type(message)].publish(message)
        if self._late and self._late.is_too_late(scan):
            self._scans[drone].drop("came too late for the live map; firefront track will use it")
            return None
        if self._late and self._late.is_late(scan):
            self._late_at = time.monotonic()
        return scan

    def _use(self, t: float, scans: list[Scan]) -> None:
        self._unsaved = self._unpublished = True
        self._round_t = t if self.lockstep else 0.0
        ended = self._late.add(*scans) if self._late else self._tracker.add_round(t, scans)
        for estimate in ended:
            self._publish_step(estimate)
        # The planner answers each belief, so one waits for the timer only in a flood of scans.
        if ended or self.lockstep or time.monotonic() > self._published_at + PUBLISH_S:
            self._publish_belief()
        for news in self._tracker.take_news():
            self.get_logger().warning(news)
            self.health.values["latest news"] = news

    def _catch_up(self) -> None:
        """In slices, once the late scans have stopped coming."""
        assert self._late
        started = time.monotonic()
        while (
            self._late.behind
            and self._late_at + PUBLISH_S < time.monotonic() < started + CATCH_UP_S / 2
        ):
            self._late.catch_up()
            if not self._late.behind:
                self._unsaved = self._unpublished = True
                self.get_logger().info("The scans that came late are now in the map")

    def _publish_step(self, estimate: Estimate) -> None:
        self._estimates.publish(convert.from_estimate(self.header(estimate.t), estimate))

    def _publish_belief(self) -> None:
        if self._unpublished:
            estimate, self._unpublished = self._tracker.estimate(self._round_t), False
            self._published_at = time.monotonic()
            self._belief.publish(self.header(estimate.t), estimate)
            self.health.values |= {
                "fronts": str(len(estimate.fronts)),
                "islands": str(len(estimate.islands)),
                "uncertainty_m": f"{estimate.spread_m():.1f}",
                "redundant scans": str(self._intake.dropped[REDUNDANT]),
            }

    def _on_request(self, _: object, response: GetFire.Response | GetBelief.Response) -> object:
        if self.wind_mps:
            self._tracker.set_wind(self.wind_mps)
        # After a long silence, looking all the way to the present would take too long.
        latest_t = min(self.now(), self._tracker.t + 100 * self.scenario.step_s)
        belief = self._tracker.belief(self._round_t if self.lockstep else latest_t)
        response.header = self.header(belief.t)
        convert.fill_response(response, belief)
        return response

    def _save(self) -> None:
        if self._folder and self._unsaved:
            checkpoint.save(self._tracker, self._folder)
            self._unsaved = False

    def close(self) -> None:
        self._save()
