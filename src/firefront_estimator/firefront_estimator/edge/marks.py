"""Where a look shows the edge."""

from typing import NamedTuple

import cv2
import numpy as np

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.cells import FLAMING
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.mesh import Mesh
from firefront_estimator.edge.grids import patches
from firefront_estimator.edge.look import Look

OUTLINE_PER_M = 0.1  # an outline of heat counts as so many points, since its errors are shared


class Marks(NamedTuple):
    """Signs of the edge: the scan's points, and cells of the heat's outline."""

    places: Points
    weights: Floats
    facing: Points  # from hot to cold; zero for a point

    @classmethod
    def of(cls, look: Look, mesh: Mesh) -> "Marks":
        """Warmth that neither flames nor touches the map, such as a roof, gives none."""
        ground = look.ground
        fire = patches(look.burned, (ground.cells == FLAMING) | burned_cells(mesh, *ground.axes()))
        rows, columns = np.nonzero(look.outline & fire)
        slopes = cv2.spatialGradient(cv2.blur(255 * (~look.burned).view(np.uint8), (3, 3)))
        facing = np.column_stack([slope[rows, columns] for slope in slopes]).astype(float)
        facing /= np.linalg.norm(facing, axis=1, keepdims=True) + 1e-9
        places = ground.corner + ground.cell_m * (np.c_[columns, rows] + 0.5 + facing / 2)
        return cls(
            np.r_[look.points, places],
            np.r_[np.ones(len(look.points)), np.full(len(rows), OUTLINE_PER_M * ground.cell_m)],
            np.r_[0 * look.points, facing],
        )
