"""One recorded video with its telemetry. It is decoded once, however often its frames are read."""

import contextlib
import math
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.video import klv, srt
from firefront_camera.video.decoding import is_key_frame, opened, picture_of
from firefront_camera.video.subtitle_track import cues_inside, lacks_its_index
from firefront_camera.video.telemetry import Telemetry
from firefront_camera.video.transport import PACKET, Demuxer, is_transport_stream
from firefront_core.errors import InputError
from firefront_core.files.notes import gathered
from firefront_core.files.textfile import read_text

SUFFIXES = (".mp4", ".mov", ".m4v", ".ts", ".mpg", ".mpeg", ".m2ts", ".mts", ".mkv", ".avi")
BLOCK = 20_000 * PACKET
STEADY_S = 1.0  # how far the clocks of the KLV and of the pictures may part
BAD_IN_A_ROW = 100


class Clip:
    """An InputError follows the file's name. `rate_hz` of its frames are used."""

    def __init__(self, path: Path, subtitles: Path | None, rate_hz: float) -> None:
        self.path, self.rate_hz, self.warnings = path, rate_hz, list[str]()
        self._kept: list[tuple[float, int]] | None = None  # each frame's time and offset
        capture = self._open()
        width, height, count, fps = map(
            capture.get,
            (
                cv2.CAP_PROP_FRAME_WIDTH,
                cv2.CAP_PROP_FRAME_HEIGHT,
                cv2.CAP_PROP_FRAME_COUNT,
                cv2.CAP_PROP_FPS,
            ),
        )
        self.size, self.seconds = (round(width), round(height)), max(count, 0) / (fps or math.inf)
        self._subtitles = subtitles

    @cached_property
    def telemetry(self) -> Telemetry:
        with self.path.open("rb") as file:
            carries_klv = not self._subtitles and is_transport_stream(file.read(10 * PACKET))
        try:
            telemetry = self._from_klv() if carries_klv else self._from_subtitles()
        except InputError as error:
            raise InputError(f"has telemetry that {error}") from None
        if telemetry is None:
            raise InputError(
                "has no telemetry: no .SRT of the same name beside it, and no subtitles or KLV in "
                "it; on a DJI drone, turn on video captions"
            )
        return telemetry if telemetry.clock else replace(telemetry, clock=self._clock_in_name())

    def frames(self) -> Iterator[tuple[float, Callable[[], NDArray]]]:
        if self._kept is not None:
            yield from ((t, partial(self._load, offset)) for t, offset in self._kept)
            return
        kept = []
        for t, pixels in self._decoded():
            kept.append((t, self._spool.seek(0, os.SEEK_END)))
            np.save(self._spool, pixels)
            yield t, partial(np.asarray, pixels)
        self._spool.flush()
        self._kept = kept

    @cached_property
    def _spool(self) -> IO[bytes]:
        """/tmp may be in memory."""
        on_disk = (
            "/var/tmp" if "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK) else None
        )
        return tempfile.TemporaryFile(dir=on_disk)

    def _load(self, offset: int) -> NDArray:
        self._spool.seek(offset)
        return np.load(self._spool)

    def _open(self) -> cv2.VideoCapture:
        if (capture := opened(str(self.path.resolve()), live=False)).isOpened():
            return capture
        if lacks_its_index(self.path):
            raise InputError(
                "was cut short before its index was written, so no frame can be found; "
                "the drone may repair it when it is next switched on with this card"
            )
        raise InputError("is not a video that can be decoded")

    def _decoded(self) -> Iterator[tuple[float, NDArray]]:
        capture, due, t, failures, lost_s, broken = self._open(), 0, -1.0, 0, 0.0, False
        gap_s = max(STEADY_S, 3 / (capture.get(cv2.CAP_PROP_FPS) or 1))
        while failures < BAD_IN_A_ROW:
            if not capture.grab():
                failures += 1
                continue
            last_t, t = t, max(capture.get(cv2.CAP_PROP_POS_MSEC) / 1e3, t)
            # After a gap, frames are built on stale ones until the next key frame.
            broken |= last_t >= 0 and (failures > 0 or t - last_t > gap_s)
            lost_s, failures = lost_s + broken * (t - last_t), 0
            if broken := broken and not is_key_frame(capture):
                continue
            if t * self.rate_hz >= due - 1e-3 and (pixels := picture_of(capture)) is not None:
                due = math.floor(t * self.rate_hz + 1e-3) + 1
                yield round(t, 3), pixels
        if lost_s:
            self.warnings.append(f"is damaged, and {lost_s:.1f} s of it are left out")
        if t < (until_s := max(self.seconds, self.telemetry.t[-1])) - 2 * STEADY_S:
            self.warnings.append(
                f"is cut short at {max(t, 0):.0f} of {until_s:.0f} s, and is read up to there"
            )

    def _from_subtitles(self) -> Telemetry | None:
        if not self._subtitles:
            cues = list(cues_inside(self.path))
            return srt.telemetry_of(cues) if cues else None
        with gathered(quietly=True):  # only its ASCII matters
            return srt.telemetry_of(srt.cues_in(read_text(self._subtitles, srt.MAX_MB)))

    def _from_klv(self) -> Telemetry | None:
        demuxer = Demuxer()
        with self.path.open("rb") as file:
            blocks = iter(partial(file.read, BLOCK), b"")
            packets = [each for block in blocks for each in demuxer.read(block)]
        if demuxer.damaged and not packets:
            raise InputError("is damaged: no packet's checksum is right")
        if demuxer.damaged:
            self.warnings.append(f"has {demuxer.damaged} damaged KLV packets, which are not used")
        if self.path.stat().st_size % PACKET and self.path.suffix.lower() == ".ts":
            self.warnings.append("is cut short, and is read up to there")
        if not packets:
            return None
        times = [(t or 0.0, values[klv.TIME]) for t, values in packets if klv.TIME in values]
        return klv.telemetry_of([values for _, values in packets], self._zero_s(times))

    def _zero_s(self, times: list[tuple[float, float]]) -> float:
        """The KLV's time at the first picture, from each packet's time on both clocks."""
        early = [own for t, own in times if t <= 0]
        if early and max(early) - min(early) > STEADY_S / 2:
            self.warnings.append(
                "has KLV that runs ahead of its pictures, as after ffmpeg has copied it; "
                "the two are taken to begin together"
            )
            return min(early)
        zeros_s = [own - t for t, own in times] or [0.0]
        if np.ptp(np.percentile(zeros_s, [2, 98])) > 2 * STEADY_S:
            raise InputError(
                "keeps another time than its pictures; if recordings were joined, map the parts"
            )
        return float(np.median(zeros_s))

    def _clock_in_name(self) -> datetime | None:
        with contextlib.suppress(ValueError):
            if found := re.match(r"DJI_(\d{14})_", self.path.name):
                return datetime.strptime(found[1], "%Y%m%d%H%M%S")
        return None
