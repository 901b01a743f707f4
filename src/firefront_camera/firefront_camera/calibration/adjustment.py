"""A bundle adjustment of the lasting errors, in which each pair's own errors are integrated out.

A pair's misses are r = A d + B e + n, with d the step in the lasting errors, e its own errors and n
the noise of its rays. So they count with the covariance B cov(e) B' + cov(n).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from firefront_camera.calibration import model as m
from firefront_camera.calibration.model import Model, Pairs
from firefront_core.ground.relief import Relief
from firefront_core.numerics.arrays import Floats
from firefront_core.settings.options import Calibration

# A pair's own errors come in kinds, and the size of each kind is learned from all pairs.
KINDS, RISE_KIND = np.repeat([0, 1, 2, 3], [6, 3, 1, 2]), 2  # shake, shift, rise and tilt
USUAL_STD = np.array([0.3, 0.7, 4.0, 0.05, 0.002])  # in °, m, m and m/m; then a ray's, in rad
FREEDOM = 4.0  # of the Student's t that the priors follow
SIGNIFICANT = 24.3  # the chi-square of seven errors that chance passes once in a thousand
GATE = 80.0  # the chi-square past which a pair contradicts the poses
LATENCY_STEP_S = 0.5  # a receiver's noise would swamp the velocity over a shorter one
LATENCY_SHOWN_S = 0.7  # a pair that fixes it no better than this may show only that noise
_STEPS = np.r_[LATENCY_STEP_S, np.full(m.ERRORS - 1, 1e-5)]
_LIMITS = Calibration.model_json_schema()["properties"].values()
_LEAST, _MOST = ([each[side] for each in _LIMITS] for side in ("minimum", "maximum"))


@dataclass(frozen=True, eq=False)
class Fit:
    mean: Floats  # of the lasting errors
    cov: Floats
    own_std: Floats  # as USUAL_STD

    def off(self, prior: "Fit") -> Floats:
        return _wrapped(self.mean - prior.mean)

    def unless_near(self, prior: "Fit") -> "Fit":
        """The stated values stand until the pictures tell against them."""
        camera, off = slice(m.CAMERA), self.off(prior)
        off[m.CAMERA :] = 0
        if _chi2(off[camera], self.cov[camera, camera]) > SIGNIFICANT:
            return self
        mean = np.r_[prior.mean[camera], self.mean[m.CAMERA :]]
        return replace(self, mean=mean, cov=self.cov + np.outer(off, off))


@dataclass(frozen=True, eq=False)
class _Linear:
    misses: Floats  # r, as [pair, miss]
    lasting: Floats  # A, as [pair, miss, error]
    own: Floats  # B

    @classmethod
    def about(cls, mean: Floats, pairs: Pairs, relief: Relief | None) -> "_Linear":
        errors = pairs.errors(mean)
        misses, slopes = _differenced(Model(pairs, errors, relief).misses, errors)
        return cls(misses, slopes[..., : m.LASTING], slopes[..., m.LASTING :])

    def cov(self, own_std: Floats) -> Floats:
        own = self.own * own_std[KINDS]
        return own @ own.swapaxes(1, 2) + own_std[-1] ** 2 * np.eye(own.shape[1])


def adjusted(fit: Fit, prior: Fit, pairs: Pairs, relief: Relief | None, rounds: int) -> Fit:
    """Iteratively reweighted Gauss-Newton, from `fit`."""
    fit = _best_latency(_best_yaw(fit, pairs, relief), pairs, relief)
    for _ in range(rounds):
        linear = _Linear.about(fit.mean, pairs, relief)
        by_latency, usual = linear.lasting[..., m.LATENCY], np.maximum(fit.own_std, USUAL_STD)
        by_latency[_chi2(by_latency, linear.cov(usual)) < LATENCY_SHOWN_S**-2] = 0
        inverse = np.asarray(np.linalg.inv(linear.cov(fit.own_std)), float)
        weights = _weights(linear.misses, inverse)
        step, cov = _step(fit.off(prior), prior, linear, weights[..., None] * inverse)
        pull = _times(inverse, linear.misses + linear.lasting @ step)
        own_std = _own_std(fit.own_std, linear, inverse, pull, weights)
        fit = Fit(_stepped(fit.mean, step, pairs, relief), cov, own_std)
    return fit


def surprises(fit: Fit, pairs: Pairs, relief: Relief | None) -> Floats:
    """Each pair's chi-square, with its own errors taken to be no smaller than is usual."""
    linear = _Linear.about(fit.mean, pairs, relief)
    by_fit = linear.lasting @ fit.cov @ linear.lasting.swapaxes(1, 2)
    return _chi2(linear.misses, linear.cov(np.maximum(fit.own_std, USUAL_STD)) + by_fit)


def placement_m(fit: Fit, frame: Pairs, relief: Relief | None) -> float:
    """The deviation along any one line that the fit and the relief leave on a frame's places."""
    errors, camera = frame.errors(fit.mean), slice(m.CAMERA)
    errors[:, m.SLOPE] = 0  # which the map does not know of
    slopes = _differenced(Model(frame, errors, relief).places, errors)[1][..., :2, :]
    var = np.sum(slopes[..., camera] @ fit.cov[camera, camera] * slopes[..., camera], axis=-1)
    relief_std = fit.own_std[KINDS[m.RISE.start - m.LASTING :]]
    return float(np.sqrt(np.mean(var + slopes[..., m.RISE.start :] ** 2 @ relief_std**2)))


def _differenced(function: Callable[[Floats], Floats], errors: Floats) -> tuple[Floats, Floats]:
    """Its value, and its slopes by each error along a new last axis."""
    steps = np.r_[np.diag(_STEPS), [-_STEPS * (np.arange(m.ERRORS) == m.LATENCY), 0 * _STEPS]]
    *stepped, earlier, value = function(errors + steps[:, None])
    slopes = (np.stack(stepped, axis=-1) - value[..., None]) / _STEPS
    slopes[..., m.LATENCY] = (stepped[m.LATENCY] - earlier) / (2 * LATENCY_STEP_S)
    return value, slopes


def _best_yaw(fit: Fit, pairs: Pairs, relief: Relief | None) -> Fit:
    """A compass may be off by too much to descend from. A turn must halve the misses."""
    errors = pairs.errors(fit.mean)
    turns = np.outer([0, 60, -60, 120, -120, 180], np.arange(m.ERRORS) == m.ANGLES.start)
    misses = np.abs(Model(pairs, errors, relief).misses(errors + turns[:, None])).mean(axis=2)
    best = np.argmin(np.median(misses, axis=1) * (1 + turns.any(axis=1)))
    return replace(fit, mean=fit.mean + turns[best, : m.LASTING])


def _best_latency(fit: Fit, pairs: Pairs, relief: Relief | None) -> Fit:
    """Where only a few sharp turns show it, they would pass for outliers from a wrong start."""
    errors, lags = pairs.errors(fit.mean), np.linspace(_LEAST[m.LATENCY], _MOST[m.LATENCY], 21)
    shifts = np.outer(np.r_[0, lags - fit.mean[m.LATENCY]], np.arange(m.ERRORS) == m.LATENCY)
    misses = Model(pairs, errors, relief).misses(errors + shifts[:, None]).transpose(1, 2, 0)
    cov = _Linear.about(fit.mean, pairs, relief).cov(np.maximum(fit.own_std, USUAL_STD))
    costs = np.sum(misses * np.linalg.solve(cov, misses), axis=1).clip(max=GATE).sum(axis=0)
    best = np.argmin(costs + SIGNIFICANT * shifts.any(axis=1))
    return replace(fit, mean=fit.mean + shifts[best, : m.LASTING])


def _weights(misses: Floats, inverse: Floats) -> Floats:
    """The majority counts in full however far off it is, unless it is only a pair or two."""
    chi2 = np.mean(misses * _times(inverse, misses), axis=1)
    most = 2 * max(np.median([*chi2, 1, 1]), 1)
    return (most / np.maximum(chi2, most))[:, None] ** 4


def _step(off: Floats, prior: Fit, linear: _Linear, inverse: Floats) -> tuple[Floats, Floats]:
    """The change of the lasting errors, which are `off` their prior, and their covariance."""
    weighted = inverse @ linear.lasting
    precision = FREEDOM / (FREEDOM * prior.cov.diagonal() + off**2)
    cov = np.linalg.inv(
        np.tensordot(linear.lasting, weighted, ((0, 1), (0, 1))) + np.diag(precision)
    )
    return -cov @ (np.tensordot(linear.misses, weighted) + precision * off), cov.astype(float)


def _stepped(mean: Floats, step: Floats, pairs: Pairs, relief: Relief | None) -> Floats:
    """No farther than the slopes hold, and within what the options allow."""
    x, y, z = np.moveaxis(pairs.frames[0, :, 0, :, 3], -1, 0)
    below_m = np.nan_to_num(relief.at(np.c_[x, y])) if relief else 0
    most = np.full(m.LASTING, 0.5)
    most[m.ANGLES], most[m.HEIGHT] = 30, max(np.median(z - below_m) + mean[m.HEIGHT], 2) / 2
    mean = _wrapped(mean + step / max(np.max(np.abs(step) / most), 1))
    # With more barrel than this, no ray would reach the pictures' corners.
    mean[m.RADIAL] = max(mean[m.RADIAL], -0.14 * (mean[m.FOCAL] / pairs.corner) ** 2)
    mean[: m.CAMERA] = mean[: m.CAMERA].clip(_LEAST, _MOST)
    return mean


def _wrapped(errors: Floats) -> Floats:
    errors[m.ANGLES] = (errors[m.ANGLES] + 180) % 360 - 180
    return errors


def _own_std(
    std: Floats, linear: _Linear, inverse: Floats, pull: Floats, weights: Floats
) -> Floats:
    """MacKay's update: each kind's squares, over how many of its errors the pictures fix."""
    kinds = np.r_[KINDS, np.full(pull.shape[1], len(std) - 1)]
    squares = np.c_[_times(linear.own.swapaxes(1, 2), pull), pull] ** 2 * std[kinds] ** 4
    fixed = np.c_[np.sum(linear.own * (inverse @ linear.own), 1), inverse.diagonal(0, 1, 2)]
    squares, fixed = (
        np.bincount(kinds, np.sum(weights * each, 0)) for each in (squares, fixed * std[kinds] ** 2)
    )
    # Unbounded, they would soak up a lasting error that the model lacks.
    return np.minimum(np.sqrt((squares + USUAL_STD**2) / (fixed + 1)), 3 * USUAL_STD)


def _chi2(misses: Floats, cov: Floats) -> Floats:
    return np.sum(misses * np.linalg.solve(cov, misses[..., None])[..., 0], axis=-1)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
