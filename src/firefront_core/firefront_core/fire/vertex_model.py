"""Fronts under the paper's model, at any time within a step."""

import numpy as np

from firefront_core.fire.growth import FireModel
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import SAME_TIME_S, ends_step, steps_done
from firefront_core.scenario import Scenario


class MovingFronts:
    """Each vertex draws one velocity a step and keeps it, so extra scans do not thin the noise."""

    def __init__(self, scenario: Scenario, count: int, stream_name: str) -> None:
        self.model = FireModel(scenario)
        self._name = stream_name
        self.t = 0.0
        self.xy = self.model.ignite(count, stream(scenario.options.seed, stream_name))
        self.velocity = np.zeros_like(self.xy)

    @property
    def between_steps(self) -> bool:
        return ends_step(self.t, self.model.scenario.step_s)

    def advance(self, t: float) -> None:
        step_s, seed = self.model.scenario.step_s, self.model.scenario.options.seed
        while self.t < t - SAME_TIME_S:
            step = steps_done(self.t, step_s) + 1
            if self.between_steps:
                grown = self.model.grow(self.xy, self.t, stream(seed, self._name, step))
                self.velocity = (grown - self.xy) / step_s
            until = min(t, step * step_s)
            self.xy = self.xy + (until - self.t) * self.velocity
            self.t = until
