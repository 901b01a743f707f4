"""The true fire, and what a camera above it reports."""

from firefront_core.arrays import Point
from firefront_core.belief import Estimate, Front
from firefront_core.blobs import draw_blobs
from firefront_core.moving import MovingFronts
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream
from firefront_core.timeline import to_ns


class World:
    """The fire depends on the seed alone, so every filter and planner meets the same one."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._fire = MovingFronts(scenario, 1, "fire")

    def truth(self, t: float) -> Estimate:
        """The fire at `t`. Times must not go back."""
        self._fire.advance(t)
        return Estimate(t, [Front(self._fire.xy[0])])

    def scan(self, t: float, position: Point) -> Scan:
        view = Footprint(position, self._scenario.view_radius_m)
        rng = stream(self._scenario.options.seed, "camera", to_ns(t))
        front = self.truth(t).fronts[0].points
        return Scan(t, view, draw_blobs(self._scenario.camera, front, view, rng))
