"""The wind that carries a vehicle off the velocity that it is sent, where its autopilot lets it."""

import math

import numpy as np

from firefront_core.numerics.arrays import Floats, Point

WINDOW_S, MAX_WINDOW_S = 0.5, 2.0  # over which a velocity is measured
LEARN_S = 2.0
STILL_MPS = 0.3  # a vehicle that stands still is holding its place, and shows no wind


class Drift:
    """Learns only what no lag up to `lag_s` explains, so that a turn teaches it nothing.

    In still air, each change of the velocity sent leaves the vehicle behind by at most that change,
    and the slowest vehicle allowed for makes it up by `lag_s` and `accel_mps2`.
    """

    def __init__(self, lag_s: float, accel_mps2: float, most_mps: float) -> None:
        self.velocity = np.zeros(2)
        self._lag_s, self._accel, self._most = lag_s, accel_mps2, most_mps
        self.pause()

    def pause(self) -> None:
        """What the vehicle does until the next `sent` is not the wind's doing."""
        self._sent: Point | None = None
        self._behind_mps = math.inf
        self._since: tuple[float, Point] | None = None
        self._sums = np.zeros(4)  # over time: 1, the velocity sent, and how far behind it may be

    def sent(self, velocity: Point, dt: float) -> None:
        self._behind_mps += math.dist(velocity, velocity if self._sent is None else self._sent)
        self._sums += dt * np.array([1, *velocity, min(self._behind_mps, 1e3)])
        made_up = self._behind_mps * -math.expm1(-dt / self._lag_s) if dt else 0.0
        self._behind_mps -= min(made_up, self._accel * dt)
        self._sent = velocity

    def observe(self, t: float, position: Point) -> None:
        if self._sent is None or (self._since and t - self._since[0] < WINDOW_S):
            return
        since, self._since = self._since, (t, position)
        sums, self._sums = self._sums, np.zeros(4)
        if since is None or not sums[0]:
            return
        seconds = t - since[0]
        excess = (position - since[1]) / seconds - self.velocity - sums[1:3] / sums[0]
        if self._behind_mps == math.inf or seconds > MAX_WINDOW_S:
            self._behind_mps = math.hypot(*excess)
        elif math.dist(position, since[1]) > STILL_MPS * seconds:
            excess -= within(excess, sums[3] / sums[0])
            self.velocity = within(self.velocity + excess * seconds / LEARN_S, self._most)


def within(vector: Floats, limit: float) -> Floats:
    size = math.hypot(*vector)
    return vector * (limit / size) if size > limit else vector
