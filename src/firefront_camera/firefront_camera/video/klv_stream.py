"""A live MPEG transport stream with KLV: its newest picture, and the telemetry about it."""

import contextlib
import os
import socket
import statistics
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from http.client import HTTPException
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import unquote, urlsplit
from urllib.request import HTTPBasicAuthHandler, HTTPPasswordMgrWithDefaultRealm, build_opener

import cv2
from numpy.typing import NDArray

from firefront_camera.video import klv
from firefront_camera.video.addresses import check_video_address, shown
from firefront_camera.video.decoding import opened, picture_of
from firefront_camera.video.transport import SYNC, Demuxer
from firefront_core.errors import InputError

SILENT_S, JUMP_S = 2.0, 3.0  # after either, the stream is taken for a new one
KEPT_PACKETS, CLOCK_PACKETS = 600, 25
RTP_HEADER, BUFFER = 12, 8_000_000


class Picture(NamedTuple):
    time_s: float  # since 1970, on the telemetry's clock
    pixels: NDArray


class KlvStream:
    def __init__(self, address: str, every_s: float) -> None:
        check_video_address(address)
        self._url, self.name, self._every_s = urlsplit(address), shown(address), every_s
        if self._url.scheme not in ("udp", "rtp", "tcp", "http", "https"):
            raise InputError(
                f"{self.name}: KLV is read from MPEG-TS over udp, rtp, tcp or http. For this "
                "stream, use `firefront up video:=URL`, which takes the pose from the autopilot"
            )
        self.packets = deque[klv.Values](maxlen=KEPT_PACKETS)
        self.has_video, self.news = False, deque[str]()
        self._newest: Picture | None = None
        self._changed, self._closed = threading.Condition(), threading.Event()
        self._udp = self._bound() if self._url.scheme in ("udp", "rtp") else None
        self._threads = [threading.Thread(target=self._run, daemon=True)]
        self._threads[0].start()

    def newest(self, within_s: float) -> Picture | None:
        """One that was not given before, once there is telemetry from after it."""

        def is_placed() -> bool:
            later_s = self.packets[-1].get(klv.TIME, 0) if self.packets else 0
            return bool(self._newest and later_s >= self._newest.time_s)

        with self._changed:
            if not self._changed.wait_for(is_placed, within_s):
                return None
            picture, self._newest = self._newest, None
            return picture

    def recent(self) -> list[klv.Values]:
        with self._changed:
            return list(self.packets)

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:  # Python must not end under a decoder
            thread.join(2 * SILENT_S)

    def _run(self) -> None:
        refusal = 0
        while not self._closed.is_set():
            try:
                if self._follow():
                    continue
            except HTTPError as error:
                if refusal != (refusal := error.code):
                    self.news.append(f"{self.name} answers HTTP {refusal}; trying again")
            except (OSError, ValueError, HTTPException):
                pass
            self._closed.wait(0 if self._udp else 1)

    def _follow(self) -> bool:
        """One connection. The decoder gets the same bytes, so both count from the same picture."""
        demuxer, zeros_s, pipe = Demuxer(), deque[float](maxlen=CLOCK_PACKETS), None
        try:
            for data in self._received():
                if pipe is None:
                    source, sink = os.pipe()
                    pipe = os.fdopen(sink, "wb", buffering=0)
                    decoder = threading.Thread(
                        target=self._decode, args=(source, zeros_s), daemon=True
                    )
                    self._threads[1:] = [decoder]
                    decoder.start()
                    self.news.append(f"Receiving {self.name}")
                before_t = demuxer.latest_t
                for t, values in demuxer.read(data):
                    with self._changed:
                        self.packets.append(values)
                        zeros_s += (
                            [values[klv.TIME] - t] if t is not None and klv.TIME in values else []
                        )
                        self._changed.notify()
                if before_t is not None and abs((demuxer.latest_t or 0) - before_t) > JUMP_S:
                    return True
                pipe.write(data)
        finally:
            if pipe:
                pipe.close()
                self.news.append(f"{self.name} has stopped; waiting for it")
        return False

    def _decode(self, source: int, zeros_s: deque[float]) -> None:
        capture, due_t = opened(f"pipe:{source}", live=True), 0.0
        while capture.grab():
            t, self.has_video = capture.get(cv2.CAP_PROP_POS_MSEC) / 1e3, True
            if t >= due_t - 1e-3 and zeros_s and (pixels := picture_of(capture)) is not None:
                # In step with the first, so that a picture comes just as each step ends.
                due_t = (due_t if t < due_t + self._every_s / 2 else t) + self._every_s
                with self._changed:
                    self._newest = Picture(t + statistics.median(zeros_s), pixels)
                    self._changed.notify()
        capture.release()
        os.close(source)

    def _received(self) -> Iterator[bytes]:
        with contextlib.ExitStack() as stack:
            read = self._reader(stack)
            while not self._closed.is_set() and (data := read()):
                is_rtp = self._udp and data[0] != SYNC and data[RTP_HEADER : RTP_HEADER + 1] == b"G"
                yield data[RTP_HEADER:] if is_rtp else data

    def _reader(self, stack: contextlib.ExitStack) -> Callable[[], bytes]:
        url = self._url
        if self._udp:
            return partial(self._udp.recv, 65_536)
        if url.scheme == "tcp":
            peer = socket.create_connection((url.hostname, url.port or 0), SILENT_S)
            return partial(stack.enter_context(peer).recv, 65_536)
        plain, keys = (
            url._replace(netloc=url.netloc.rpartition("@")[2]).geturl(),
            HTTPPasswordMgrWithDefaultRealm(),
        )
        keys.add_password(None, plain, unquote(url.username or ""), unquote(url.password or ""))
        answer = build_opener(HTTPBasicAuthHandler(keys)).open(plain, timeout=SILENT_S)
        return partial(stack.enter_context(answer).read1, 65_536)

    def _bound(self) -> socket.socket:
        host, udp = self._url.hostname or "", socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER)
            if is_group := host.partition(".")[0] in map(str, range(224, 240)):
                udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            udp.bind((host, self._url.port or 0))
            if is_group:
                group = socket.inet_aton(host) + bytes(4)
                udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        except OSError as error:
            raise InputError(f"{self.name}: cannot listen there: {error.strerror}") from None
        udp.settimeout(SILENT_S)
        return udp
