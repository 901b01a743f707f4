"""A filter fed with scans at any rate, giving one estimate a step."""

import copy

from firefront_core.belief import Belief, Estimate
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.timeline import SAME_TIME_S, ends_step, steps_done, whole_ns
from firefront_estimator.filters import filter_class


class Tracker:
    def __init__(self, scenario: Scenario) -> None:
        self.filter = filter_class(scenario)(scenario)
        self.t = 0.0
        self._step_s = scenario.step_s

    def add(self, scan: Scan) -> list[Estimate]:
        """Uses a scan that is no older than the last. Returns the steps that it ends."""
        ended = []
        last_before = steps_done(scan.t - 2 * SAME_TIME_S, self._step_s)
        for step in range(steps_done(self.t, self._step_s) + 1, last_before + 1):
            self._predict(whole_ns(step * self._step_s))
            ended.append(self.estimate())
        self._predict(scan.t)
        self.filter.update(scan)
        if scan.t > 0 and ends_step(scan.t, self._step_s):
            ended.append(self.estimate())
        return ended

    def estimate(self) -> Estimate:
        return self.belief(self.t).estimate()

    def belief(self, t: float) -> Belief:
        """The belief at `t`. Looking ahead uses a copy, so scans on their way stay usable."""
        if t <= self.t + SAME_TIME_S:
            return Belief(self.t, self.filter.belief().fronts)
        ahead = copy.deepcopy(self.filter)
        ahead.predict(t)
        return Belief(t, ahead.belief().fronts)

    def _predict(self, t: float) -> None:
        self.t = max(t, self.t)
        self.filter.predict(self.t)
