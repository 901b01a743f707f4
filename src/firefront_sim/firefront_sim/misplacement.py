"""How a wrong pose moves what a camera without pictures reports."""

import numpy as np

from firefront_core.numerics.arrays import Points
from firefront_core.sensing.mount import ASPECT
from firefront_sim.eye import Eye

_FRAME = np.mgrid[-1:1:7j, -ASPECT:ASPECT:7j].reshape(2, -1).T  # type: ignore[misc]


class Misplacement:
    """The affine map from true ground to where it is believed to lie, fitted over the view."""

    def __init__(self, true: Eye, believed: Eye) -> None:
        (places, real), (taken_for, also_real) = true.places(_FRAME), believed.places(_FRAME)
        self._middle, both = places.mean(axis=0), real & also_real
        # Shifts are fitted, not places, so that a view with no ground in it moves nothing.
        shifts = (taken_for - places)[both]
        self._fit = np.linalg.lstsq(self._terms(places[both]), shifts, rcond=None)[0]

    def of(self, rings: list[Points]) -> list[Points]:
        return [ring + self._terms(ring) @ self._fit for ring in rings]

    def _terms(self, points: Points) -> Points:
        return np.c_[points - self._middle, np.ones(len(points))]
