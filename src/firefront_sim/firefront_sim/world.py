"""The true fire, and what a camera above it reports."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from firefront_core.arrays import Point, Points
from firefront_core.belief import Estimate, Front
from firefront_core.blobs import draw_blobs
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream
from firefront_core.timeline import to_ns
from firefront_sim.edge_camera import EdgeCamera
from firefront_sim.fires import true_fire
from firefront_sim.thermal import ThermalCamera

RECENT_S = 60.0


class World:
    """The fire depends on the seed alone, so every filter and planner meets the same one.

    Times must not go back.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._fire = scenario, true_fire(scenario)
        self._edge_camera, self._thermal_camera = EdgeCamera(scenario), ThermalCamera(scenario)
        self._past = deque([(0.0, self._fire.rings(0.0))])

    def truth(self, t: float) -> Estimate:
        return Estimate(t, [Front(ring) for ring in self._rings(t)])

    def scan(self, t: float, position: Point) -> Scan:
        view, rings = Footprint(position, self._scenario.view_radius_m), self._rings(t)
        if self._scenario.follows_edge:
            return Scan(
                t, view, self._edge_camera.look(t, rings, self._cooled(t), view, self._rng(t))
            )
        return Scan(t, view, draw_blobs(self._scenario.camera, rings[0], view, self._rng(t)))

    def image(self, t: float, position: Point) -> NDArray[np.uint16]:
        fire, before = (t, self._rings(t)), self._by(t - RECENT_S) or self._past[0]
        return self._thermal_camera.render(position, fire, before, self._cooled(t), self._rng(t))

    def _rng(self, t: float) -> np.random.Generator:
        return stream(self._scenario.options.seed, "camera", to_ns(t))

    def _rings(self, t: float) -> list[Points]:
        if t != self._past[-1][0]:
            self._past.append((t, self._fire.rings(t)))
            while self._past[1][0] <= t - max(self._scenario.camera.cools_after_s or 0, RECENT_S):
                self._past.popleft()
        return self._past[-1][1]

    def _by(self, t: float) -> tuple[float, list[Points]] | None:
        return next((past for past in reversed(self._past) if past[0] <= t), None)

    def _cooled(self, t: float) -> list[Points] | None:
        past = self._by(t - (self._scenario.camera.cools_after_s or np.inf))
        return past[1] if past else None
