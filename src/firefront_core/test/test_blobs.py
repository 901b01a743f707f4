import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Camera
from firefront_core.sensing.blobs import draw_blobs, log_likelihood, resample

DISC = Footprint(np.zeros(2), 30.0)
SQUARE = Footprint(polygon=np.array([[-30.0, -30], [30, -30], [30, 30], [-30, 30]]))


@given(
    st.integers(0, 1000),
    st.integers(0, 6),
    st.sampled_from([0, 2]),
    st.sampled_from([DISC, SQUARE]),
)
def test_likelihood_is_the_papers_formula(seed, blobs, false, view):
    rng, camera = np.random.default_rng(seed), Camera(noise_std_m=8, false_per_scan=false)
    fronts, points = rng.uniform(-40, 40, (70, 5, 2)), rng.uniform(-25, 25, (blobs, 2))
    fronts[:, 0] /= 3
    direct = []
    for front in fronts:
        seen = front[view.contains(front)]
        each = [
            stats.norm.pdf(z, seen, 8).prod(axis=1).sum() * 5 + false / view.area for z in points
        ]
        direct.append(np.sum(np.log(each)) - 5 * len(seen))
    ours = log_likelihood(camera, fronts, Scan(0, view, points))
    assert ours - ours[0] == pytest.approx(np.array(direct) - direct[0], abs=1e-7)


def test_a_blob_that_nothing_explains_favours_the_nearest_particle():
    fronts = np.array([[[0.0, 0]], [[20.0, 0]], [[99.0, 0]]])
    scores = log_likelihood(Camera(), fronts, Scan(0, DISC, np.array([[900.0, 0]])))
    assert np.isfinite(scores).all()
    assert scores.argsort().tolist() == [2, 0, 1]


@given(st.lists(st.floats(-30, 0), min_size=1, max_size=50), st.integers(0, 99))
def test_resampling_gives_each_particle_its_share_to_within_one(log_weights, seed):
    weights = np.exp(log_weights)
    parents = resample(np.array(log_weights) - 5000, np.random.default_rng(seed))
    children = np.bincount(parents, minlength=len(weights))
    assert np.abs(children - len(weights) * weights / weights.sum()).max() < 1 + 1e-6


def test_the_camera_gives_poisson_blobs_for_vertices_in_view_only():
    rng, front = np.random.default_rng(0), np.array([[10.0, 0], [31, 0], [0, 200]])
    scans = [draw_blobs(Camera(), front, DISC, rng) for _ in range(3000)]
    counts, points = [len(scan) for scan in scans], np.concatenate(scans)
    assert (np.mean(counts), np.var(counts)) == pytest.approx((5, 5), rel=0.08)
    assert points.mean(axis=0) == pytest.approx([10, 0], abs=0.1)
    assert points.std(axis=0) == pytest.approx([3.5, 3.5], rel=0.03)
