"""One thermal frame and the poses about it in, one scan out."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firefront_camera.calibration.calibrator import Calibrator, Shot
from firefront_camera.calibration.trail import Trail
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
_LATTICE = (np.indices((4, 4)).reshape(2, -1).T + 0.5) / 4


class Detector:
    def __init__(self, scenario: Scenario) -> None:
        self._options, self._camera = scenario.options, scenario.camera
        self._relief = scenario.relief()
        self.sensor = Sensor(scenario.options)
        self.calibrator = Calibrator(self._options, self._relief) if scenario.calibrates else None

    def is_due(self, since_s: float) -> bool:
        """Whether a frame is used so long after the last. A camera's period is never exact."""
        return since_s >= 0.98 / self._options.max_rate_hz

    def survey(self, frames: Iterable[tuple[float, NDArray, Trail, Lens | None]]) -> None:
        """Calibrates from all of a recording, before its first frame is scanned."""
        if self.calibrator:
            self.calibrator.survey(
                (self._shot(t, _size(pixels), trail, lens), pixels)
                for t, pixels, trail, lens in frames
            )

    def scan(
        self,
        t: float,
        pixels: NDArray,
        poses: Trail | Pose,
        lens: Lens | None = None,
        source: str = "image",
    ) -> Scan | None:
        """None if the frame shows no ground. Without a `lens`, the field of view stands in."""
        shot = self._shot(t, size := _size(pixels), poses, lens)
        refusal = self.calibrator and self.calibrator.see(shot, pixels)
        view = self._view(shot, size)
        if (outline := view.footprint()) is None:
            return None
        scan = _empty_scan(t, view, outline, source)
        if refusal:
            return replace(scan, unreadable=refusal)
        try:
            reading = self.sensor.read(t, pixels, view, outline)
        except Unreadable as reason:
            return replace(scan, unreadable=str(reason))
        points = self._thinned(reading.points).round(2)
        lasting_m = self._lasting_m(shot, size, view, reading.pixels)
        placement_m = round(math.hypot(view.placement_m(points), reading.edge_std_m, lasting_m), 1)
        scan = replace(scan, spots=reading.spots, tile=reading.tile)
        return replace(scan, points=points, ground=reading.ground, placement_m=placement_m)

    def unreadable(
        self, t: float, reason: str, poses: Trail, lens: Lens | None, source: str
    ) -> Scan | None:
        """The scan of a frame whose pixels cannot be had."""
        size = lens.size if lens else USUAL_SIZE
        view = self._view(self._shot(t, size, poses, lens), size)
        if (outline := view.footprint()) is None:
            return None
        return replace(_empty_scan(t, view, outline, source), unreadable=reason)

    def _shot(
        self, t: float, size: tuple[int, int], poses: Trail | Pose, lens: Lens | None
    ) -> Shot:
        trail = poses if isinstance(poses, Trail) else Trail.still(poses)
        fov_deg = self._options.image_fov_deg or self._camera.fov_deg
        return Shot(t, trail, lens or Lens.from_fov(size, fov_deg), lens_is_guessed=not lens)

    def _view(self, shot: Shot, size: tuple[int, int]) -> GroundView:
        options = self.calibrator.options if self.calibrator else self._options
        pose = shot.trail.at(options.image_latency_s)
        if self._relief:
            return HillView(shot.lens, size, pose, options, self._relief)
        return GroundView(shot.lens, size, pose, options)

    def _lasting_m(
        self, shot: Shot, size: tuple[int, int], view: GroundView, flames: Points
    ) -> float:
        """What the calibration leaves unsure at the flames, or else over all the ground in view."""
        if not self.calibrator:
            return 0.0
        for pixels in (flames[:: len(flames) // len(_LATTICE) + 1], _LATTICE * size - 0.5):
            if len(pixels := pixels[view.locate(pixels)[1]]):
                return self.calibrator.placement_m(shot, (pixels + 0.5) / size)
        return 0.0

    def _thinned(self, points: Points) -> Points:
        """To the rate that the filter expects. Gaps come out a quarter wider than asked."""
        spacing = 80 / self._camera.points_per_100m
        while len(points := points[evenly_spaced(points, spacing)]) > MAX_POINTS:
            spacing *= 1.3
        return points


def _size(pixels: NDArray) -> tuple[int, int]:
    return pixels.shape[1], pixels.shape[0]


def _empty_scan(t: float, view: GroundView, outline: Points, source: str) -> Scan:
    footprint = Footprint(polygon=outline.round(2))  # a message holds whole centimetres
    return Scan(t, footprint, np.empty((0, 2)), source=source, corners=view.corners().round(2))
