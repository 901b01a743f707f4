"""MISB ST 0601 telemetry, from its packets of keys, lengths and values."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone

import numpy as np
from pyproj import Geod
from scipy.spatial.transform import Rotation

from firefront_camera.video.telemetry import Telemetry, thinned
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Floats

KEY = bytes.fromhex("060e2b34020b01010e01030101000000")
MAX_PACKET, HOLDS_S = 65_536, 30.0  # a value need be sent again only so often
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
CHECKSUM, TIME = 1, 2
AGREE_DEG = 10
# Each tag's bytes, and the range that they span. One that is even about zero is signed.
HEIGHTS = 2, -900.0, 19_000.0
TAGS = {5: (2, 0.0, 360.0), 6: (2, -20.0, 20.0), 7: (2, -50.0, 50.0)}
TAGS |= {16: (2, 0.0, 180.0), 17: (2, 0.0, 180.0), 21: (4, 0.0, 5e6)}
TAGS |= dict.fromkeys([13, 23, 90, 91], (4, -90.0, 90.0))
TAGS |= dict.fromkeys([14, 19, 24], (4, -180.0, 180.0))
TAGS |= dict.fromkeys([18, 20], (4, 0.0, 360.0)) | dict.fromkeys([15, 25, 75, 78], HEIGHTS)
NEEDED = {  # by any of their tags, the finer first
    "the time": (TIME,),
    "the latitude": (13,),
    "the longitude": (14,),
    "the height": (15, 75),
    "the platform's heading": (5,),
    "the platform's pitch": (90, 6),
    "the platform's roll": (91, 7),
    "the sensor's azimuth": (18,),
    "the sensor's elevation": (19,),
}
Values = dict[int, float]
_ENU, _FLU = Rotation.from_quat([1, 1, 0, 0]), Rotation.from_quat([1, 0, 0, 0])


class Reader:
    """Takes bytes as they come, and gives all that is known at each sound packet."""

    def __init__(self) -> None:
        self.damaged = 0
        self._rest, self._known = b"", dict[int, tuple[float, float]]()  # each with its time

    def read(self, data: bytes) -> Iterator[Values]:
        data, at = self._rest + data, 0
        while (start := data.find(KEY, at)) >= 0:
            size, body = _length(data, start + len(KEY))
            if size <= MAX_PACKET and body + size > len(data):
                self._rest = data[start:]
                return
            values = (
                _values(data[start : body + size], body - start) if size <= MAX_PACKET else None
            )
            self.damaged += values is None
            at = start + 1 if values is None else body + size
            if values:
                t = values.get(TIME, math.nan)
                self._known |= {tag: (value, t) for tag, value in values.items()}
                yield {
                    tag: value
                    for tag, (value, since) in self._known.items()
                    if not (math.isnan(value) or abs(t - since) > HOLDS_S)
                }
        self._rest = data[max(at, len(data) - len(KEY)) :]


def _length(data: bytes, at: int) -> tuple[int, int]:
    """In BER, and where what it measures begins."""
    first = data[at] if at < len(data) else 0
    if first < 128:
        return first, at + 1
    end = at + 1 + first - 128
    return int.from_bytes(data[at + 1 : end], "big"), end


def _values(packet: bytes, at: int) -> Values | None:
    values: Values = {}
    while at < len(packet):
        tag = 0
        while at < len(packet) - 1 and packet[at] > 127:
            tag, at = (tag + packet[at] - 128) << 7, at + 1
        tag += packet[at]
        size, start = _length(packet, at + 1)
        if (at := start + size) > len(packet):
            return None
        raw = packet[start:at]
        if tag == CHECKSUM and int.from_bytes(raw, "big") != checksum(packet[:start]):
            return None
        if tag == TIME and size == 8:
            values[tag] = int.from_bytes(raw, "big") / 1e6
        elif tag in TAGS:
            values[tag] = _scaled(raw, *TAGS[tag])
    return values


def checksum(data: bytes) -> int:
    return (256 * sum(data[::2]) + sum(data[1::2])) % 2**16


def _scaled(raw: bytes, size: int, low: float, high: float) -> float:
    """NaN for no bytes, or for the least signed number: both mean that there is no value."""
    number, bits = int.from_bytes(raw, "big", signed=low == -high), 8 * size
    if len(raw) != size or number == -(2 ** (bits - 1)):
        return math.nan
    return (
        number * high / (2 ** (bits - 1) - 1)
        if low == -high
        else low + number * (high - low) / (2**bits - 1)
    )


def lacking(values: Values) -> list[str]:
    missing = [(name, tags) for name, tags in NEEDED.items() if not values.keys() & tags]
    no_fix = not missing and not (values[13] or values[14])
    return [f"{name} (tag {min(tags)})" for name, tags in missing] + ["a position"] * no_fix


def _offsets(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats, up_m: Floats) -> Floats:
    bearing_deg, _, far_m = Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)
    return np.c_[
        far_m * np.sin(np.radians(bearing_deg)), far_m * np.cos(np.radians(bearing_deg)), up_m
    ]


def _aimed(turns: Rotation, to_centre: Floats) -> Rotation:
    """At the stated frame centre, where there is one that the angles bear out.

    The platform's and the sensor's angles are sampled at different moments, so their sum jitters.
    """
    ahead = turns.apply([1, 0, 0])
    axes = np.cross(ahead, to_centre)
    sines = np.linalg.norm(axes, axis=1)
    angles = np.arctan2(sines, np.sum(ahead * to_centre, axis=1))
    vectors = axes * (angles / np.fmax(sines, 1e-12))[:, None]
    agree = np.degrees(angles) < AGREE_DEG
    return Rotation.from_rotvec(np.where(agree[:, None], vectors, 0)) * turns


def telemetry_of(packets: Sequence[Values], zero_s: float) -> Telemetry:
    """t = 0 is `zero_s` after 1970. An InputError follows "a video whose telemetry"."""
    if not (whole := [each for each in packets if not lacking(each)]):
        fewest = min(map(lacking, packets), key=len, default=["anything"])
        raise InputError(f"has no value for {', or for '.join(fewest)}")
    whole = [whole[row] for row in thinned(np.array([each[TIME] for each in whole]))]

    def column(*tags: int, default: float = math.nan) -> np.ndarray:
        return np.array([next((e[tag] for tag in tags if tag in e), default) for e in whole])

    platform = np.c_[column(5), column(90, 6), column(91, 7)]
    sensor = np.c_[column(18), column(19), column(20, default=0)]
    turns = Rotation.from_euler("ZYX", platform, degrees=True)
    turns = _ENU * turns * Rotation.from_euler("ZYX", sensor, degrees=True) * _FLU
    # Heights above the sea and above the ellipsoid differ by up to 100 m, and must not be mixed.
    own, centre = (15, 25) if 15 in whole[0] else (75, 78)
    heights_m, grounds_m = column(own), column(centre)
    to_centre = _offsets(column(14), column(13), column(24), column(23), grounds_m - heights_m)
    turns = _aimed(turns, to_centre)
    if np.isnan(grounds_m).all():
        grounds_m = (
            heights_m + np.where(column(21) > 0, column(21), np.nan) * turns.apply([1, 0, 0])[:, 2]
        )
    has_ground, rows = bool(np.isfinite(grounds_m).any()), np.isfinite(heights_m)
    ground_m = float(np.nanmedian(grounds_m)) if has_ground else 0.0
    if not 0 <= zero_s < 2**33:
        raise InputError("has a time (tag 2) that is not of this age")
    return Telemetry(
        t=(column(TIME) - zero_s)[rows],
        lon_lat=np.c_[column(14), column(13)][rows],
        height_m=heights_m[rows] - ground_m,
        ground_m=ground_m,
        has_ground=has_ground,
        turns=turns.as_quat()[rows],
        focal_mm=np.full(rows.sum(), np.nan),
        fov_deg=np.c_[column(16), column(17)][rows],
        clock=EPOCH + timedelta(seconds=zero_s),
        above_the_sea=own == 15,
    )
