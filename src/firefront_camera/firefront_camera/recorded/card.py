"""A card's photos and videos, or one of them, as one flight in the order of time."""

import heapq
import math
from collections.abc import Iterator
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np

from firefront_camera.ground import Lens
from firefront_camera.recorded import photos
from firefront_camera.recorded.card_files import VISIBLE, CardFiles
from firefront_camera.recorded.flight import MAX_GAP_S, Frame, Track
from firefront_camera.video.angles import Still, fitted_turns
from firefront_camera.video.clip import Clip
from firefront_camera.video.telemetry import Telemetry
from firefront_core.errors import InputError
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.clocks import on_one_clock
from firefront_core.settings.area import Origin
from firefront_core.settings.options import DetectorOptions

FARTHEST_M, LONGEST_S = 100_000.0, 12 * 3600.0
NO_ANGLES = (
    "has no gimbal angles in its telemetry, and they cannot be fitted; that takes pictures that "
    "overlap, from a drone that moves"
)
NO_LENS = "has no focal length in its telemetry; give --image-fov-deg"
NO_GROUND = (
    "has heights that count from an unknown zero; give a scenario with options.ground_height_m, "
    "the ground's height as this telemetry would write it"
)
FITTED_GAP_S = 2.5  # a frame or two may match none


class Card:
    """`knows_ground` says that the user has placed the ground, on the telemetry's own heights."""

    def __init__(
        self,
        source: Path,
        options: DetectorOptions | None = None,
        zone: tzinfo | None = None,
        *,
        knows_ground: bool = False,
    ) -> None:
        options = options or DetectorOptions()
        self._fov_deg, self._notes = options.image_fov_deg, list[str]()
        files = self._files = CardFiles(source, options.max_rate_hz, has_fov=bool(self._fov_deg))
        self.pictures, self.dropped, self.clips = (
            files.pictures,
            files.dropped,
            dict[Clip, Telemetry](),
        )
        alone = len(files.clips) == 1 and not files.pictures
        for clip in files.clips:
            try:
                if not (clip.telemetry.clock or alone):
                    raise InputError(
                        "has no time, by which to merge it with the rest; map it alone"
                    )
                self.clips[clip] = self._completed(clip, options, knows_ground)
            except InputError as error:
                files.leave_out(clip.path, str(error))
        if not (self.pictures or self.clips):
            causes = [f"{n} of its pictures: each {why}" for why, n in self.dropped.items()]
            raise InputError(
                "\n  ".join([f"{source}: holds nothing to map", *causes, *files.causes()])
            )
        self.visible = len(files.left_out.get(VISIBLE, []))
        self._order(zone)
        self.track = self._track(source)
        self.frame_count = len(self.pictures) + sum(
            math.ceil(c.seconds * c.rate_hz) for c in self.clips
        )
        self.warnings = photos.warnings_of(self.pictures) + self._notes + files.causes()

    def frames(self, after_t: float = -math.inf) -> Iterator[Frame]:
        stills = (
            Frame(t, self._name(each.path), partial(photos.pixels_of, each), each.lens)
            for t, each in zip(self._times, self.pictures, strict=True)
        )
        videos = (self._video(k, *pair, after_t) for k, pair in enumerate(self.clips.items(), 1))
        return heapq.merge(stills, *videos, key=lambda frame: frame.t)

    @property
    def above_the_sea(self) -> bool:
        """Whether its heights are, as those of KLV. DJI's count from the take-off point."""
        return not self.pictures and all(each.above_the_sea for each in self.clips.values())

    @property
    def laser_m(self) -> float | None:
        """The usual height of the laser's targets."""
        heights = [each.laser_m + self._lift_m(each.take_off_m) for each in self.pictures]
        return float(np.nanmedian(heights)) if np.isfinite(heights).any() else None

    def _video(
        self, piece: int, clip: Clip, telemetry: Telemetry, after_t: float
    ) -> Iterator[Frame]:
        start_t = self._starts[clip]
        if start_t + max(clip.seconds, telemetry.t[-1]) - 1 / clip.rate_hz <= after_t:
            return
        for t, pixels in clip.frames():
            lens = None if self._fov_deg else telemetry.lens(t, clip.size)
            yield Frame(start_t + t, f"{self._name(clip.path)}@{t:g}", pixels, lens, piece)
        self.warnings += [f"{clip.path.name} {each}" for each in clip.warnings]
        clip.warnings.clear()

    def _name(self, path: Path) -> str:
        return path.relative_to(self._files.folder).as_posix()

    def _completed(self, clip: Clip, options: DetectorOptions, knows_ground: bool) -> Telemetry:
        """With fitted angles, if it has none of its own."""
        telemetry = clip.telemetry
        given = Lens.from_fov(clip.size, self._fov_deg) if self._fov_deg else None
        lacks = [NO_LENS] * (not (given or telemetry.lens(0, clip.size)))
        lacks += [NO_GROUND] * (not (telemetry.has_ground or knows_ground))
        if lacks:
            lacks += ["has no gimbal angles, which may then be fitted"] * (telemetry.turns is None)
            raise InputError(". It also ".join(lacks))
        if telemetry.turns is not None:
            return telemetry
        places = _on_a_map(telemetry.lon_lat)[1] @ [1, 1j]
        stills = (
            Still(
                t,
                np.interp(t, telemetry.t, places),
                np.interp(t, telemetry.t, telemetry.height_m) - options.ground_height_m,
                pixels(),
                lens,
            )
            for t, pixels in clip.frames()
            if telemetry.t[0] <= t <= telemetry.t[-1]
            and (lens := given or telemetry.lens(t, clip.size))
        )
        t, turns = fitted_turns(stills)
        if not len(t):
            raise InputError(NO_ANGLES)
        self._notes.append(
            f"{clip.path.name} has no gimbal angles, so they are fitted from its pictures"
        )
        return telemetry.at(t, turns)

    def _order(self, zone: tzinfo | None) -> None:
        """Sets the clock, and each photo's and each video's time on it."""
        written = [each.time for each in self.pictures]
        written += [each.clock for each in self.clips.values() if each.clock]
        clocks = on_one_clock(written, zone)
        self.clock = first = min(clocks, default=None)
        seconds = [(each - first).total_seconds() for each in clocks] if first else [0.0]
        self._starts = dict(zip(self.clips, seconds[len(self.pictures) :], strict=True))
        timed = sorted(zip(seconds, self.pictures, strict=False), key=lambda pair: pair[0])
        self._times, self.pictures = [t for t, _ in timed], [picture for _, picture in timed]
        for k in range(1, len(self._times)):  # most cameras give whole seconds
            self._times[k] = max(self._times[k], self._times[k - 1] + 0.1)

    def _lift_m(self, ground_m: float) -> float:
        """Of a later flight's take-off point, over the first one's."""
        return float(np.nan_to_num(ground_m - self.ground_m))

    def _track(self, source: Path) -> Track:
        # Rows of time, longitude, latitude, height, quaternion, the height's zero, and the piece.
        pieces = [
            np.array([[t, *each.lon_lat, each.height_m, *each.turn.as_quat(), each.take_off_m, 0]])
            for t, each in zip(self._times, self.pictures, strict=True)
        ]
        gaps_s = [0.0]
        for piece, (clip, each) in enumerate(self.clips.items(), 1):
            rest = np.tile([each.ground_m, piece], (len(each.t), 1))
            pieces.append(
                np.c_[self._starts[clip] + each.t, each.lon_lat, each.height_m, each.turns, rest]
            )
            gaps_s.append(MAX_GAP_S if each is clip.telemetry else FITTED_GAP_S / clip.rate_hz)
        rows: Floats = np.concatenate(pieces)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        self.origin, places = _on_a_map(rows[:, 1:3])
        if rows[-1, 0] > LONGEST_S or not np.abs(places).max() < FARTHEST_M:
            raise InputError(
                f"{source}: its pictures span over {LONGEST_S / 3600:g} hours or "
                f"{FARTHEST_M / 1000:g} km; copy one fire's into a folder of their own"
            )
        self.ground_m = next(
            (each for each in rows[:, 8].tolist() if math.isfinite(each)), math.nan
        )
        heights = rows[:, 3] + np.nan_to_num(rows[:, 8] - self.ground_m)
        poses = np.c_[rows[:, 0], places, heights, rows[:, 4:8]]
        return Track(poses, rows[:, :3], tuple(gaps_s), rows[:, 9].astype(int))


def _on_a_map(lon_lat: Floats) -> tuple[Origin, Floats]:
    if abs(lon_lat[0, 1]) > 85:
        raise InputError("is within 5° of a pole, where there is no map")
    origin = Origin(lon_deg=lon_lat[0, 0], lat_deg=lon_lat[0, 1])
    return origin, Projector(WGS84, map_crs(origin))(lon_lat)
