import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from firefront_core.fire.edge_model import EdgeModel
from firefront_core.numerics.geometry import circle, side_lengths, signed_area
from firefront_core.numerics.mesh import MAX_VERTICES, Mesh, remesh
from support import plain


def grown(t, **sections):
    sections = (
        {"spread_mps": 0.5} | sections | {"fire": {"initial_std_m": 0} | sections.get("fire", {})}
    )
    model = EdgeModel(plain(camera={"detects": "edge"}, **sections), exact=True)
    rng = np.random.default_rng(0)
    return model.advance(model.ignite(1, rng), 0, t, rng).mesh.rings()


def test_without_wind_a_circle_grows_at_the_rate():
    (ring,) = grown(1200)
    assert np.linalg.norm(ring - 1500, axis=1) == pytest.approx(750, abs=3)
    assert 3.5 < side_lengths(ring).min() < side_lengths(ring).max() < 12


@pytest.mark.parametrize("toward", [20, 110, 200, 290])
def test_in_wind_the_head_back_and_flanks_match_the_ellipse(toward):
    (ring,) = grown(1800, wind={"toward_deg": toward, "speed_mps": 3})
    lb = 0.936 * np.exp(0.2566 * 3) + 0.461 * np.exp(-0.1548 * 3) - 0.397
    back = 900 * (lb - np.sqrt(lb**2 - 1)) / (lb + np.sqrt(lb**2 - 1))
    sin, cos = np.sin(np.radians(toward)), np.cos(np.radians(toward))
    along, across = (ring - 1500) @ [sin, cos], (ring - 1500) @ [cos, -sin]
    expected = np.array([900, back, (900 + back) / 2 / lb]) + 150
    assert [along.max(), -along.min(), across.max()] == pytest.approx(expected, rel=0.02)


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_any_outline_stays_simple_and_covers_its_past(seed):
    rng = np.random.default_rng(seed)
    star = 1500 + circle(np.zeros(2), 1, 24) * rng.uniform(40, 500, (24, 1))
    wind = {"toward_deg": rng.uniform(0, 360), "speed_mps": rng.uniform(0, 6)}
    fire = {"ellipse": None, "outline_m": star.tolist()}
    ring, *_ = grown(600, fire=fire, wind=wind, spread_mps={"mean": 0.4, "std": 0.2})
    assert shapely.Polygon(ring).is_valid
    assert signed_area(ring) > 0
    assert (shapely.Polygon(star) - shapely.Polygon(ring)).area < 0.005 * signed_area(star)


def test_fronts_that_touch_merge():
    spots = {"spots_m": [circle(np.array([1900.0, 1500]), 50).tolist()]}
    assert [len(grown(t, fire=spots)) for t in (150, 250)] == [2, 1]


@pytest.mark.parametrize(
    "stop",
    [{"barriers_m": [[[1800, 0], [1800, 3000]]]}, {"spread_mps": [[0.5] * 60 + [0] + [0.5] * 39]}],
    ids=["barrier", "unburnable ground"],
)
def test_the_front_is_stopped(stop):
    (ring,) = grown(1500, **stop)
    assert 1790 < ring[:, 0].max() <= 1800
    assert ring[:, 0].min() == pytest.approx(600, abs=5)


def test_the_mesh_of_a_huge_fire_is_bounded():
    fire = {"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [40_000, 30_000]}}
    assert len(grown(60, fire=fire)[0]) < 2 * MAX_VERTICES


def test_an_island_shrinks_at_the_rate_and_is_gone():
    fire = {"islands_m": [circle(np.array([1500.0, 1500]), 100).tolist()]}
    _, island = grown(120, fire=fire)
    assert signed_area(island) < 0
    assert np.linalg.norm(island - 1500, axis=1) == pytest.approx(40, abs=1.5)
    assert len(grown(240, fire=fire)) == 1


def test_a_front_within_an_island_within_a_front_survives_a_new_mesh():
    discs = [shapely.Point(0, 0).buffer(radius) for radius in (400, 300, 200, 100)]
    shape = (discs[0] - discs[1]) | (discs[2] - discs[3])
    mesh = remesh(shape, 6)
    assert np.sign([signed_area(ring) for ring in mesh.rings()]).tolist() == [1, 1, -1, -1]
    assert (mesh.shape() ^ shape).area < 0.001 * shape.area


def test_smoothing_and_noise_keep_to_their_own_ring():
    mesh = Mesh.of([circle(np.zeros(2), 100, 80), circle(np.zeros(2), 50, 40)[::-1]])
    values = np.random.default_rng(0).normal(size=120)
    expected = [uniform_filter1d(part, 5, mode="wrap") for part in mesh.split(values)]
    assert mesh.smoothed(values, 16) == pytest.approx(np.concatenate(expected))
    noise = mesh.noise(100, 4000, np.random.default_rng(0))
    alike = np.corrcoef(noise)
    assert noise.std(axis=1) == pytest.approx(1, abs=0.06)
    assert (alike[0, 79] > 0.98, np.abs(alike[:80, 80:]).max() < 0.07) == (True, True)
