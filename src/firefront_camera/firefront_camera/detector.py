"""One thermal frame and a pose in, one scan out."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import evenly_spaced, find_flames
from firefront_camera.ground import GroundView, Lens
from firefront_camera.hills import HillView
from firefront_camera.pictures import Unreadable, read_picture
from firefront_core.ground.cells import BURNED, BURNED_C, FLAMING, GLOW_M, UNSEEN, Ground, judged
from firefront_core.numerics.arrays import Points
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose

NO_GROUND = "shows no ground; check the height and the mount's tilt"
USUAL_SIZE = (640, 512)
MAX_POINTS = 350  # which leaves room for the ground within 10 kB
AMBIENT_PERCENTILE, MAX_AMBIENT_C = 20, 55.0  # a frame that is warmer all over shows burned ground
WARMING_C_PER_S = 0.05  # ambient rises no faster, so a flight over the black does not raise it
GLOW_SHARE = 0.3  # flames warm the unburned ground beside them by this share


class Detector:
    def __init__(self, scenario: Scenario) -> None:
        self._options, self._camera = scenario.options, scenario.camera
        self._relief = scenario.relief()
        self._ambient_t, self._ambient_c = 0.0, MAX_AMBIENT_C

    def is_due(self, since_s: float) -> bool:
        """Whether a frame is used so long after the last. A camera's period is never exact."""
        return since_s >= 0.98 / self._options.max_rate_hz

    def scan(
        self, t: float, pixels: NDArray, pose: Pose, lens: Lens | None = None, source: str = "image"
    ) -> Scan | None:
        """None if the frame shows no ground. Without a `lens`, the field of view stands in."""
        options, view = self._options, self.view((pixels.shape[1], pixels.shape[0]), pose, lens)
        if (outline := view.footprint()) is None:
            return None
        scan = _empty_scan(t, view, outline, source)
        try:
            picture = read_picture(pixels, options)
        except Unreadable as reason:
            return replace(scan, unreadable=str(reason))
        points, real = view.locate(find_flames(picture.heat, options.hot_c))
        ground = self._ground(t, view, outline, picture.heat, points[real])
        ground = replace(ground, memory_s=picture.memory_s)
        points = self._thinned(points[real]).round(2)
        return replace(scan, points=points, ground=ground, placement_m=view.placement_m(points))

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

    def _ground(
        self, t: float, view: GroundView, outline: Points, frame: NDArray, flames: Points
    ) -> Ground:
        ground, hot_c = Ground.over(outline), self._options.hot_c
        shown = np.zeros_like(ground.cells)
        corners = np.rint(16 * ((outline - ground.corner) / ground.cell_m - 0.5)).astype(np.int32)
        cv2.fillPoly(shown, [corners], 1, shift=4)
        heat = np.where(shown, view.sample(frame, ground), np.nan).astype(np.float32)
        known = heat[np.isfinite(heat)]
        self._ambient_c = min(
            float(np.percentile(known, AMBIENT_PERCENTILE)) if known.size else MAX_AMBIENT_C,
            self._ambient_c + WARMING_C_PER_S * abs(t - self._ambient_t),
            MAX_AMBIENT_C,
        )
        self._ambient_t = t
        across = 2 * round(GLOW_M / ground.cell_m) + 1
        near = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (across, across))
        glow = GLOW_SHARE * (cv2.dilate(np.nan_to_num(heat), near) - heat)
        cells = judged(heat, self._ambient_c, hot_c)
        cells[(cells == BURNED) & (heat - glow < self._ambient_c + BURNED_C)] = UNSEEN
        cells[ground.index(flames)] = FLAMING  # however small
        return ground.showing(cells)


def _empty_scan(t: float, view: GroundView, outline: Points, source: str) -> Scan:
    footprint = Footprint(polygon=outline.round(2))  # a message holds whole centimetres
    return Scan(t, footprint, np.empty((0, 2)), source=source, corners=view.corners().round(2))
