"""The default filter: particles that move toward the data, a few vertices at a time.

Each particle takes one sampled hypothesis of which vertex made which blob. Under it, each vertex
with blobs takes an ensemble Kalman step, and each silent vertex tends to leave the ground in view.
Its neighbours follow by regression, which keeps them correlated.
"""

import math
from typing import Any

import numpy as np

from firefront_core.arrays import Bools, Floats, Ints
from firefront_core.belief import Particles
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_estimator.association import Hypotheses, sample_hypotheses
from firefront_estimator.recovery import relocate, untangled_order
from firefront_estimator.vertex_filter import VertexFilter

# How much of the regression reaches a vertex 0, 1, 2, ... places along the ring.
TAPER = np.array([1.0, 1.0, 1.0, 0.7, 0.3])
MIN_FALSE_PER_SCAN = 0.05
MIN_MISS_CHANCE = 1e-4


class LocalFilter(VertexFilter):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._lost = False
        self._camera = scenario.camera
        self._miss = max(math.exp(-self._camera.blobs_per_vertex), MIN_MISS_CHANCE)
        self._false_per_scan = 0.0  # learned, for cameras worse than the scenario admits

    def update(self, scan: Scan) -> None:
        rng = self._next_rng()
        hypotheses, silent_chance = self._associate(scan, rng)
        surprised = self._surprised(scan, hypotheses, silent_chance)
        # Having lost the front, several blobs are needed to say where it is.
        enough = len(scan.points) > self._camera.false_per_scan + self._camera.blobs_per_vertex
        if surprised or (self._lost and enough):
            self.fronts.xy = relocate(self.fronts.xy, scan, self._camera, rng)
            hypotheses, _ = self._associate(scan, rng)
            self._lost = bool(np.mean(np.sum(hypotheses.counts > 1, axis=1)) < 2)
        else:
            unclaimed = len(scan.points) - hypotheses.counts.sum(axis=1).mean()
            self._false_per_scan += 0.2 * (unclaimed - self._false_per_scan)
        self._correct(scan, hypotheses, rng)
        self._untangle(hypotheses.strayed.mean(axis=0) > 0.5)

    def state(self) -> dict[str, Any]:
        return super().state() | {"lost": self._lost, "false_per_scan": self._false_per_scan}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._lost, self._false_per_scan = bool(state["lost"]), float(state["false_per_scan"])

    def _associate(self, scan: Scan, rng: np.random.Generator) -> tuple[Hypotheses, Floats]:
        xy, camera = self.fronts.xy, self._camera
        silent_chance = 1 - (1 - self._miss) * scan.footprint.contains(xy).mean(axis=0)
        false = max(camera.false_per_scan, self._false_per_scan, MIN_FALSE_PER_SCAN)
        false /= min(scan.footprint.area, math.prod(self.scenario.area.size_m))
        prior = Particles(xy).summary()
        hypotheses = sample_hypotheses(prior, silent_chance, scan.points, camera, false, rng)
        return hypotheses, silent_chance

    def _surprised(self, scan: Scan, hypotheses: Hypotheses, silent_chance: Floats) -> bool:
        """Whether too many vertices were found far off, or missed in plain view, for chance."""
        in_plain_view = silent_chance < self._miss + 0.05
        missed = np.mean(hypotheses.counts == 0, axis=0)[in_plain_view].sum()
        by_chance = silent_chance[in_plain_view].sum()
        strays = hypotheses.strayed.mean(axis=0).sum()
        involved = max(in_plain_view.sum(), np.mean(hypotheses.counts > 0, axis=0).sum())
        excess = strays + max(0, missed - by_chance - 3 * math.sqrt(by_chance))
        return bool(excess > max(1.9, 0.25 * involved))

    def _correct(self, scan: Scan, hypotheses: Hypotheses, rng: np.random.Generator) -> None:
        fronts = self.fronts
        count, vertices, _ = fronts.xy.shape
        kinds = min(len(hypotheses.counts), count // 8)
        size = count // kinds
        # A shuffle, so that a particle's hypothesis is free of the one that it took last time.
        parts = [fronts.xy] if fronts.between_steps else [fronts.xy, fronts.velocity]
        state = np.concatenate(parts, axis=2)[rng.permutation(count)].transpose(1, 2, 0).copy()
        kind = np.minimum(np.arange(count) // size, kinds - 1) * len(hypotheses.counts) // kinds
        reach = min(len(TAPER) - 1, (vertices - 1) // 2)
        places = np.arange(-reach, reach + 1)
        taper = np.r_[TAPER[reach:0:-1], TAPER[: reach + 1]][:, None, None]

        # Vertices with blobs go first: they tell more of a silent neighbour than its silence does.
        for i in np.argsort(-hypotheses.counts.mean(axis=0), kind="stable"):
            own, counts = state[i, :2], hypotheses.counts[kind, i]
            in_view = scan.footprint.contains(own.T)
            if not (counts.any() or in_view.any()):
                continue
            window = (i + places) % vertices
            cross = _pooled_covariance(state[window], own, kinds, size)
            cov = cross[reach, :2] + 1e-6 * np.eye(2)
            target, noise = hypotheses.centroids[kind, i].T, self._noise(counts)
            target = target + np.sqrt(noise) * rng.standard_normal(own.shape)
            leaving = own[:, self._donors(in_view, rng)] - own
            shift = np.where(counts > 0, _kalman_shift(cov, noise, target - own), leaving)
            strayed = hypotheses.strayed[kind, i]
            shift[:, strayed] = 0  # the model failed here, so its correlations say nothing
            gain = taper * (cross @ np.linalg.inv(cov))
            state[window] += np.einsum("wdc,cp->wdp", gain, shift)
            state[i, :2][:, strayed] = target[:, strayed]

        fronts.xy = state[:, :2].transpose(2, 0, 1).copy()
        if not fronts.between_steps:
            fronts.velocity = state[:, 2:].transpose(2, 0, 1).copy()

    def _untangle(self, strayed: Bools) -> None:
        if strayed.any() and len(strayed) > 4:
            fronts = self.fronts
            suspects = np.flatnonzero(strayed | np.roll(strayed, 1) | np.roll(strayed, -1))
            order = untangled_order(fronts.xy.mean(axis=0), suspects)
            fronts.xy, fronts.velocity = fronts.xy[:, order], fronts.velocity[:, order]

    def _noise(self, counts: Floats) -> Floats:
        return self._camera.noise_std_m**2 / np.maximum(counts, 1)

    def _donors(self, in_view: Bools, rng: np.random.Generator) -> Ints:
        """Whose vertex each particle takes, given that it made no blob. Most keep their own."""
        weights = np.where(in_view, self._miss, 1.0)
        # A particle stays with a chance that its weight sets against the mean weight.
        stays = rng.random(len(weights)) * weights.mean() < weights
        if in_view.all() or stays.all():
            return np.arange(len(weights))
        return np.where(
            stays, np.arange(len(weights)), rng.choice(np.flatnonzero(~in_view), len(weights))
        )


def _pooled_covariance(window: Floats, own: Floats, kinds: int, size: int) -> Floats:
    """Covariance of a window with one vertex, among particles that share a hypothesis."""
    grouped = own[:, : kinds * size].reshape(2, kinds, size)
    centred = (grouped - grouped.mean(axis=2, keepdims=True)).reshape(2, -1)
    return np.einsum("wdp,cp->wdc", window[..., : kinds * size], centred) / (kinds * (size - 1))


def _kalman_shift(cov: Floats, noise: Floats, innovation: Floats) -> Floats:
    """P (P + noise I)^-1 innovation, for each particle's own noise."""
    spread, axes = np.linalg.eigh(cov)
    along_axes = (
        np.einsum("ca,cp->ap", axes, innovation) * spread[:, None] / (spread[:, None] + noise)
    )
    return np.einsum("ca,ap->cp", axes, along_axes)
