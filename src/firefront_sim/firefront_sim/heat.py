"""How warm the ground looks from above. Both simulated cameras see this, and nothing better."""

import itertools
from typing import NamedTuple

import cv2
import numpy as np
import scipy  # which loads each part at its first use
from numpy.typing import NDArray

from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.seeds import stream
from firefront_core.scenario import Scenario

# Fitted to two savanna burns filmed from above. One cooled 2.3 times slower than the other.
FLAME_C, FLAME_S, EMBERS_C, EMBERS_S = 330.0, 25.0, 45.0, 180.0
SLOWEST_COOLING, FUEL_PATCH_M = 2.3, 100.0
RIM_C, RIM_M = 200.0, 2.5  # an edge smoulders until it has stood still for `cools_after_s`
STILL_M = 1.0
SMOKE_M, SMOKE_S = 120.0, 240.0  # how large a patch is, and how long it lasts
SMOKE_PASSES, SMOKE_C = 0.03, 25.0  # thick smoke is warm; its fringe passes for cold ground
WOBBLE_M = 30.0  # the length over which a picture's errors of place are alike
_WAVES = 24


class Moment(NamedTuple):
    t: float
    rings: list[Points]


class Waves:
    """A smooth random field over ground and time, with unit variance."""

    def __init__(self, rng: np.random.Generator, size_m: float, lasts_s: float = np.inf) -> None:
        self._numbers = rng.standard_normal((3, _WAVES)) / [[size_m], [size_m], [lasts_s]]
        self._phases = rng.uniform(0, 2 * np.pi, _WAVES)

    def at(self, points: Floats, t: float) -> Floats:
        east, north, rate = self._numbers
        angle = points[..., :1] * east + points[..., 1:] * north + t * rate + self._phases
        return np.cos(angle).sum(axis=-1) / np.sqrt(_WAVES / 2)

    def over(self, xs: Floats, ys: Floats, t: float = 0.0) -> Floats:
        east, north, rate = self._numbers
        a, b = np.outer(ys, north) + t * rate + self._phases, np.outer(xs, east)
        rows, columns = np.c_[np.cos(a), -np.sin(a)], np.c_[np.cos(b), np.sin(b)]
        return np.einsum("yk,xk->yx", rows, columns) / np.sqrt(_WAVES / 2)


class Scene:
    def __init__(self, scenario: Scenario) -> None:
        seed, self._noise_m = scenario.options.seed, scenario.camera.noise_std_m
        self._smoke = Waves(stream(seed, "smoke"), SMOKE_M, SMOKE_S)
        self._fuel = Waves(stream(seed, "fuel"), FUEL_PATCH_M)
        self._clear_above = scipy.special.ndtri(scenario.camera.hidden_share)

    def smoke_hides(self, points: Points, t: float) -> Bools:
        return self._smoke.at(points, t) < self._clear_above

    def heat_and_smoke(
        self,
        xs: Floats,
        ys: Floats,
        past: list[Moment],
        cooled: list[Points] | None,
        rng: np.random.Generator,
        zoom: int = 1,
    ) -> tuple[NDArray, NDArray]:
        """°C above ambient under the smoke, and a field that is positive where there is smoke.

        Both are [y, x], with `zoom` values a cell. `past` runs back from now.
        """
        t, cell_m = past[0].t, abs(xs[1] - xs[0]) / zoom
        wobble = [Waves(rng, WOBBLE_M).over(xs, ys) for _ in "xy"]
        places = np.stack(np.meshgrid(xs, ys), -1) + self._noise_m * np.stack(wobble, -1)
        depth = -locate(Mesh.of(past[0].rings), places)[1].clip(-1e6, 1e6)
        near = depth > -2 * zoom * cell_m
        age_s, smoulders = np.full(depth.shape, np.inf), near.copy()
        age_s[near] = _ages(places[near], depth[near], past)
        if cooled:
            smoulders[near] = depth[near] + locate(Mesh.of(cooled), places[near])[1] > STILL_M
        age_s /= SLOWEST_COOLING ** scipy.special.ndtr(self._fuel.over(xs, ys))
        heat = FLAME_C * np.exp(-age_s / FLAME_S) + EMBERS_C * np.exp(-age_s / EMBERS_S)
        smoke = np.clip(self._clear_above - self._smoke.over(xs, ys, t), -1, 1)
        heat, depth, rim, smoke = (
            cv2.resize(layer.astype(np.float32), None, fx=zoom, fy=zoom)
            for layer in (heat, depth, RIM_C * smoulders, smoke)
        )
        return np.maximum(heat, rim * (depth < max(RIM_M, cell_m))) * (depth > 0), smoke


def through_smoke(heat: NDArray, smoke: NDArray) -> Floats:
    return np.where(smoke > 0, SMOKE_PASSES * heat + SMOKE_C * np.minimum(4 * smoke, 1), heat)


def _ages(places: Points, depth: Floats, past: list[Moment]) -> Floats:
    """Seconds since the edge passed, from how deep in the fire each place lay at each moment."""
    age_s, older = np.zeros(len(places)), np.flatnonzero(depth > 0)
    depth = depth[older]
    for later, earlier in itertools.pairwise(past):
        before = -locate(Mesh.of(earlier.rings), places[older])[1]
        share = depth / np.maximum(depth - before, 1e-3)
        age_s[older] = past[0].t - later.t + share * (later.t - earlier.t)
        older, depth = older[before > 0], before[before > 0]
    return age_s
