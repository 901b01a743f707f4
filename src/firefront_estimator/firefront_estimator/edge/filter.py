"""The default filter for a continuous edge. docs/method.md has its equations."""

from typing import Any

import numpy as np

from firefront_core.belief import Belief
from firefront_core.fire.burned_cells import burned_cells
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.correction import corrected, on_marks, sighted
from firefront_estimator.edge.heat_grid import STEPS, HeatGrid, Look
from firefront_estimator.edge.jitter import Jitter
from firefront_estimator.edge.outline import NewGround, extended, new_ground, pruned
from firefront_estimator.edge.overshoot import cut_back
from firefront_estimator.edge.perimeter import Perimeter
from firefront_estimator.edge.points import round_points, without_strays
from firefront_estimator.edge.prediction import predicted, started
from firefront_estimator.edge.registration import Registration
from firefront_estimator.edge.retraction import Retraction
from firefront_estimator.edge.sampling import belief_of
from firefront_estimator.edge.segmentation import (
    Marks,
    burned_ground,
    marks_of,
    of_mapped_fire,
    plainly_cold,
)
from firefront_estimator.edge.silence import bridged, searched, withdrawn
from firefront_estimator.edge.speed import paced

REFUTED_TOLD = (2, 20, 200)


class EdgeFilter:
    oldest_checkpoint = 3  # an older one is passed over, and its scans are replayed

    def __init__(self, scenario: Scenario) -> None:
        self.news: list[str] = []
        self._scenario, self._model = scenario, EdgeModel(scenario)
        self._t, self._edge = 0.0, started(self._model, np.zeros(2))
        self._heat, self._jitter = HeatGrid(), Jitter(scenario.camera.noise_std_m)
        self._start, self._retraction = Registration(self._edge.mesh, scenario), Retraction()

    def predict(self, t: float) -> None:
        if t > self._t:
            self._edge, self._t = predicted(self._edge, self._model, self._t, t), t

    def update(self, scan: Scan) -> None:
        scenario, refuted = self._scenario, self._retraction.refuted
        camera, fire = scenario.camera, scenario.fire

        # What does the scan show, given the frames before it?
        noise_m = self._jitter.std_m
        look = self._heat.add(scan if scan.ground else without_strays(scan, camera), noise_m)
        inside = burned_cells(self._edge.mesh, *look.ground.axes())
        burned, cold = burned_ground(look), plainly_cold(look, inside)
        marks = marks_of(look, burned, cold)
        self._jitter.learn(marks, look)

        # Move the edge onto the marks, back from cold ground, and out round all burned ground.
        edge = bridged(self._retraction.applied(self._prior(marks, look), cold, look))
        edge = corrected(edge, of_mapped_fire(marks, look, burned, inside), look, camera)
        edge = cut_back(withdrawn(edge, marks, cold, look, camera), marks, cold, look)
        new = new_ground(edge, burned, look) if scan.ground else round_points(edge, look, camera)
        edge = extended(edge, new, look, scenario)
        self._retraction.add(new.cells)

        # Where it now lies on flames, read its speed and anchor it.
        found = on_marks(edge, marks, look, camera)
        edge = sighted(paced(edge, found, look), found, look, scenario)
        edge = pruned(edge, found, look, keep_largest=fire.known and not fire.position_m)
        if fire.position_m and not len(edge):
            ring = self._edge if self._edge.told.all() else started(self._model, np.zeros(2))
            edge = searched(ring, marks, look, scenario)
        self._edge = edge
        self._announce(new, refuted)

    def _prior(self, marks: Marks, look: Look) -> Perimeter:
        if self._scenario.fire.position_m and self._edge.told.all():  # it only guides the drone
            return Perimeter.on(Mesh.of([]))
        if not self._start.changed(marks, look):
            return self._edge
        east, north = self._start.shift_m
        self.news.append(f"The starting outline now lies {east:+.0f} m east, {north:+.0f} m north")
        return predicted(started(self._model, self._start.shift_m), self._model, 0.0, self._t)

    def _announce(self, new: NewGround, refuted: int) -> None:
        for name, shapes in (("New front", new.fires), ("Hot spot", new.hot_spots)):
            for x, y in (shape.centroid.coords[0] for shape in shapes):
                self.news.append(f"{name} at x {round(x)} m, y {round(y)} m, t {self._t:.0f} s")
        if self._retraction.refuted > refuted and self._retraction.refuted in REFUTED_TOLD:
            self.news.append(self.warnings()[0])

    def warnings(self) -> list[str]:
        count = self._retraction.refuted
        advice = "check the camera's mount, the poses and the clocks"
        refuted = f"{count} frames contradict those about them; {advice}"
        return [refuted] * (count >= REFUTED_TOLD[0]) + self._start.warnings()

    def unmapped_heat(self) -> tuple[Points, Floats]:
        """The centre and the area of each hot cell that lies well outside the map."""
        places, sides_m = self._heat.layers["odds"].above(STEPS / 4)
        outside = locate(self._edge.mesh, places)[1] > p.SPECK_M
        return places[outside], sides_m[outside] ** 2

    def set_wind(self, wind_mps: tuple[float, float]) -> None:
        self._model.fire.live_wind = wind_mps

    def belief(self) -> Belief:
        return belief_of(self._edge, self._model, self._t)

    def state(self) -> dict[str, Any]:
        mesh = self._edge.mesh
        state = self._edge.arrays() | {"points": mesh.points, "starts": mesh.starts}
        for name, tiles in self._heat.layers.items():
            state[f"{name}_keys"], state[f"{name}_tiles"] = tiles.state()
        return state | {name.lstrip("_"): getattr(owner, name) for owner, name in self._saved()}

    def restore(self, state: dict[str, Any]) -> None:
        mesh = Mesh(state["points"], state["starts"])
        self._edge = Perimeter(mesh, **{name: state[name] for name in self._edge.arrays()})
        for name, tiles in self._heat.layers.items():
            tiles.restore(state[f"{name}_keys"], state[f"{name}_tiles"])
        for owner, name in self._saved():
            value = state[name.lstrip("_")]
            setattr(owner, name, value if value.ndim else value.item())

    def _saved(self) -> list[tuple[object, str]]:
        """What a checkpoint holds beside edge and grid. These names are part of its format."""
        names: dict[object, list[str]] = {
            self: ["_t"],
            self._retraction: ["cells", "refuted"],
            self._jitter: ["std_m", "outline"],
            self._start: ["marks", "blanks", "shift_m", "inside_m"],
        }
        return [(owner, name) for owner, own in names.items() for name in own]
