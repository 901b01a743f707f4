"""Where the drone has lately been."""

import numpy as np
import scipy

from firefront_core.numerics.arrays import Floats, Point

KEPT_S, EVERY_S = 1800.0, 2.0
SMOKE_S, LEAST_WORTH = 150.0, 0.02  # a second look is worth little until the smoke has moved


class Flown:
    def __init__(self) -> None:
        self.position = self.heading = np.zeros(2)
        self._track, self._t = np.empty((0, 3)), 0.0

    def add(self, t: float, position: Point) -> None:
        track = self._track[(t - KEPT_S < self._track[:, 0]) & (self._track[:, 0] < t)]
        if not len(track) or t - track[-1, 0] >= EVERY_S:
            way = position - track[-1, 1:] if len(track) else np.zeros(2)
            self.heading = way / max(np.hypot(*way), 1.0)
            track = np.r_[track, [[t, *position]]]
        self._track, self._t, self.position = track, t, position

    def since_s(self, places: Floats, within_m: float, most_s: float) -> Floats:
        """How long ago the drone was last so near each place."""
        track, flat = self._track[self._t - self._track[:, 0] < most_s], places.reshape(-1, 2)
        near = scipy.spatial.distance.cdist(flat, track[:, 1:], "sqeuclidean") < within_m**2
        since_s = np.where(near, self._t - track[:, 0], most_s).min(axis=1, initial=most_s)
        return since_s.reshape(places.shape[:-1])

    def worth_a_look(self, places: Floats, within_m: float) -> Floats:
        return np.maximum((self.since_s(places, within_m, SMOKE_S) / SMOKE_S) ** 2, LEAST_WORTH)
