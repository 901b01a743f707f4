"""Opens a video for OpenCV, and makes its pictures fit to be read."""

import os

import cv2
import numpy as np
from numpy.typing import NDArray

from firefront_camera.pictures import thinned

WIDEST = 640  # as most thermal sensors are; their video is only scaled up
GREY = 3  # levels by which a codec parts the channels of a grey picture
OPEN_MS, READ_MS = 15_000, 5000  # a stream opens at its next key frame


def opened(source: str | int, *, live: bool) -> cv2.VideoCapture:
    """In silence, since FFmpeg's and OpenCV's messages would hold any password in the address."""
    os.environ["OPENCV_FFMPEG_LOGLEVEL"] = "-8"
    cv2.utils.logging.setLogLevel(0) if hasattr(cv2.utils, "logging") else cv2.setLogLevel(0)  # type: ignore[attr-defined]
    if isinstance(source, int):
        return cv2.VideoCapture(source, cv2.CAP_V4L2)
    if not live:
        return cv2.VideoCapture(source, cv2.CAP_FFMPEG)
    # FFmpeg holds all pictures back while it makes out the rate, or a stream that it does not know.
    options = "rtsp_transport;tcp|fpsprobesize;0|max_probe_packets;1|overrun_nonfatal;1"
    os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", options)
    settings = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, OPEN_MS, cv2.CAP_PROP_READ_TIMEOUT_MSEC, READ_MS]
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # each further thread holds a frame back
        settings += [cv2.CAP_PROP_N_THREADS, 1]
    return cv2.VideoCapture(source, cv2.CAP_FFMPEG, settings)


def is_key_frame(capture: cv2.VideoCapture) -> bool:
    """An older OpenCV does not say."""
    kind = getattr(cv2, "CAP_PROP_FRAME_TYPE", None)
    return kind is None or capture.get(kind) == ord("I")


def picture_of(capture: cv2.VideoCapture) -> NDArray | None:
    """The frame last grabbed: no wider than it need be, and in one channel if it is grey."""
    found, pixels = capture.retrieve()
    if not found:
        return None
    if (times := pixels.shape[1] // WIDEST) > 1:
        pixels = cv2.resize(pixels, None, fx=1 / times, fy=1 / times, interpolation=cv2.INTER_AREA)
    if pixels.ndim == 3 and np.ptp(thinned(pixels), axis=2).max() <= GREY:
        return cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
    return pixels
