"""The paper's filter, sequential importance resampling, and the prediction that `local` shares."""

from typing import Any

import numpy as np

from firefront_core.belief import Belief, Particles
from firefront_core.fire.vertex_model import MovingFronts
from firefront_core.numerics.seeds import stream
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.blobs import log_likelihood, resample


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

    def state(self) -> dict[str, Any]:
        fronts = self.fronts
        return {
            "t": fronts.t,
            "xy": fronts.xy,
            "velocity": fronts.velocity,
            "updates": self._updates,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.fronts.t, self._updates = float(state["t"]), int(state["updates"])
        self.fronts.xy, self.fronts.velocity = state["xy"], state["velocity"]

    def _next_rng(self) -> np.random.Generator:
        self._updates += 1
        return stream(self.scenario.options.seed, "update", self._updates)


class SirFilter(VertexFilter):
    """One weight for a whole front, so a scan of many vertices leaves one survivor."""

    def update(self, scan: Scan) -> None:
        fronts = self.fronts
        parents = resample(log_likelihood(self.scenario.camera, fronts.xy, scan), self._next_rng())
        fronts.xy, fronts.velocity = fronts.xy[parents], fronts.velocity[parents]
