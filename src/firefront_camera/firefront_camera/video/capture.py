"""The newest picture of a live stream or a capture card. It connects again whenever that stops."""

import math
import threading
import time
from collections.abc import Callable

import cv2
from numpy.typing import NDArray

from firefront_camera.video.addresses import DEVICE, shown
from firefront_camera.video.decoding import opened, picture_of

RETRY_S = 1.0
BACKLOG_S = 1.0  # frames that came while the stream was being opened are read within this time
DRIFT, RESTARTED_S = 1e-3, 5.0


class Capture:
    """From a thread of its own, it calls back with each picture that is due and its age."""

    def __init__(
        self, address: str, every_s: float, on_picture: Callable[[NDArray, float], None]
    ) -> None:
        self.fault = f"no picture yet from {shown(address)}"
        self._address, self._every_s, self._on_picture = address, every_s, on_picture
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(RETRY_S)

    def _run(self) -> None:
        device = DEVICE.fullmatch(self._address)
        while not self._closed.is_set():
            capture = opened(int(device[1]) if device else self._address, live=True)
            self._follow(capture)
            capture.release()
            self.fault = f"no picture from {shown(self._address)}; trying again"
            self._closed.wait(RETRY_S)

    def _follow(self, capture: cv2.VideoCapture) -> None:
        """A frame's age is how much later than the quickest one it came, by its own time stamp."""
        due, least_s, last = time.monotonic() + BACKLOG_S, math.inf, 0.0
        while not self._closed.is_set() and capture.grab():
            now, t = time.monotonic(), capture.get(cv2.CAP_PROP_POS_MSEC) / 1e3
            least_s, last = min(least_s + DRIFT * (now - last), now - t), now
            if not t or now - t - least_s > RESTARTED_S:  # it has no stamps, or they began again
                least_s = now - t
            if now >= due and (pixels := picture_of(capture)) is not None:
                due, self.fault = now + self._every_s, ""
                self._on_picture(pixels, time.monotonic() - t - least_s)
