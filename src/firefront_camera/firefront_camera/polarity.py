"""Whether grey pictures are white-hot or black-hot, where nothing says so."""

import math

import numpy as np

from firefront_camera.gain import DARK
from firefront_camera.palettes import Levels
from firefront_camera.pictures import thinned

DECISIVE = math.log(6) ** 3  # the vote of a frame with most ground in the top sixth of the scale
MOST_VOTES = 5 * DECISIVE  # so that a crew may change the palette in flight


class Polarity:
    """Fire is a long tail on the hot side, so it crowds the ground toward the cold end."""

    def __init__(self) -> None:
        self.black_hot, self._votes = False, 0.0

    def update(self, grey: Levels) -> bool:
        """Whether the polarity has changed. The cube leaves frames without fire little say."""
        ranks = np.bincount(thinned(grey).ravel()).cumsum()
        low, high = np.searchsorted(ranks, ranks[-1] * np.array([0.25, 0.75]))
        vote = math.log((high + DARK) / (255 - low + DARK)) ** 3
        self._votes = float(np.clip(self._votes + vote, -MOST_VOTES, MOST_VOTES))
        changed = self._votes < 0 if self.black_hot else self._votes > DECISIVE
        self.black_hot ^= changed
        return changed
