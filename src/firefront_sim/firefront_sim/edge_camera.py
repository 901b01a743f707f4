"""A camera that sees points anywhere along the burning edge, and much that is not the edge."""

import numpy as np
from scipy.special import ndtri

from firefront_core.arrays import Bools, Floats, Points
from firefront_core.blobs import false_points
from firefront_core.geometry import points_along, side_lengths
from firefront_core.metrics import distances_to
from firefront_core.scan import Footprint
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream

SMOKE_M, SMOKE_S, SMOKE_WAVES = 120.0, 240.0, 24  # how large a patch is, and how long it lasts
STILL_M = 1.0


class Smoke:
    """A smooth random field over ground and time, which hides a set share of the ground."""

    def __init__(self, scenario: Scenario) -> None:
        rng = stream(scenario.options.seed, "smoke")
        self._waves = rng.standard_normal((3, SMOKE_WAVES)) / [[SMOKE_M], [SMOKE_M], [SMOKE_S]]
        self._phases = rng.uniform(0, 2 * np.pi, SMOKE_WAVES)
        self._level = ndtri(scenario.camera.hidden_share) * np.sqrt(SMOKE_WAVES / 2)

    def clearness(self, points: Floats, t: float) -> Floats:
        """Below zero where the ground is hidden."""
        east, north, rate = self._waves
        angle = points[..., :1] * east + points[..., 1:] * north + t * rate + self._phases
        return np.cos(angle).sum(axis=-1) - self._level

    def hides(self, points: Floats, t: float) -> Bools:
        return self.clearness(points, t) < 0


class EdgeCamera:
    def __init__(self, scenario: Scenario) -> None:
        self._camera, self._smoke = scenario.camera, Smoke(scenario)

    def look(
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
        lit = ~self._smoke.hides(points, t)
        if cooled and len(points):
            lit &= distances_to(cooled, sources) > STILL_M
        points = rng.normal(points[lit], camera.noise_std_m)
        return rng.permutation(np.concatenate([points, false_points(camera, view, rng)]))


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
