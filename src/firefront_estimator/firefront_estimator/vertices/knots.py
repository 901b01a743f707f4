"""Following the paper's front into a knot.

Vertices that pass each other turn their neighbours around, and the loop then grows. Which of two
close vertices went where shows only later, in how they move. So where the model has failed, the
last steps are grown again, with the vertices there in other orders.
"""

import itertools

import numpy as np

from firefront_core.fire.growth import FireModel
from firefront_core.numerics.arrays import Ensemble, Floats, Ints
from firefront_core.numerics.timeline import steps_before
from firefront_core.scan import Scan
from firefront_estimator.vertices.recovery import blurred_evidence

REMEMBERED_STEPS = 8
REPLAYS, REORDERED_SHARE = 4000, 0.8
REACH = 3  # places along the ring, either side of the worst
JITTER_M, BLUR_M, MOST_DOUBT_M = 6.0, 15.0, 20.0


def replayed(
    model: FireModel,
    past: Ensemble,
    fronts: Ensemble,
    misfit: Floats,
    scan: Scan,
    rng: np.random.Generator,
) -> Ensemble:
    """`fronts`, with the stretch of most `misfit` moved to where the best replays put it.

    `past` holds the estimates at the latest ends of steps before the scan.
    """
    ring = fronts.mean(axis=0)
    worst = np.argmax(sum((4 - abs(k)) * np.roll(misfit, k) for k in range(-2, 3)))
    reach = min(REACH, (len(ring) - 1) // 2)
    window = (worst + np.arange(-reach, reach + 1)) % len(ring)
    orders = _orders(len(window))
    kinds = rng.integers(len(orders), size=REPLAYS) * (rng.random(REPLAYS) < REORDERED_SHARE)
    starts = np.arange(REPLAYS) * len(past) // REPLAYS
    replays = past[starts] + JITTER_M * rng.standard_normal((REPLAYS, *ring.shape))
    replays[:, window] = np.take_along_axis(replays, window[orders[kinds]][..., None], axis=1)

    step_s = model.scenario.step_s
    first_step = steps_before(scan.t, step_s) + 1 - len(past)
    for k in range(len(past)):
        begun, t = replays[: np.sum(starts <= k)], (first_step + k) * step_s
        begun += min((scan.t - t) / step_s, 1) * (model.grow(begun, t, rng) - begun)

    candidates = np.tile(ring, (REPLAYS, 1, 1))
    candidates[:, window] = replays[:, window]
    evidence = blurred_evidence(candidates, scan, model.scenario.camera, BLUR_M)
    weights = np.exp(evidence - evidence.max())
    weights *= kinds == np.bincount(kinds, weights).argmax()  # a mean of orders is none of them
    shift = np.average(candidates, axis=0, weights=weights) - ring
    doubt = np.minimum(np.linalg.norm(shift, axis=1, keepdims=True), MOST_DOUBT_M)
    return fronts + shift + doubt * rng.standard_normal(fronts.shape)


def _orders(count: int) -> Ints:
    """The present order, then those with one vertex moved or one stretch reversed."""
    same, orders = list(range(count)), set()
    for i, j in itertools.product(same, same):
        others = same[:i] + same[i + 1 :]
        orders.add((*others[:j], i, *others[j:]))
        orders.add((*same[:i], *reversed(same[i : j + 1]), *same[max(i, j + 1) :]))
    return np.array(sorted(orders))
