import numpy as np
import pytest

from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.outlines import burned_ground


def test_a_front_that_doubles_back_along_itself_keeps_its_ground():
    ring = [[6714.550433610927, 6493.1634012420745], [6596.525645252118, 6381.13280620337]]
    ring += [[7018.426299369358, 5772.383823191854], [7206.0, 5807.625]]
    ring += [[7216.285714285715, 5806.392857142857], [7226.571428571429, 5805.160714285714]]
    ring += [[7236.857142857143, 5803.928571428572], [7288.285714285714, 5797.767857142857]]
    ring = np.array([*ring, [7134.0, 5816.25], [7422.0, 5781.75]])
    assert burned_ground([ring], []).area == pytest.approx(signed_area(ring), rel=1e-3)
