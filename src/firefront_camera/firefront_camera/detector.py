"""One thermal frame and a pose in, one scan out."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import evenly_spaced
from firefront_camera.ground import GroundView, Lens
from firefront_camera.hills import HillView
from firefront_camera.pictures import Unreadable
from firefront_camera.sensor import Sensor
from firefront_core.numerics.arrays import Points
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose

NO_GROUND = "shows no ground; check the height and the mount's tilt"
USUAL_SIZE = (640, 512)
MAX_POINTS = 350  # which leaves room for the ground within 10 kB


class Detector:
    def __init__(self, scenario: Scenario) -> None:
        self._options, self._camera = scenario.options, scenario.camera
        self._relief = scenario.relief()
        self._sensor = Sensor(scenario.options)

    def is_due(self, since_s: float) -> bool:
        """Whether a frame is used so long after the last. A camera's period is never exact."""
        return since_s >= 0.98 / self._options.max_rate_hz

    def scan(
        self, t: float, pixels: NDArray, pose: Pose, lens: Lens | None = None, source: str = "image"
    ) -> Scan | None:
        """None if the frame shows no ground. Without a `lens`, the field of view stands in."""
        view = self.view((pixels.shape[1], pixels.shape[0]), pose, lens)
        if (outline := view.footprint()) is None:
            return None
        scan = _empty_scan(t, view, outline, source)
        try:
            reading = self._sensor.read(t, pixels, view, outline)
        except Unreadable as reason:
            return replace(scan, unreadable=str(reason))
        points, ground = self._thinned(reading.points).round(2), reading.ground
        placement_m = round(math.hypot(view.placement_m(points), reading.edge_std_m), 1)
        return replace(scan, points=points, ground=ground, placement_m=placement_m)

    def unreadable(
        self, t: float, reason: str, pose: Pose, lens: Lens | None, source: str
    ) -> Scan | None:
        """The scan of a frame whose pixels cannot be had."""
        view = self.view(lens.size if lens else USUAL_SIZE, pose, lens)
        if (outline := view.footprint()) is None:
            return None
        return replace(_empty_scan(t, view, outline, source), unreadable=reason)

    def view(self, size: tuple[int, int], pose: Pose, lens: Lens | None) -> GroundView:
        lens = lens or Lens.from_fov(size, self._options.image_fov_deg or self._camera.fov_deg)
        if self._relief:
            return HillView(lens, size, pose, self._options, self._relief)
        return GroundView(lens, size, pose, self._options)

    def _thinned(self, points: Points) -> Points:
        """To the rate that the filter expects. Gaps come out a quarter wider than asked."""
        spacing = 80 / self._camera.points_per_100m
        while len(points := points[evenly_spaced(points, spacing)]) > MAX_POINTS:
            spacing *= 1.3
        return points


def _empty_scan(t: float, view: GroundView, outline: Points, source: str) -> Scan:
    footprint = Footprint(polygon=outline.round(2))  # a message holds whole centimetres
    return Scan(t, footprint, np.empty((0, 2)), source=source, corners=view.corners().round(2))
