"""A camera that sends the same picture while the drone moves on."""

import numpy as np
from numpy.typing import NDArray

from firefront_camera.pictures import thinned
from firefront_core.numerics.arrays import Points

SAME = 0.25  # of the difference that a shift of a few pixels makes; compression makes less
MOVED = 0.05  # of the view's diagonal; a hover's pose wanders less


class FrozenCheck:
    def __init__(self) -> None:
        self._sample, self._corners = np.empty((0, 0), np.float32), np.zeros((4, 2))

    def is_frozen(self, image: NDArray, corners: Points) -> bool:
        """Against the first frame that looked like this one, whose `corners` lay elsewhere."""
        sample = np.nan_to_num(thinned(image).astype(np.float32))
        shifted = min(np.abs(np.diff(sample, axis=axis)).sum() for axis in (0, 1))
        if (
            sample.shape == self._sample.shape
            and np.abs(sample - self._sample).sum() < SAME * shifted
        ):
            moved_m = np.linalg.norm(corners - self._corners, axis=1).min()
            return bool(moved_m > MOVED * np.linalg.norm(corners[2] - corners[0]))
        self._sample, self._corners = sample, corners
        return False
