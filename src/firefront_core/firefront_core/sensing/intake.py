"""Which scans are fit to use. The estimator and the recorder apply the same rule."""

from collections import Counter, defaultdict

import numpy as np

from firefront_core.numerics.timeline import SAME_TIME_S, ends_step
from firefront_core.scan import Scan

MAX_GAP_STEPS = 10_000
MIN_PERIOD_S = 1.0
FROZEN_S = 10.0  # between scans that are the same to the last digit
REPEATED = "repeats an earlier one"
REDUNDANT = "shows the same ground as one a moment before"


def min_period_s(step_s: float) -> float:
    """Between scans of the same ground."""
    return min(MIN_PERIOD_S, step_s / 10)


class Intake:
    """Each drone's scans must come in order. Those of different drones need not."""

    def __init__(self, step_s: float) -> None:
        self.dropped = Counter[str]()
        self._from_t = 0.0
        self._cameras = defaultdict[int | None, _Camera](lambda: _Camera(step_s, self._from_t))

    @property
    def t(self) -> float:
        """Of the latest scan taken."""
        return max((camera.t for camera in self._cameras.values()), default=self._from_t)

    def skip_to(self, t: float) -> None:
        self._from_t = t
        for camera in self._cameras.values():
            camera.t = max(camera.t, t)

    def refusal(self, scan: Scan) -> str | None:
        """Takes the scan, or counts it as dropped and says why."""
        if reason := self._cameras[scan.drone].refusal(scan):
            self.dropped[reason] += 1
        return reason

    def keeps(self, scan: Scan) -> bool:
        """Whether a run folder gets its row: it is taken, or is an unreadable frame that is new."""
        reason, camera = self.refusal(scan), self._cameras[scan.drone]
        if reason and reason == scan.unreadable and scan.t > camera.unreadable_t and scan.t >= 0:
            camera.unreadable_t = scan.t
            return True
        return reason is None


class _Camera:
    def __init__(self, step_s: float, t: float) -> None:
        self.t, self.unreadable_t, self._step_s = t, -1.0, step_s
        self._last: Scan | None = None
        self._taken_at_t: set[bytes] = set()

    def refusal(self, scan: Scan) -> str | None:
        view = scan.footprint
        # Coarsely, since the two kinds of message hold one scan's outline to different precision.
        place = view.center if view.is_disc else view.polygon.astype(np.float32)
        content = place.tobytes() + scan.points.tobytes()
        if reason := scan.defect() or scan.unreadable or self._untimely(scan, content):
            return reason
        if scan.t > self.t:
            self.t, self._taken_at_t = scan.t, set()
        self._last = scan
        self._taken_at_t.add(content)
        return None

    def _untimely(self, scan: Scan, content: bytes) -> str | None:
        wait = scan.t - self.t
        if wait < -SAME_TIME_S:
            return "is older than one already used" if self.t else "is older than the starting fire"
        if wait > MAX_GAP_STEPS * self._step_s:
            return f"is over {MAX_GAP_STEPS:,} steps ahead; t counts from the starting fire"
        if wait <= 0:
            return REPEATED if content in self._taken_at_t else None
        # Frames that close share their errors, so using them all would only make the filter cocky.
        soon = wait < 0.95 * min_period_s(self._step_s)
        soon |= wait < FROZEN_S and len(scan.points) > 0 and content in self._taken_at_t
        if soon and self._last and not ends_step(scan.t, self._step_s):
            now, before = (each.footprint.outline().mean(axis=0) for each in (scan, self._last))
            return REDUNDANT if np.sum((now - before) ** 2) < scan.footprint.area / 50 else None
        return None
