"""What the filters for the paper's vertex model share: all but the update."""

import numpy as np

from firefront_core.belief import Belief, Particles
from firefront_core.moving import MovingFronts
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream


class VertexFilter:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.fronts = MovingFronts(scenario, scenario.options.particles, "predict")
        self._updates = 0

    def predict(self, t: float) -> None:
        self.fronts.advance(t)

    def set_wind(self, wind_mps: tuple[float, float]) -> None:
        self.fronts.model.live_wind = wind_mps

    def belief(self) -> Belief:
        return Belief(self.fronts.t, [Particles(self.fronts.xy)])

    def _next_rng(self) -> np.random.Generator:
        self._updates += 1
        return stream(self.scenario.options.seed, "update", self._updates)
