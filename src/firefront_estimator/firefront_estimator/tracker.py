"""A filter fed with scans at any rate, giving one estimate a step."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from firefront_core.belief import Belief, Estimate
from firefront_core.ground.cells import FLAMING, Ground
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.geometry import circle
from firefront_core.numerics.timeline import (
    SAME_TIME_S,
    ends_step,
    steps_before,
    steps_done,
    whole_ns,
)
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_estimator.filters import filter_class


class Tracker:
    def __init__(self, scenario: Scenario) -> None:
        self.filter = filter_class(scenario)(scenario.replace(truth=None))
        self.t = 0.0
        self.wind_mps: tuple[float, float] | None = None
        self._view: Points | None = None
        self._view_m2, self._view_t = 0.0, 0.0
        self._step_s = scenario.step_s
        # The paper's filters know nothing of a lasting error; the edge's allows for it itself.
        self._position_m2 = (scenario.options.position_std_m or 0) ** 2 * (
            not scenario.follows_edge
        )

    def warm_up(self) -> None:
        """Compiles or loads the kernels on a copy, so that the first real scan is not late."""
        spare = copy.deepcopy(self.filter)
        spare.predict(self.t + self._step_s)
        fronts = spare.belief().fronts
        ring = fronts[0].xy[0] if fronts else circle(np.zeros(2), 100)
        view = Footprint(ring[0], 500.0)
        for offset_m in (0, 100):  # the second scan is a surprise, which takes other paths
            points = np.repeat(ring[view.contains(ring)][:20] + offset_m, 3, axis=0)
            ground = Ground.over(view.outline())
            ground.cells[ground.index(points)] = FLAMING
            spare.update(
                Scan(self.t + self._step_s, view, points, ground=ground if offset_m else None)
            )
        spare.predict(self.t + 2 * self._step_s)

    def add(self, scan: Scan) -> list[Estimate]:
        """Uses a scan that is no older than the last. Returns the steps that it ends."""
        return self.add_round(scan.t, [scan])

    def add_round(self, t: float, scans: Iterable[Scan]) -> list[Estimate]:
        """Uses all the scans of one time, by drone. Without a readable one, a step still ends."""
        ended = []
        readable = (scan for scan in scans if not scan.unreadable)
        for scan in sorted(readable, key=lambda scan: scan.drone or 0):
            if scan.wind_mps:
                self.set_wind(scan.wind_mps)
            ended += self._end_steps(steps_before(t, self._step_s))
            self._predict(t)
            self.filter.update(scan)
            self._note_view(scan)
        if t > 0 and ends_step(t, self._step_s):
            ended += self._end_steps(steps_done(t, self._step_s)) or [self.estimate()]
        return ended

    def set_wind(self, wind_mps: tuple[float, float]) -> None:
        self.wind_mps = wind_mps
        if hasattr(self.filter, "set_wind"):
            self.filter.set_wind(wind_mps)

    def take_news(self) -> list[str]:
        """What the filter has had to announce since the last call."""
        news: list[str] = getattr(self.filter, "news", [])
        taken, news[:] = news[:], []
        return taken

    def warnings(self) -> list[str]:
        """What is amiss with the scans so far."""
        return self.filter.warnings() if hasattr(self.filter, "warnings") else []

    def estimate(self, t: float = 0.0) -> Estimate:
        """At the last scan, or at `t` if that is later."""
        estimate = self.belief(t).estimate()
        for front in estimate.fronts:
            if front.cov is not None:
                front.cov[:] += self._position_m2 * np.eye(2)
        return estimate

    def belief(self, t: float) -> Belief:
        """The belief at `t`. Looking ahead uses a copy, so scans on their way stay usable."""
        if t <= self.t + SAME_TIME_S:
            return replace(self.filter.belief(), t=self.t, wind_mps=self.wind_mps, view=self._view)
        ahead = copy.deepcopy(self.filter)
        ahead.predict(t)
        return replace(ahead.belief(), t=t, wind_mps=self.wind_mps, view=self._view)

    def _end_steps(self, last: int) -> list[Estimate]:
        """Those up to the `last` that no scan ended."""
        ended = []
        for step in range(steps_done(self.t, self._step_s) + 1, last + 1):
            self._predict(whole_ns(step * self._step_s))
            ended.append(self.estimate())
        return ended

    def _note_view(self, scan: Scan) -> None:
        """In a fleet, the small view of a drone that is taking off is not the others'."""
        view = scan.footprint
        if not scan.drone or view.area > self._view_m2 / 2 or scan.t > self._view_t + self._step_s:
            self._view = None if view.is_disc else view.polygon
            self._view_m2, self._view_t = view.area, scan.t

    def _predict(self, t: float) -> None:
        self.t = max(t, self.t)
        self.filter.predict(self.t)
