"""From one camera's frames to burning pixels and the state of the ground."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.flames import find_flames, less_glow, without_stuck_pixels
from firefront_camera.frozen import FrozenCheck
from firefront_camera.gain import FLAMING_K, UNDECIDED, GainModel
from firefront_camera.ground import GroundView, Lens
from firefront_camera.pictures import Heat, Picture, Unreadable, palette_named, read_picture
from firefront_camera.polarity import Polarity
from firefront_camera.warmth import Tiler, spots_in
from firefront_core.ground.cells import BURNED, BURNED_C, FLAMING, GLOW_M, UNSEEN, Ground, judged
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scan import Tile
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import DetectorOptions

AMBIENT_PERCENTILE, MAX_AMBIENT_C = 20, 55.0  # a frame that is warmer all over shows burned ground
WARMING_C_PER_S = 0.05  # ambient rises no faster, so a flight over the black does not raise it
USUAL_AMBIENT_C = 30.0  # for a frame without temperatures
FIELD_HEIGHT_M, FIELD_FOV_DEG = 120.0, 50.0  # a field drone's view, for a frame without a pose


@dataclass(frozen=True, eq=False)
class Reading:
    pixels: Points  # along the burning edge
    points: Points  # those of them that can be placed, on the map
    ground: Ground
    edge_std_m: float = 0.0  # by which the edge may be misplaced for want of temperatures
    spots: Floats | None = None
    tile: Tile | None = None

    @property
    def undecided(self) -> bool:
        """Whether any ground stands out as warm that is not shown to be fire, nor to be steady."""
        return self.ground.percent is not None and UNDECIDED in self.ground.percent


class Sensor:
    def __init__(self, options: DetectorOptions, *, still: bool = False) -> None:
        self._options = options.model_copy(update={"palette": palette_named(options.palette)})
        self._frozen, self._polarity, self._tiler = FrozenCheck(), Polarity(), Tiler()
        self.gain, self._still = GainModel(still=still), still
        self._ambient_t, self._ambient_c = 0.0, MAX_AMBIENT_C

    def read(self, t: float, pixels: NDArray, view: GroundView, outline: Points) -> Reading:
        """Raises Unreadable."""
        picture = read_picture(pixels, self._options)
        if self._frozen.is_frozen(picture.values, view.corners()):
            raise Unreadable("is frozen: the drone has moved on, and the picture has not")
        ground = replace(Ground.over(outline), memory_s=picture.memory_s)
        if picture.values.dtype == np.uint8:
            return self._from_levels(t, picture, view, ground, outline)
        return self._from_heat(t, picture.values, view, ground, outline)

    def _from_levels(
        self, t: float, picture: Picture, view: GroundView, ground: Ground, outline: Points
    ) -> Reading:
        levels = picture.values
        if picture.either_polarity:
            if self._polarity.update(levels):
                self.gain = GainModel(still=self._still)
            levels = ~levels if self._polarity.black_hot else levels
        # The median drops stuck pixels, and the maximum keeps embers between the cells' centres.
        peaks = cv2.dilate(cv2.medianBlur(levels, 3), np.ones((3, 3), np.uint8))
        cells, percent, curve = self.gain.judge(t, ground, _laid(peaks, view, ground, outline))
        found = np.empty((0, 2))
        if curve:
            heat = cv2.LUT(levels, USUAL_AMBIENT_C + curve(np.arange(256, dtype=np.float32)))
            found = find_flames(np.asarray(heat), USUAL_AMBIENT_C + FLAMING_K)
        points, real = view.locate(found)
        real &= cells[ground.index(points)] >= BURNED
        ground, tile = ground.showing(cells, percent), self._tiler.tile(t, levels, 0, view, outline)
        # Without temperatures, the glow ahead of flames may pass for them, or they for it.
        return Reading(found[real], points[real], ground, GLOW_M / 2, tile=tile)

    def _from_heat(
        self, t: float, frame: Heat, view: GroundView, ground: Ground, outline: Points
    ) -> Reading:
        hot_c = self._options.hot_c
        frame = without_stuck_pixels(frame, hot_c)
        heat = _laid(frame, view, ground, outline)
        known = heat[np.isfinite(heat)]
        self._ambient_c = min(
            float(np.percentile(known, AMBIENT_PERCENTILE)) if known.size else MAX_AMBIENT_C,
            self._ambient_c + WARMING_C_PER_S * abs(t - self._ambient_t),
            MAX_AMBIENT_C,
        )
        self._ambient_t = t
        cells = judged(heat, self._ambient_c, hot_c)
        glowing = less_glow(heat, ground.cell_m) < self._ambient_c + BURNED_C
        cells[(cells == BURNED) & glowing] = UNSEEN
        points, real = view.locate(found := find_flames(frame, hot_c))
        cells[ground.index(points[real])] = FLAMING  # however small
        spots = spots_in(frame, self._ambient_c, view)
        tile = self._tiler.tile(t, frame, self._ambient_c, view, outline)
        return Reading(found, points[real], ground.showing(cells), spots=spots, tile=tile)


def read_still(pixels: NDArray, options: DetectorOptions) -> Reading:
    """One frame without a pose, as if a field drone had taken it looking down."""
    size, pose = (pixels.shape[1], pixels.shape[0]), Pose.level(np.array([0, 0, FIELD_HEIGHT_M]), 0)
    view = GroundView(Lens.from_fov(size, FIELD_FOV_DEG), size, pose, DetectorOptions())
    return Sensor(options, still=True).read(0.0, pixels, view, view.corners())


def _laid(image: NDArray, view: GroundView, ground: Ground, outline: Points) -> Heat:
    """The image's value at each cell; NaN outside the outline."""
    shown = np.zeros_like(ground.cells)
    corners = np.rint(16 * ((outline - ground.corner) / ground.cell_m - 0.5)).astype(np.int32)
    cv2.fillPoly(shown, [corners], 1, shift=4)
    return np.where(shown, view.sample(image, ground), np.float32(np.nan)).astype(np.float32)
