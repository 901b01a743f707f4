"""The default filter: particles that move toward the data, a few vertices at a time.

Each particle takes one sampled hypothesis of which vertex made which blob. Under it, each vertex
with blobs takes an ensemble Kalman step, and each silent vertex tends to leave the ground in view.
Its neighbours follow by regression, which keeps them correlated.
"""

import math
from typing import Any

import numpy as np

from firefront_core.belief import Particles
from firefront_core.numerics.arrays import Bools, Ensemble, Floats, Ints
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_estimator.vertices.association import Hypotheses, sample_hypotheses
from firefront_estimator.vertices.knots import REMEMBERED_STEPS, replayed
from firefront_estimator.vertices.recovery import relocate, untangled_order
from firefront_estimator.vertices.sir import VertexFilter

# How much of the regression reaches a vertex 0, 1, 2, ... places along the ring.
TAPER = np.array([1.0, 1.0, 1.0, 0.7, 0.3])
MIN_FALSE_PER_SCAN = 0.05
MIN_MISS_CHANCE = 1e-4
REPLAY_TRIES = 3
SETTLING_STEPS = 4  # so soon after a search, a knot is more likely the filter's than the fire's


class LocalFilter(VertexFilter):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._lost = False
        self._camera = scenario.camera
        self._miss = max(math.exp(-self._camera.blobs_per_vertex), MIN_MISS_CHANCE)
        self._false_per_scan = 0.0  # learned, for cameras worse than the scenario admits
        self._past = np.empty((0, *self.fronts.xy.shape[1:]))  # estimates since it was last lost

    def predict(self, t: float) -> None:
        fronts = self.fronts
        if fronts.between_steps and t > fronts.t + SAME_TIME_S:
            self._past = np.concatenate([self._past, [fronts.xy.mean(axis=0)]])[-REMEMBERED_STEPS:]
        super().predict(t)

    def update(self, scan: Scan) -> None:
        rng = self._next_rng()
        hypotheses = self._follow_knots(scan, self._associate(self.fronts.xy, scan, rng), rng)
        # Having lost the front, several blobs are needed to say where it is.
        enough = len(scan.points) > self._camera.false_per_scan + self._camera.blobs_per_vertex
        if self._surprised(hypotheses) or (self._lost and enough):
            self.fronts.xy = relocate(self.fronts.xy, scan, self._camera, rng)
            self._past = self._past[:0]
            hypotheses = self._associate(self.fronts.xy, scan, rng)
            self._lost = bool(np.mean(np.sum(hypotheses.counts > 1, axis=1)) < 2)
        else:
            unclaimed = len(scan.points) - hypotheses.counts.sum(axis=1).mean()
            self._false_per_scan += 0.2 * (unclaimed - self._false_per_scan)
        self._correct(scan, hypotheses, rng)
        if len(self._past) < SETTLING_STEPS:
            self._untangle(hypotheses.strayed.mean(axis=0) > 0.5)

    def state(self) -> dict[str, Any]:
        own = {"lost": self._lost, "false_per_scan": self._false_per_scan, "past": self._past}
        return super().state() | own

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._lost, self._false_per_scan = bool(state["lost"]), float(state["false_per_scan"])
        self._past = state["past"]

    def _associate(self, xy: Ensemble, scan: Scan, rng: np.random.Generator) -> Hypotheses:
        camera = self._camera
        silent_chance = 1 - (1 - self._miss) * scan.footprint.contains(xy).mean(axis=0)
        false = max(camera.false_per_scan, self._false_per_scan, MIN_FALSE_PER_SCAN)
        false /= min(scan.footprint.area, math.prod(self.scenario.area.size_m))
        prior = Particles(xy).summary()
        return sample_hypotheses(prior, silent_chance, scan.points, camera, false, rng)

    def _follow_knots(
        self, scan: Scan, hypotheses: Hypotheses, rng: np.random.Generator
    ) -> Hypotheses:
        """Takes replays of the last steps where they leave fewer vertices unexplained."""
        fronts = self.fronts
        for _ in range(REPLAY_TRIES):
            if not len(self._past) or hypotheses.strayed.mean(axis=0).max() < 0.5:
                break
            misfit = self._misfit(hypotheses)
            xy = replayed(fronts.model, self._past, fronts.xy, misfit, scan, rng)
            tried = self._associate(xy, scan, rng)
            if self._misfit(tried).sum() < misfit.sum() - 0.5:
                fronts.xy, hypotheses = xy, tried
        return hypotheses

    def _misfit(self, hypotheses: Hypotheses) -> Floats:
        """Each vertex's chance that it was found far off, or missed though likely in view."""
        missed = (hypotheses.counts == 0) & (hypotheses.silent_chance < self._miss + 0.3)
        return np.mean(hypotheses.strayed | missed, axis=0)

    def _surprised(self, hypotheses: Hypotheses) -> bool:
        """Whether too many vertices were found far off, or missed in plain view, for chance."""
        in_plain_view = hypotheses.silent_chance < self._miss + 0.05
        missed = np.mean(hypotheses.counts == 0, axis=0)[in_plain_view].sum()
        by_chance = hypotheses.silent_chance[in_plain_view].sum()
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
