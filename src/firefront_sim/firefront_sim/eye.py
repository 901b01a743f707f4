"""What a simulated camera has in view from a pose, over level ground or terrain."""

import math

import numpy as np
import shapely

from firefront_core.ground.relief import Relief
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_core.numerics.outlines import rings_of
from firefront_core.scan import Footprint
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import ASPECT, optical_frame
from firefront_core.sensing.poses import Pose

_CORNERS = np.array([[-1, -ASPECT], [1, -ASPECT], [1, ASPECT], [-1, ASPECT], [-1, -ASPECT]])


class Eye:
    def __init__(
        self, scenario: Scenario, relief: Relief | None, pose: Pose, tilt_error_deg: float = 0.0
    ) -> None:
        tilt_deg = scenario.options.mount_tilt_deg + tilt_error_deg
        mount = scenario.options.model_copy(update={"mount_tilt_deg": tilt_deg})
        self._relief, (self._origin, self._to_map) = relief, optical_frame(pose, mount)
        self._half_wide = math.tan(math.radians(scenario.camera.fov_deg / 2))
        sine = math.sin(math.radians(scenario.options.min_depression_deg))
        self._most_m = scenario.drone.altitude_m / sine

    def places(self, frame: Points) -> tuple[Points, Bools]:
        """Of points right of the middle and below it, in half widths; and which are ground."""
        rays = np.c_[self._half_wide * frame, np.ones(len(frame))] @ self._to_map.T
        if self._relief:
            places, hit = self._relief.cast(self._origin, rays, self._most_m)
            return places[:, :2], hit
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        metres = max(self._origin[2], 1.0) / np.maximum(-rays[:, 2], 1e-9)
        return (self._origin + np.minimum(metres, self._most_m)[:, None] * rays)[
            :, :2
        ], metres < self._most_m

    def corners(self) -> Points:
        """Where the frame's top left, top right, bottom right and bottom left lie."""
        return self.places(_CORNERS[:-1])[0]

    def footprint(self) -> Footprint:
        border = np.linspace(_CORNERS[:-1], _CORNERS[1:], 8, endpoint=False, axis=1).reshape(-1, 2)
        shape = shapely.make_valid(shapely.Polygon(self.places(border)[0])).buffer(1, quad_segs=1)
        return Footprint(polygon=rings_of(shape.simplify(0.5))[0].round(2))

    def sees(self, points: Floats) -> Bools:
        """Whether no ridge is in the way."""
        if not self._relief:
            return np.ones(points.shape[:-1], bool)
        places = np.c_[points.reshape(-1, 2), np.nan_to_num(self._relief.at(points)).ravel()]
        return self._relief.shows(self._origin, places, self._most_m).reshape(points.shape[:-1])
