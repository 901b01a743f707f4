"""A camera that sends the same picture while the drone moves on."""

import numpy as np
from numpy.typing import NDArray

from firefront_camera.pictures import thinned
from firefront_core.numerics.arrays import Points

SAME = 0.25  # of the difference that a shift of a few pixels makes; compression makes less
MOVED = 0.05  # of the view's diagonal; a hover's pose wanders less


class Repeats:
    def __init__(self) -> None:
        self._sample = np.empty((0, 0), np.float32)

    def is_repeat(self, image: NDArray) -> bool:
        """Of the last picture that was not one itself."""
        sample = np.nan_to_num(thinned(image).astype(np.float32), posinf=0, neginf=0)
        shifted = min(np.abs(np.diff(sample, axis=axis)).sum() for axis in (0, 1))
        same_size = sample.shape == self._sample.shape
        if same_size and np.abs(sample - self._sample).sum() < SAME * shifted:
            return True
        self._sample = sample
        return False


class FrozenCheck:
    def __init__(self) -> None:
        self._repeats, self._corners = Repeats(), np.zeros((4, 2))

    def is_frozen(self, image: NDArray, corners: Points) -> bool:
        """Against the first frame that looked like this one, whose `corners` lay elsewhere."""
        if self._repeats.is_repeat(image):
            moved_m = np.linalg.norm(corners - self._corners, axis=1).min()
            return bool(moved_m > MOVED * np.linalg.norm(corners[2] - corners[0]))
        self._corners = corners
        return False
