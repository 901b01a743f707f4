"""When an autopilot's message was measured, by our clock. It errs only toward older."""

from collections import deque

WINDOW_S = 5.0  # over which neither clock drifts
FOLLOWS_S = 0.3  # a message that comes later after an answer gives too loose a bound
REBOOT_S = 1.0


class BootClock:
    """A message that follows the answer to a request was written after that request was sent.

    That bounds the offset between the clocks with no guess at how the delay is split. Without
    answers, the quickest recent message is taken to have had no delay.
    """

    def __init__(self) -> None:
        self._answer: tuple[float, float] | None = None  # when it came, and when it was asked for
        self._at_least, self._at_most = deque[tuple[float, float]](), deque[tuple[float, float]]()
        self._boot_s = 0.0

    def answered(self, now: float, asked_at: float) -> None:
        self._answer = now, asked_at

    def time_of(self, now: float, boot_s: float) -> float:
        if boot_s < self._boot_s - REBOOT_S:
            self._at_least.clear()
            self._at_most.clear()
        self._boot_s = boot_s
        if self._answer and now - self._answer[0] < FOLLOWS_S:
            self._at_least.append((now, self._answer[1] - boot_s))
        self._answer = None
        self._at_most.append((now, now - boot_s))
        for bounds in (self._at_least, self._at_most):
            while bounds and bounds[0][0] < now - WINDOW_S:
                bounds.popleft()
        offset = min(bound for _, bound in self._at_most)
        return boot_s + min(offset, max((bound for _, bound in self._at_least), default=offset))
