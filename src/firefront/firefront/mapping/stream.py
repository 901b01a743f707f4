"""Maps a live stream that carries its own telemetry, until it is stopped."""

import math
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from firefront.mapping import placing
from firefront.mapping.request import Request
from firefront.mapping.session import Session
from firefront.views.alerts import DROPPED
from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import NO_GROUND
from firefront_camera.recorded import card
from firefront_camera.recorded.flight import MAX_GAP_S
from firefront_camera.video import klv
from firefront_camera.video.klv_stream import KlvStream, Picture
from firefront_camera.video.telemetry import Telemetry
from firefront_core.errors import InputError
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.clocks import as_date
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import REDUNDANT
from firefront_core.sensing.mount import NO_MOUNT
from firefront_core.settings.area import Origin, area_around

LOOK_S, PATIENCE_S = 0.2, 10.0  # the second is for the telemetry of a stream that has pictures
TRAIL_S = 3.0


def map_stream(address: str, request: Request) -> None:
    stream, stop = KlvStream(address, 1 / request.options.max_rate_hz), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    print(f"Waiting for {stream.name}. Press Ctrl-C to end.", flush=True)
    try:
        if not (first := _first(stream, stop, request)):
            raise InputError(f"{stream.name}: gave nothing to map")
        _Flight(stream, request, *first).map(stop)
    finally:
        stream.close()


def _newest(stream: KlvStream) -> Picture | None:
    while stream.news:
        print(stream.news.popleft(), flush=True)
    return stream.newest(LOOK_S)


def _first(
    stream: KlvStream, stop: threading.Event, request: Request
) -> tuple[Picture, Telemetry] | None:
    """The first picture that can be placed."""
    until, why = math.inf, "has no KLV; without it, use `firefront up video:=URL`"
    while not stop.is_set():
        picture, packets = _newest(stream), stream.recent()
        until = min(until, time.monotonic() + PATIENCE_S) if stream.has_video else until
        try:
            telemetry = (
                klv.telemetry_of(packets, picture.time_s if picture else 0) if packets else None
            )
        except InputError as error:
            telemetry, why = None, f"has telemetry that {error}"
        if picture and telemetry:
            if not (request.options.image_fov_deg or telemetry.lens(0, (1, 1))):
                raise InputError(f"{stream.name}: {card.NO_LENS}")
            if not (telemetry.has_ground or request.knows_ground):
                raise InputError(f"{stream.name}: {card.NO_GROUND}")
            return picture, telemetry
        if time.monotonic() > until:
            raise InputError(f"{stream.name}: {why}")
    return None


class _Flight:
    def __init__(
        self, stream: KlvStream, request: Request, first: Picture, telemetry: Telemetry
    ) -> None:
        self._stream, self._first, self._dropped = stream, first, Counter[str]()
        self._given_lens, self._count = bool(request.options.image_fov_deg), 0
        scenario = _scenario(request, telemetry).replace(options=NO_MOUNT)
        assert scenario.origin
        self._session = Session(request, scenario, telemetry.clock, telemetry.ground_m)
        self._zero_s = first.time_s - self._session.later_s
        relief = scenario.relief() if telemetry.above_the_sea else None
        self._ground_m = relief.home_m if relief else telemetry.ground_m - self._session.up_m
        self._to_map = Projector(WGS84, map_crs(scenario.origin))
        self._place = self._poses(telemetry)[-1, 1:4]
        if not np.hypot(*self._place[:2]) < placing.FARTHEST_M:
            raise InputError("origin: is far from the stream's position; check its signs")

    def map(self, stop: threading.Event) -> None:
        session = self._session
        with session.writing():
            session.tracker.warm_up()
            try:
                session.record(self._scans(stop), lambda _: self._place)
            finally:
                session.warnings += [
                    DROPPED.format(count=n, why=why, share=n / self._count)
                    for why, n in self._dropped.items()
                ]

    def _scans(self, stop: threading.Event) -> Iterator[Scan]:
        picture, intake = self._first, self._session.intake
        while not stop.is_set():
            if picture:
                self._count += 1
                scan = self._scan(picture)
                if isinstance(scan, Scan) and intake.keeps(scan):
                    yield scan
                elif why := scan if isinstance(scan, str) else _last_refusal(intake.dropped):
                    self._dropped[why] += 1
                    if self._dropped[why] == 3:
                        print(f"warning: dropping frames: each {why}", file=sys.stderr)
                intake.dropped.clear()
            picture = _newest(self._stream)  # type: ignore[assignment]

    def _scan(self, picture: Picture) -> Scan | str:
        t, size = round(picture.time_s - self._zero_s, 3), picture.pixels.shape[1::-1]
        near = [
            e for e in self._stream.recent() if abs(e.get(klv.TIME, 0) - picture.time_s) < TRAIL_S
        ]
        try:
            telemetry = klv.telemetry_of(near, self._zero_s)
        except InputError as error:
            return f"has telemetry that {error}"
        poses = self._poses(telemetry)
        if not (trail := Trail.about(t, poses, MAX_GAP_S)):
            return "has no pose near its stamp"
        self._place = trail.at(0).position
        lens = None if self._given_lens else telemetry.lens(t, (size[0], size[1]))
        return (
            self._session.detector.scan(t, picture.pixels, trail, lens, self._stream.name)
            or NO_GROUND
        )

    def _poses(self, telemetry: Telemetry) -> Floats:
        heights_m = telemetry.height_m + telemetry.ground_m - self._ground_m
        return np.c_[telemetry.t, self._to_map(telemetry.lon_lat), heights_m, telemetry.turns]


def _last_refusal(dropped: Counter[str]) -> str:
    return next((why for why in dropped if why != REDUNDANT), "")


def _scenario(request: Request, telemetry: Telemetry) -> Scenario:
    if request.earlier:
        if not request.earlier.origin:
            raise InputError(
                f"{request.resume}: is not tied to Earth, so a stream cannot be added to it"
            )
        return request.earlier
    origin = Origin(lon_deg=telemetry.lon_lat[-1, 0], lat_deg=telemetry.lon_lat[-1, 1])
    area = area_around([np.zeros((1, 2))], centred=True)
    scenario = placing.scenario_for(request.scenario_file, request.flags, origin, area)
    changes = {"origin": scenario.origin or origin, "start_time": as_date(telemetry.clock)}
    return placing.as_mapped(scenario, request.keys).replace(**changes)
