"""Writes the run folder as the mission goes, and the report when it ends."""

from firefront_msgs import msg
from pydantic import Field

from firefront.report import finish
from firefront.summary import progress_line
from firefront_core.belief import Estimate
from firefront_core.command import Command
from firefront_core.intake import Intake
from firefront_core.run_folder import RunFolder
from firefront_core.schema import Section
from firefront_core.timeline import steps_done
from firefront_ros import convert, topics
from firefront_ros.base import MissionNode
from firefront_ros.lossless import subscribe_losslessly
from firefront_ros.parameters import declare


class Ending(Section):
    ends_by_itself: bool = Field(False, description="Stop after the scenario's last step.")


class RecorderNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        self._ends = declare(self, Ending).ends_by_itself
        self._folder, self._intake = (
            RunFolder(self.scenario_path.parent),
            Intake(self.scenario.step_s),
        )
        self._command: Command | None = None
        self._estimate: Estimate | None = None
        self._truth: Estimate | None = None
        self._recorded_t = 0.0
        self._recorded = topics.RECORDED.publisher(self)
        subscribe_losslessly(self, topics.DETECTIONS, self._on_detections)
        topics.ESTIMATES.subscribe(self, self._on_estimate)
        topics.TRUTH.subscribe(self, self._on_truth)
        topics.COMMANDS.subscribe(self, self._on_command)
        self._recorded.publish(self.header(0.0).stamp)

    def _on_detections(self, message: msg.Detections) -> None:
        scan = convert.to_scan(self.time_of(message.header.stamp), message)
        if not self._intake.refusal(scan):
            self._folder.add_scan(scan)
            self._check_progress()

    def _on_estimate(self, message: msg.Belief) -> None:
        estimate = convert.to_estimate(self.time_of(message.header.stamp), message)
        if estimate.t > (self._estimate.t if self._estimate else 0):
            self._estimate = estimate
            self._folder.add_estimate(estimate)
            self._check_progress()

    def _on_truth(self, message: msg.Belief) -> None:
        truth = convert.to_estimate(self.time_of(message.header.stamp), message)
        if truth.t > (self._truth.t if self._truth else 0):
            self._truth = truth
            self._folder.add_truth(truth)
            self._check_progress()

    def _on_command(self, message: msg.Command) -> None:
        command = convert.to_command(self.time_of(message.header.stamp), message)
        if self._command:
            self._folder.add_leg(self._command, command)
        self._command = command
        self._check_progress()

    def _check_progress(self) -> None:
        """Announces a step once all of its rows are on disk."""
        estimate, truth = self._estimate, self._truth
        if estimate is None or estimate.t <= self._recorded_t:
            return
        rows = (self._intake, truth, self._command) if self.lockstep else (truth,) * self._ends
        if any(row is None or row.t < estimate.t for row in rows):
            return
        self._recorded_t = estimate.t
        self._recorded.publish(self.header(estimate.t).stamp)
        truth = truth if truth and truth.t == estimate.t else None
        print(progress_line(self.scenario, estimate, truth, counted=self._ends), flush=True)
        done = steps_done(estimate.t, self.scenario.step_s) >= self.scenario.steps
        self.finished = self._ends and done

    def close(self) -> None:
        print(finish(self._folder), flush=True)
