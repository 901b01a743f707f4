"""The default filter for a continuous edge."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from firefront_core.belief import Belief
from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_estimator.edge.correction import corrected
from firefront_estimator.edge.facts import Facts
from firefront_estimator.edge.ghosts import without_ghosts
from firefront_estimator.edge.look import on_the_grid
from firefront_estimator.edge.marks import Marks
from firefront_estimator.edge.obedience import amended, amendment
from firefront_estimator.edge.pace import Pace
from firefront_estimator.edge.registration import SHIFT_DOUBT_M, StartCheck
from firefront_estimator.edge.spots import SpotWatch

MAX_PARTICLES = 128  # they only carry correlations, so more would add time and nothing else
DISPUTES_TOLD = (2, 20, 200)


class EdgeFilter:
    oldest_checkpoint = 2  # an older one is passed over, and its scans are replayed

    def __init__(self, scenario: Scenario) -> None:
        self.news: list[str] = []
        self._scenario, self._model = scenario, EdgeModel(scenario)
        self._t, self._draws, self._held_back, self._disputed = 0.0, 0, False, 0
        count = min(scenario.options.particles, MAX_PARTICLES)
        self._edge = self._model.ignite(count, self._next_rng())
        self._facts, self._spots = Facts(scenario.camera.noise_std_m), SpotWatch(scenario.camera)
        self._start, self._pace = StartCheck(scenario), Pace()
        self._searching = scenario.fire.position_m is not None  # the edge only guides the drone

    def predict(self, t: float) -> None:
        if t > self._t:
            self._edge = self._model.advance(self._edge, self._t, t, self._next_rng())
            self._t = t

    def update(self, scan: Scan) -> None:
        model, rng, ground = self._model, self._next_rng(), on_the_grid(scan)
        # A frame that contradicts the last few seconds is believed only if the next one does too.
        self._held_back = not self._held_back and self._facts.contradict(ground, scan.t)
        if self._held_back:
            self._disputed += 1
            if self._disputed in DISPUTES_TOLD:
                self.news += self.warnings()
            return
        self._check_start(scan, rng)
        # What another drone has seen at this same moment is not in this picture.
        before = replace(self._edge, unseen_s=np.maximum(self._edge.unseen_s, SAME_TIME_S))
        look = self._facts.take(scan, ground, before.at(before.anchor).mesh)
        noise_m = math.hypot(look.noise_m, scan.placement_m)
        look = replace(look, noise_m=noise_m, placement_m=scan.placement_m)
        marks = Marks.of(look, before.mesh)

        # Wide strips decide where the edge is, and teach it how fast it has come.
        its_own = Marks(*(each[:0] for each in marks)) if self._searching else marks
        edge = corrected(before, look, its_own, model, rng, coarse=True)

        # Whatever is still on the wrong side of it is redrawn: runs, spot fires and islands.
        known = edge.on(Mesh.of([]), np.arange(0)) if self._searching else edge
        if look.has_heat:
            change, clear = amendment(known, look, model)
            self._facts.note_clear(look, clear)
        else:
            change = self._spots.amendment(known, scan)
        for x, y in (fire.centroid.coords[0] for fire in change.fires):
            self.news.append(f"New front at x {x:.0f} m, y {y:.0f} m, t {self._t:.0f} s")
        self._searching = self._searching and not change.fires

        # Narrow strips draw its shape, and the depth of its flames says how fast it is now.
        if not self._searching:
            edge = amended(known, change, look, model, rng)
            edge = corrected(edge, look, marks, model, rng, coarse=False)
            edge = self._pace.read(edge, before, look, model)
        self._edge = without_ghosts(edge, self._scenario, searching=self._searching)

    def warnings(self) -> list[str]:
        advice = "check the camera's mount, the poses and the clocks"
        disputes = f"{self._disputed} frames contradict those before; {advice}"
        return [disputes] if self._disputed >= DISPUTES_TOLD[0] else []

    def set_wind(self, wind_mps: tuple[float, float]) -> None:
        self._model.fire.live_wind = wind_mps

    def belief(self) -> Belief:
        edge = self._edge
        if not len(edge):
            return edge.belief(self._t)
        return edge.belief(self._t, self._model.spread(edge.mesh, self._t).mean_speed(edge.excess))

    def state(self) -> dict[str, Any]:
        state = self._edge.arrays() | self._facts.state()
        state |= {"points": self._edge.points, "starts": self._edge.mesh.starts}
        return state | {name.lstrip("_"): getattr(owner, name) for owner, name in self._saved()}

    def restore(self, state: dict[str, Any]) -> None:
        mesh = Mesh(state["points"], state["starts"])
        self._edge = Edge(mesh, **{name: state[name] for name in self._edge.arrays()})
        self._facts.restore(state)
        for owner, name in self._saved():
            value = state[name.lstrip("_")]
            setattr(owner, name, value if value.ndim else value.item())

    def _saved(self) -> list[tuple[object, str]]:
        """What a checkpoint holds beside edge and facts. These names are part of its format."""
        names: dict[object, list[str]] = {
            self: ["_t", "_draws", "_held_back", "_disputed", "_searching"],
            self._pace: ["moments"],
            self._spots: ["remembered", "lone_per_scan"],
            self._start: ["on_points", "on_silence", "agreed", "chosen", "scans", "doubted"],
        }
        return [(owner, name) for owner, own in names.items() for name in own]

    def _next_rng(self) -> np.random.Generator:
        self._draws += 1
        return stream(self._scenario.options.seed, "edge", self._draws)

    def _check_start(self, scan: Scan, rng: np.random.Generator) -> None:
        if (shift := self._start.better_shift(scan, rng)) is not None:
            edge = self._model.ignite(self._edge.count, rng, shift, SHIFT_DOUBT_M)
            self._edge = self._model.advance(edge, 0.0, self._t, rng)
            self._facts.forget_clear()
            east, north = shift
            self.news.append(f"Moved the starting outline {east:+.0f} m east, {north:+.0f} m north")
