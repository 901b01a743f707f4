"""One thermal frame and a pose in, one scan out."""

import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import evenly_spaced, find_flames
from firefront_camera.frames import celsius
from firefront_camera.ground import GroundView, Lens
from firefront_core.poses import Pose
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario


class Detector:
    def __init__(self, scenario: Scenario) -> None:
        self._options, self._camera = scenario.options, scenario.camera

    def scan(self, t: float, pixels: NDArray, pose: Pose, lens: Lens | None = None) -> Scan | None:
        """None if the frame shows no ground. Without a `lens`, the field of view stands in."""
        options, size = self._options, (pixels.shape[1], pixels.shape[0])
        lens = lens or Lens.from_fov(size, options.image_fov_deg or self._camera.fov_deg)
        view = GroundView(lens, size, pose, options)
        footprint = view.footprint()
        if footprint is None:
            return None
        points, real = view.locate(find_flames(celsius(pixels, options), options.hot_c))
        # Thinned to the rate that the filter expects. Gaps come out a quarter wider than asked.
        points = points[real][evenly_spaced(points[real], 80 / self._camera.points_per_100m)]
        as_sent = footprint.astype(np.float32).astype(float)  # a Polygon message holds singles
        return Scan(t, Footprint(polygon=as_sent), points)
