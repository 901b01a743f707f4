"""Scans from several drones, some of which come long after those that followed them."""

import bisect
import copy
from dataclasses import replace

from firefront_core.belief import Estimate
from firefront_core.scan import Scan
from firefront_estimator.tracker import Tracker

KEPT_S, SNAPSHOT_S = 1200.0, 60.0


class OutOfSequence:
    """A late scan sends a copy of the tracker back to before it. Once that has worked through all
    the scans since, it replaces the live one, which has meanwhile gone on without them.

    A scan that is no more than `slack_s` late counts as one of the present.
    """

    def __init__(self, tracker: Tracker, slack_s: float) -> None:
        self.tracker, self._slack_s = tracker, slack_s
        self._snapshots, self._scans = [copy.deepcopy(tracker)], list[Scan]()
        self._redo: Tracker | None = None

    def is_late(self, scan: Scan) -> bool:
        return scan.t < self.tracker.t - self._slack_s

    def is_too_late(self, scan: Scan) -> bool:
        return self.is_late(scan) and scan.t <= self._snapshots[0].t

    def add(self, scan: Scan) -> list[Estimate]:
        """Returns the steps that it ends."""
        if self.is_late(scan):
            bisect.insort(self._scans, scan, key=_time)
            self._snapshots = [each for each in self._snapshots if each.t < scan.t]
            if self._redo is None or self._redo.t >= scan.t:
                self._redo = copy.deepcopy(self._snapshots[-1])
            return []
        scan = replace(scan, t=max(scan.t, self.tracker.t))
        if self._redo is None:
            self._remember(self.tracker, scan.t)
        self._scans.append(scan)
        return self.tracker.add(scan)

    @property
    def behind(self) -> bool:
        return self._redo is not None

    def catch_up(self) -> None:
        """By the scans of one moment."""
        assert self._redo
        first = bisect.bisect_right(self._scans, self._redo.t, key=_time)
        t = self._scans[first].t
        scans = self._scans[first : bisect.bisect_right(self._scans, t, key=_time)]
        self._remember(self._redo, t)
        self._redo.add_round(t, scans)
        if scans[-1] is self._scans[-1]:
            self._redo.take_news()  # which was mostly told before
            self.tracker, self._redo = self._redo, None

    def _remember(self, tracker: Tracker, next_t: float) -> None:
        """A snapshot holds every scan up to its own time."""
        if next_t > tracker.t >= self._snapshots[-1].t + SNAPSHOT_S:
            self._snapshots.append(copy.deepcopy(tracker))
            while self._snapshots[1].t < tracker.t - KEPT_S:
                del self._snapshots[0]
            del self._scans[: bisect.bisect_right(self._scans, self._snapshots[0].t, key=_time)]


def _time(scan: Scan) -> float:
    return scan.t
