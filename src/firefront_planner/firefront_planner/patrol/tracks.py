"""Where the drones have lately been."""

import numpy as np
import scipy

from firefront_core.numerics.arrays import Floats, Point

KEPT_S, EVERY_S = 1800.0, 2.0
SMOKE_S, LEAST_WORTH = 150.0, 0.02  # a second look is worth little until the smoke has moved


class Tracks:
    def __init__(self) -> None:
        self.positions, self.headings = np.zeros((1, 2)), dict[int, Point]()
        self._track, self._t = np.empty((0, 4)), 0.0  # t, x, y, drone
        self._first_t, self.watched_s = np.inf, 0.0

    def add(self, t: float, positions: dict[int, Point]) -> None:
        track = self._track[(t - KEPT_S < self._track[:, 0]) & (self._track[:, 0] < t)]
        for drone, position in positions.items():
            own = track[track[:, 3] == drone]
            if not len(own) or t - own[-1, 0] >= EVERY_S:
                way = position - own[-1, 1:3] if len(own) else np.zeros(2)
                self.headings[drone] = way / max(np.hypot(*way), 1.0)
                track = np.r_[track, [[t, *position, drone]]]
        self._track, self._t, self.positions = track, t, np.array(list(positions.values()))
        self._first_t = min(self._first_t, t)
        self.watched_s = t - self._first_t

    def since_s(self, places: Floats, within_m: float, drift_mps: Point | float = 0.0) -> Floats:
        """How long ago a drone was last so near each place, if within KEPT_S. They may drift."""
        ago_s, flat = self._t - self._track[:, 0], places.reshape(-1, 2)
        track = self._track[:, 1:3] + ago_s[:, None] * drift_mps
        ours, flown = (scipy.spatial.KDTree(each) for each in (flat, track))
        pairs = ours.sparse_distance_matrix(flown, within_m, output_type="ndarray")
        since_s = np.full(len(flat), np.inf)
        np.minimum.at(since_s, pairs["i"], ago_s[pairs["j"]])
        return since_s.reshape(places.shape[:-1])

    def worth_a_look(self, places: Floats, within_m: float) -> Floats:
        return ((self.since_s(places, within_m) / SMOKE_S) ** 2).clip(LEAST_WORTH, 1)
