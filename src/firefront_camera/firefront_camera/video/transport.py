"""The KLV in an MPEG transport stream, with its time on the video's clock.

OpenCV gives the pictures alone, and the libraries that give the rest bundle code under the GPL.
"""

from collections.abc import Iterator

import numpy as np

from firefront_camera.video import klv

PACKET, SYNC = 188, 0x47
PTS_HZ, PTS_WRAP = 90_000, 2**33
VIDEO_IDS, KLV_IDS = range(0xE0, 0xF0), (0xBD, 0xFC)
METADATA_ID, CELL_HEADER = 0xFC, 5


def is_transport_stream(head: bytes) -> bool:
    return _synchronised(head) is not None


def _synchronised(data: bytes) -> int | None:
    """Where three packets in a row begin."""
    at = data.find(SYNC)
    while 0 <= at < len(data) - 2 * PACKET:
        if data[at + PACKET] == data[at + 2 * PACKET] == SYNC:
            return at
        at = data.find(SYNC, at + 1)
    return None


class Demuxer:
    """Times are in seconds from the first picture's, which is where OpenCV counts from."""

    def __init__(self) -> None:
        self.latest_t: float | None = None  # of a picture
        self._readers: dict[int, klv.Reader] = {}  # by stream, as are their packets' times
        self._times: dict[int, float | None] = {}
        self._rest, self._in_step = b"", False
        self._video: int | None = None
        self._first_pts = 0

    @property
    def damaged(self) -> int:
        return sum(reader.damaged for reader in self._readers.values())

    def read(self, data: bytes) -> Iterator[tuple[float | None, klv.Values]]:
        """KLV with no time stamp of its own takes that of the picture before it."""
        self._rest += data
        while len(self._rest) >= PACKET:
            if not self._in_step:
                start = _synchronised(self._rest)
                self._rest, self._in_step = (
                    self._rest[-2 * PACKET if start is None else start :],
                    start is not None,
                )
                if start is None:
                    return
            count = len(self._rest) // PACKET
            packets = np.frombuffer(self._rest, np.uint8, count * PACKET).reshape(count, PACKET)
            if (strays := np.flatnonzero(packets[:, 0] != SYNC)).size:
                packets, self._in_step = packets[: strays[0]], False
            self._rest = self._rest[packets.size :]
            streams = (packets[:, 1].astype(int) & 0x1F) << 8 | packets[:, 2]
            begins = packets[:, 1] & 0x40 > 0
            # Nearly all of a stream is the middle of its pictures.
            for row in np.flatnonzero(begins | (streams != self._video)):
                yield from self._take(int(streams[row]), bool(begins[row]), packets[row].tobytes())

    def _take(
        self, stream: int, begins: bool, packet: bytes
    ) -> Iterator[tuple[float | None, klv.Values]]:
        payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
        if begins and payload[:3] == b"\0\0\1" and len(payload) >= 9:
            kind, pts = payload[3], _pts(payload)
            if kind in VIDEO_IDS and pts is not None and self._video in (None, stream):
                self._first_pts = pts if self._video is None else self._first_pts
                self._video, self.latest_t = stream, self._seconds(pts)
            elif kind in KLV_IDS:
                self._readers.setdefault(stream, klv.Reader())
                timed = pts is not None and self._video is not None
                self._times[stream] = self._seconds(pts or 0) if timed else self.latest_t
                payload = payload[9 + payload[8] :]
                has_cell = kind == METADATA_ID and not payload.startswith(klv.KEY)
                payload = payload[CELL_HEADER * has_cell :]
        if stream in self._readers and packet[3] & 0x10:
            yield from ((self._times[stream], each) for each in self._readers[stream].read(payload))

    def _seconds(self, pts: int) -> float:
        """The stamp wraps round once a day, so it is taken to be near the last."""
        last = round((self.latest_t or 0) * PTS_HZ)
        step = (pts - self._first_pts - last + PTS_WRAP // 2) % PTS_WRAP - PTS_WRAP // 2
        return (last + step) / PTS_HZ


def _pts(header: bytes) -> int | None:
    if not header[7] & 0x80 or len(header) < 14:
        return None
    bits = int.from_bytes(header[9:14], "big")
    return (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF
