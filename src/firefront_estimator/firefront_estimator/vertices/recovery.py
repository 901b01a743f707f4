"""Finding a lost front again, by bending whole particles onto the blobs from coarse to fine."""

import numpy as np

from firefront_core.numerics.arrays import Ensemble, Floats, Ints, Points
from firefront_core.scan import Scan
from firefront_core.scenario import Camera
from firefront_core.sensing.blobs import log_likelihood, resample

SEARCH_M = 150.0
ROUNDS = 10
SHRINK = 0.72


def relocate(fronts: Ensemble, scan: Scan, camera: Camera, rng: np.random.Generator) -> Ensemble:
    """An annealed particle filter over smooth bends, which keep the vertices in order."""
    reach = SEARCH_M
    before = fronts.mean(axis=0)
    if len(scan.points) <= camera.false_per_scan + 1:
        return _search(fronts, scan, camera, reach, rng)  # it can only be elsewhere
    for _ in range(ROUNDS):
        fronts = _search(fronts, scan, camera, reach, rng)
        reach *= SHRINK
    # What is out of view is known no better than the correction was large.
    after = fronts.mean(axis=0)
    moved = np.sqrt(np.mean((after - before) ** 2))
    unseen = ~scan.footprint.contains(after)
    doubt = np.where(unseen, 2 * reach + moved / 3, 2 * reach)
    return fronts + doubt[:, None] * rng.standard_normal(fronts.shape)


def _search(
    fronts: Ensemble, scan: Scan, camera: Camera, reach: float, rng: np.random.Generator
) -> Ensemble:
    # A shift, a change of size and a slight shear. No turn: a round fire would hide one.
    mean = fronts.mean(axis=0)
    outward = (mean - mean.mean(axis=0)) / max(mean.std(axis=0).mean(), 4 * reach / 3)
    x, y = outward.T
    bends = [np.broadcast_to(shift, mean.shape) for shift in np.eye(2)]
    bends += [outward / 4, np.column_stack([x, -y]) / 12, np.column_stack([y, x]) / 12]
    amounts = reach * rng.standard_normal((len(fronts), len(bends)))
    bent = fronts + np.einsum("pb,bic->pic", amounts, np.array(bends))
    return bent[resample(blurred_evidence(bent, scan, camera, reach / 3), rng)]


def blurred_evidence(fronts: Ensemble, scan: Scan, camera: Camera, blur_m: float) -> Floats:
    """The log likelihood of fronts that are only roughly placed."""
    blur = max(camera.noise_std_m, blur_m)
    false = max(camera.false_per_scan, 0.05 * len(scan.points))
    blurred = camera.model_copy(update={"noise_std_m": blur, "false_per_scan": false})
    # A vertex's blobs share one error of its place, so together they count once.
    return log_likelihood(blurred, fronts, scan) / max(camera.blobs_per_vertex, 1)


def untangled_order(ring: Points, suspects: Ints) -> Ints:
    """The vertices' order once each suspect has moved to where it lengthens the ring least.

    A vertex that finds its blobs far from where it was has often taken another's place in line.
    """
    order = np.arange(len(ring))
    for vertex in np.tile(suspects, 2):
        others = order[order != vertex]
        start, end = ring[others], ring[np.roll(others, -1)]
        detour = np.hypot(*(start - ring[vertex]).T) + np.hypot(*(end - ring[vertex]).T)
        order = np.insert(others, np.argmin(detour - np.hypot(*(end - start).T)) + 1, vertex)
    commonest_shift = np.bincount((order - np.arange(len(ring))) % len(ring)).argmax()
    return np.roll(order, commonest_shift)
