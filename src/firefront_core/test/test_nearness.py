import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from firefront_core.numerics.geometry import circle
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.outlines import edge_rings


@given(st.integers(0, 10_000))
def test_distances_and_sides_match_shapely_with_islands_and_fires_within_them(seed):
    rng = np.random.default_rng(seed)
    outer, island, inner = (
        shapely.Polygon(circle(np.zeros(2), 1, 40) * rng.uniform(low, high, (40, 1)))
        for low, high in [(300, 600), (120, 250), (10, 90)]
    )
    shape = outer - island | inner
    rings, points = edge_rings(shape), rng.uniform(-700, 700, (300, 2))
    sign = np.where(shapely.contains_xy(shape, *points.T), -1, 1)
    expected = sign * shapely.distance(shapely.points(points), shape.boundary)
    assert locate(Mesh.of(rings), points)[1] == pytest.approx(expected)
    assert (Mesh.of(rings).shape() ^ shape).area < 1e-6
