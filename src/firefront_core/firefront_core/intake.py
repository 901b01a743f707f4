"""Which scans are fit to use. The estimator and the recorder apply the same rule."""

from collections import Counter

from firefront_core.scan import Scan
from firefront_core.timeline import SAME_TIME_S

MAX_GAP_STEPS = 10_000
REPEATED = "repeats an earlier one"


class Intake:
    def __init__(self, step_s: float) -> None:
        self.t = 0.0
        self.dropped = Counter[str]()
        self._max_gap_s = MAX_GAP_STEPS * step_s
        self._taken_at_t: set[bytes] = set()

    def refusal(self, scan: Scan) -> str | None:
        """Takes the scan, or counts it as dropped and says why."""
        view = scan.footprint
        ground = (view.polygon.tobytes() or view.center.tobytes()) + scan.points.tobytes()
        reason = scan.defect()
        if reason is None:
            if scan.t < self.t - SAME_TIME_S:
                reason = "is older than one already used"
            elif scan.t > self.t + self._max_gap_s:
                reason = f"is over {MAX_GAP_STEPS:,} steps ahead; t counts from the starting fire"
            elif scan.t <= self.t and ground in self._taken_at_t:
                reason = REPEATED
        if reason:
            self.dropped[reason] += 1
            return reason
        if scan.t > self.t:
            self.t, self._taken_at_t = scan.t, set()
        self._taken_at_t.add(ground)
        return None
