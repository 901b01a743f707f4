"""How far the pictures shake on the ground, from how one's outline lies on the last."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from firefront_core.ground.masks import near
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.segmentation import Marks


class Jitter:
    """It starts at the stated noise, and never passes it."""

    def __init__(self, stated_m: float) -> None:
        self.std_m = self._stated_m = stated_m
        self.outline = np.empty((0, 4))  # the last one's places and directions

    def learn(self, marks: Marks, look: Look) -> None:
        ground, last = look.ground, self.outline
        self.outline = np.c_[marks.places, p.AHEAD_M * marks.facing][marks.facing.any(axis=1)]
        just_seen = near(look.unseen_s < p.PASS_S, ground.cell_m, ground)
        again = self.outline[just_seen[ground.index(self.outline[:, :2])]]
        if len(last) and len(again) * ground.cell_m > p.STRETCH_M:
            gaps = np.hypot(*(again - last[KDTree(last).query(again)[1]])[:, :2].T)
            std_m = min(max(np.median(gaps) / ndtri(0.75), ground.cell_m / 2), self._stated_m)
            self.std_m += (std_m - self.std_m) / p.NOISE_FRAMES
