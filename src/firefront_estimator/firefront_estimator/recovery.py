"""Finding a lost front again, by bending whole particles onto the blobs from coarse to fine."""

import numpy as np

from firefront_core.arrays import Ensemble
from firefront_core.blobs import log_likelihood, resample
from firefront_core.scan import Scan
from firefront_core.scenario import Camera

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
    count, vertices, _ = fronts.shape
    radius = float(fronts.mean(axis=0).std(axis=0).mean())
    angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    bend = min(reach / 2, radius / 4)
    waves = [np.full(vertices, reach)]
    waves += [bend / k**2 * wave(k * angle) for k in (1, 2) for wave in (np.sin, np.cos)]
    bent = fronts + np.einsum("wi,pwc->pic", waves, rng.standard_normal((count, len(waves), 2)))
    blur = max(camera.noise_std_m, reach / 3)
    false = max(camera.false_per_scan, 0.05 * len(scan.points))
    blurred = camera.model_copy(update={"noise_std_m": blur, "false_per_scan": false})
    # A vertex's blobs share one error of the bend, so together they count once.
    evidence = log_likelihood(blurred, bent, scan) / max(camera.blobs_per_vertex, 1)
    return bent[resample(evidence, rng)]
