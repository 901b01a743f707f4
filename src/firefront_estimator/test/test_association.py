import itertools

import numpy as np
import pytest
from scipy import stats

from firefront_core.belief import Front
from firefront_core.scenario import Camera
from firefront_estimator.vertices.association import sample_hypotheses


def test_hypotheses_follow_the_posterior_found_by_listing_every_association():
    means, spread = np.array([[0.0, 0], [12, 0], [6, 9]]), 36 * np.eye(2)
    blobs = np.array([[4.0, 1], [6, 0], [9, 3], [3, 8]])
    camera = Camera(noise_std_m=3, blobs_per_vertex=1.5)
    silent = np.array([0.3, 0.3, 0.8])
    false = 1e-3

    def evidence(vertex, own):
        if not len(own):
            return silent[vertex]
        joint = np.kron(np.ones((len(own),) * 2), spread) + 9 * np.eye(2 * len(own))
        density = stats.multivariate_normal.pdf((own - means[vertex]).ravel(), cov=joint)
        return 1.5 ** len(own) * np.exp(-1.5) * density

    ways = np.array(list(itertools.product(range(4), repeat=len(blobs))))
    weights = [
        false ** np.sum(way == 3) * np.prod([evidence(v, blobs[way == v]) for v in range(3)])
        for way in ways
    ]
    counts = (ways[:, :, None] == np.arange(3)).sum(axis=1)

    prior, rng = Front(means, np.tile(spread, (3, 1, 1))), np.random.default_rng(0)
    draws = [sample_hypotheses(prior, silent, blobs, camera, false, rng).counts for _ in range(200)]
    sampled = np.concatenate(draws)
    assert sampled.mean(axis=0) == pytest.approx(np.average(counts, 0, weights), abs=0.06)
    assert np.mean(sampled == 0, axis=0) == pytest.approx(
        np.average(counts == 0, 0, weights), abs=0.03
    )
