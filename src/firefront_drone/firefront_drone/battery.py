"""How long the drone can still fly before it is into its reserve."""

import math
from collections import deque

from firefront_core.scenario import Scenario

USUAL_ENDURANCE_S = 1200.0  # until the battery has shown its own rate
RATE_OVER_S, LEAST_DROP = 300.0, 0.03
SAG_S = 30.0  # a quicker drop is the voltage's sag under load, and counts as spread over this
FRESH = 0.1  # a share that rises by so much is another battery's


class Battery:
    def __init__(self, scenario: Scenario) -> None:
        self.flown_s = 0.0
        self._endurance_s, self._turnaround_s = (
            scenario.drone.endurance_s,
            scenario.drone.turnaround_s,
        )
        self._reserve = scenario.options.battery_reserve
        self._t, self._rested_s, self._read_s = math.inf, 0.0, 0.0
        self._readings = deque[tuple[float, float]]()  # the time flown, and the share left

    def update(self, t: float, *, armed: bool, share: float) -> bool:
        """Whether the battery has been changed, as it is taken to be after a turnaround's rest."""
        dt, self._t = max(t - self._t, 0.0), t
        self.flown_s += dt * armed
        self._rested_s = 0.0 if armed else self._rested_s + dt
        risen = bool(self._readings) and share > self._readings[-1][1] + FRESH
        if changed := not armed and (risen or self._rested_s >= self._turnaround_s):
            self.flown_s = 0.0
            self._readings.clear()
        if 0 <= share <= 1:
            self._read_s = self.flown_s
            if not armed:
                self._readings.clear()
            if not (self._readings and share == self._readings[-1][1]):
                self._readings.append((self.flown_s, share))
        while len(self._readings) > 2 and self._readings[1][0] < self.flown_s - RATE_OVER_S:
            self._readings.popleft()
        return changed

    @property
    def left_s(self) -> float:
        by_clock = (1 - self._reserve) * (self._endurance_s or math.inf) - self.flown_s
        if not self._readings:
            return by_clock
        (first_s, first), (_, last) = self._readings[0], self._readings[-1]
        full_s = self._endurance_s or USUAL_ENDURANCE_S
        if first - last >= LEAST_DROP:
            full_s = max(self._read_s - first_s, SAG_S) / (first - last)
        # A gauge that has gone silent is still running down.
        return min(by_clock, (last - self._reserve) * full_s - (self.flown_s - self._read_s))
