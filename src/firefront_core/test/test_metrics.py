import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from firefront_core.belief import Belief, Front, Particles
from firefront_core.fire.burned_cells import burn_probability
from firefront_core.numerics.geometry import circle
from firefront_core.runs.metrics import front_error, vertex_coverage


def test_front_error_between_concentric_circles_is_their_gap():
    inner, outer = (circle(np.zeros(2), radius, 720) for radius in (100, 112))
    assert front_error([inner], [outer]) == pytest.approx(12, abs=0.01)


def test_an_honest_gaussian_covers_95_percent():
    cov = np.array([[9.0, 5], [5, 4]])
    truth = np.random.default_rng(0).multivariate_normal([0, 0], cov, 20_000)
    front = Front(np.zeros_like(truth), np.tile(cov, (len(truth), 1, 1)))
    assert vertex_coverage(front, truth) == pytest.approx(0.95, abs=0.005)


@given(st.integers(0, 1000))
def test_summary_is_the_sample_mean_and_covariance(seed):
    xy = np.random.default_rng(seed).normal(size=(30, 4, 2)) @ [[2, 1], [0, 1]]
    front = Particles(xy).summary()
    assert front.points == pytest.approx(xy.mean(axis=0))
    assert front.cov[2] == pytest.approx(np.cov(xy[:, 2].T, bias=True))


@given(st.integers(0, 1000))
def test_burn_probability_counts_the_particles_that_enclose_a_cell(seed):
    xy = circle(np.zeros(2), 1, 12) * np.random.default_rng(seed).uniform(2, 9, (6, 12, 1))
    cells = np.stack(np.meshgrid(np.linspace(-7, 7, 20), np.linspace(-9, 6, 16)), axis=-1)
    inside = [
        shapely.contains_xy(shapely.Polygon(ring), cells[..., 0], cells[..., 1]) for ring in xy
    ]
    assert burn_probability(Belief(0, [Particles(xy)]), cells) == pytest.approx(np.mean(inside, 0))
