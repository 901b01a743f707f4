"""A camera without pictures: points along the edge, much that is not the edge, and the ground."""

import numpy as np

from firefront_core.ground.cells import Ground, judged
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.geometry import points_along, side_lengths
from firefront_core.runs.metrics import distances_to
from firefront_core.scan import Footprint
from firefront_core.scenario import Scenario
from firefront_core.sensing.blobs import false_points
from firefront_sim.heat import STILL_M, Moment, Scene, through_smoke
from firefront_sim.thermal import GROUND_C

MARGIN_M = 200.0  # of ground round the fire, for a camera that sees everything


class EdgeCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._camera, self._scene = scenario.camera, Scene(scenario)
        self._hot_c = scenario.options.hot_c

    def ground(
        self,
        past: list[Moment],
        cooled: list[Points] | None,
        view: Footprint,
        rng: np.random.Generator,
    ) -> Ground:
        extent = view.outline()
        if self._camera.sees_all:
            edge = np.concatenate(past[0].rings)
            extent = np.r_[edge - MARGIN_M, edge + MARGIN_M]
        ground = Ground.over(extent)
        heat = GROUND_C + through_smoke(
            *self._scene.heat_and_smoke(*ground.axes(), past, cooled, rng)
        )
        return ground.showing(judged(heat, GROUND_C, self._hot_c) * view.contains(ground.centres()))

    def points(
        self,
        t: float,
        rings: list[Points],
        cooled: list[Points] | None,
        view: Footprint,
        rng: np.random.Generator,
    ) -> Points:
        """`cooled` is the fire long enough ago that an edge which has not moved since is cold."""
        camera = self._camera
        edge, _ = _along(rings, camera.points_per_100m, rng)
        behind, outward = _along(rings, camera.hot_per_100m, rng)
        hot = behind - rng.exponential(camera.hot_depth_m, (len(behind), 1)) * outward
        sources, points = np.concatenate([edge, behind]), np.concatenate([edge, hot])
        shown = view.contains(points)
        # Hot ground that is nearer to another piece of edge may have come out on the far side.
        deep = np.flatnonzero(shown)[np.flatnonzero(shown) >= len(edge)]
        if len(deep):
            depth = np.linalg.norm(points[deep] - sources[deep], axis=1)
            shown[deep] = distances_to(rings, points[deep]) > depth / 2
        sources, points = sources[shown], points[shown]
        lit = ~self._scene.smoke_hides(points, t)
        if cooled and len(points):
            lit &= distances_to(cooled, sources) > STILL_M
        points = rng.normal(points[lit], camera.noise_std_m)
        return rng.permutation(np.concatenate([points, false_points(camera, view, rng)])).round(2)


def _along(rings: list[Points], per_100m: float, rng: np.random.Generator) -> tuple[Points, Points]:
    """Poisson points on the rings, and the outward direction at each."""
    points, tangents = [], []
    for ring in rings:
        length = side_lengths(ring).sum()
        arc = rng.uniform(0, length, rng.poisson(per_100m / 100 * length))
        points.append(points_along(ring, arc))
        tangents.append(points_along(ring, arc + 5) - points_along(ring, arc - 5))
    tangent = np.concatenate(tangents)
    outward = tangent[:, ::-1] * [1, -1] / (np.linalg.norm(tangent, axis=1, keepdims=True) + 1e-9)
    return np.concatenate(points), outward
