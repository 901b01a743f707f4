import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefront_core.numerics import simd


@given(st.floats(-30, 3))
def test_exp(x):
    assert simd.exp(x) == pytest.approx(math.exp(x), rel=1e-8, abs=1e-9)


@given(st.floats(1e-300, 1e300))
def test_log(x):
    assert simd.log(x) == pytest.approx(math.log(x), abs=2e-9)


@given(st.floats(-0.5, 0.5))
def test_direction(turn):
    assert simd.direction(turn) == pytest.approx(
        (math.sin(math.tau * turn), math.cos(math.tau * turn)), abs=1e-9
    )
