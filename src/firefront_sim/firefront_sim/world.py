"""The true fire, and what a camera above it reports."""

from collections import deque

from firefront_core.arrays import Point
from firefront_core.belief import Estimate, Front
from firefront_core.blobs import draw_blobs
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream
from firefront_core.timeline import to_ns
from firefront_sim.edge_camera import EdgeCamera
from firefront_sim.fires import true_fire


class World:
    """The fire depends on the seed alone, so every filter and planner meets the same one."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._fire = scenario, true_fire(scenario)
        self._edge_camera = EdgeCamera(scenario)
        self._now = Estimate(0.0, [Front(ring) for ring in self._fire.rings(0.0)])
        self._past = deque([self._now])  # back to where an edge would have cooled

    def truth(self, t: float) -> Estimate:
        """The fire at `t`. Times must not go back."""
        if t != self._now.t:
            self._now = Estimate(t, [Front(ring) for ring in self._fire.rings(t)])
        return self._now

    def scan(self, t: float, position: Point) -> Scan:
        camera, view = self._scenario.camera, Footprint(position, self._scenario.view_radius_m)
        rng = stream(self._scenario.options.seed, "camera", to_ns(t))
        rings = [front.points for front in self.truth(t).fronts]
        if not self._scenario.follows_edge:
            return Scan(t, view, draw_blobs(camera, rings[0], view, rng))
        cooled = None
        if camera.cools_after_s:
            self._past.append(self._now)
            while self._past[1].t <= t - camera.cools_after_s:
                self._past.popleft()
            if self._past[0].t <= t - camera.cools_after_s:
                cooled = [front.points for front in self._past[0].fronts]
        return Scan(t, view, self._edge_camera.look(t, rings, cooled, view, rng))
