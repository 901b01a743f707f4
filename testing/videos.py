"""Videos as crews record them: an MP4 with DJI's subtitles, or an MPEG-TS with MISB 0601 KLV."""

import struct
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import cv2
import numpy as np
from pyproj import Proj

ORIGIN, GROUND_M, START = (-25.1, 31.4), 310.0, datetime(2025, 6, 15, 14)
TO_MAP = Proj(proj="tmerc", lat_0=ORIGIN[0], lon_0=ORIGIN[1], ellps="WGS84")
KEY = bytes([6, 14, 43, 52, 2, 11, 1, 1, 14, 1, 3, 1, 1, 0, 0, 0])
KLV_STREAM = 0x1F0


class Shot(NamedTuple):
    t: float
    position: np.ndarray  # east, north and up
    yaw_deg: float  # clockwise from north
    pitch_deg: float
    pixels: np.ndarray


def write_frames(path, shots, fps):
    size = shots[0].pixels.shape[::-1]
    video = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"mp4v"), fps, size, False)
    for shot in shots:
        video.write(shot.pixels)
    video.release()


def subtitles(shots, fov_deg, start=START, *, angles=True):
    height, width = shots[0].pixels.shape
    focal_mm = (
        width / 2 / np.tan(np.radians(fov_deg / 2)) * np.hypot(36, 24) / np.hypot(width, height)
    )
    cues = []
    for number, (t, (east, north, up), yaw_deg, pitch_deg, _) in enumerate(shots, 1):
        begin, end = (
            f"{datetime.min + timedelta(seconds=s):%H:%M:%S,%f}"[:-3] for s in (t, t + 0.03)
        )
        lon, lat = TO_MAP(east, north, inverse=True)
        turned = f"[gb_yaw: {yaw_deg:.1f} gb_pitch: {pitch_deg:.1f} gb_roll: 0.0] " * angles
        cues.append(
            f'{number}\n{begin} --> {end}\n<font size="28">FrameCnt: {number}, DiffTime: 33ms\n'
            f"{(start + timedelta(seconds=t)).isoformat(' ', 'milliseconds')}\n"
            f"[focal_len: {focal_mm:.2f}] [dzoom_ratio: 1.00], [latitude: {lat:.6f}] "
            f"[longitude: {lon:.6f}] [rel_alt: {up:.3f} abs_alt: {up + GROUND_M:.3f}] "
            f"{turned}</font>\n\n"
        )
    return "".join(cues)


def write_mp4(path, shots, fps, fov_deg, **keys):
    write_frames(path, shots, fps)
    path.with_suffix(".SRT").write_text(subtitles(shots, fov_deg, **keys))
    return path


def klv_packet(items):
    """From each tag's bytes, with a checksum of 16-bit words."""
    body = b"".join(bytes([tag, len(value)]) + value for tag, value in items.items()) + b"\1\2"
    size = len(body) + 2
    packet = KEY + (bytes([size]) if size < 128 else b"\x82" + size.to_bytes(2, "big")) + body
    words = np.frombuffer(packet + bytes(len(packet) % 2), ">u2")
    return packet + struct.pack(">H", int(words.sum()) % 2**16)


def klv_items(shot, fov_deg, start=START):
    (east, north, up), time = shot.position, start.replace(tzinfo=timezone.utc)
    lon, lat = TO_MAP(east, north, inverse=True)

    def unsigned(value, span, form):
        return struct.pack(form, round(value / span * (256 ** struct.calcsize(form) - 1)))

    def signed(value, most):
        return struct.pack(">i", round(value / most * (2**31 - 1)))

    return {
        2: struct.pack(">Q", round((time.timestamp() + shot.t) * 1e6)),
        5: unsigned((shot.yaw_deg - 30) % 360, 360, ">H"),
        6: bytes(2),
        7: bytes(2),
        13: signed(lat, 90),
        14: signed(lon, 180),
        15: unsigned(GROUND_M + up + 900, 19_900, ">H"),
        16: unsigned(fov_deg, 180, ">H"),
        18: unsigned(30, 360, ">I"),
        19: signed(shot.pitch_deg, 180),
        25: unsigned(GROUND_M + 900, 19_900, ">H"),
    }


def declaring_klv(cell):
    """The programme's table of streams, with one more; any other cell as it is."""
    if cell[1:3] != b"\x50\0":
        return cell
    size, entry = cell[7], struct.pack(">BHH", 6, 0xE000 | KLV_STREAM, 0xF006) + b"\5\4KLVA"
    table, crc = cell[5:7] + bytes([size + len(entry)]) + cell[8 : 4 + size] + entry, 2**32 - 1
    for bit in np.unpackbits(np.frombuffer(table, "u1")).tolist():
        crc = (crc << 1) % 2**32 ^ 0x04C11DB7 * (crc >> 31 ^ bit)
    return (cell[:5] + table + struct.pack(">I", crc)).ljust(188, b"\xff")


def with_klv(stream, packets):
    """The pieces of a transport stream, one for each picture, each with its packet of KLV."""
    cells = [declaring_klv(stream[at : at + 188]) for at in range(0, len(stream), 188)]
    starts = [k for k, cell in enumerate(cells) if cell[1] & 0x40 and b"\0\0\1\xe0" in cell[:30]]
    pieces, count = [], 0
    for first, end, packet in zip([0, *starts[1:]], [*starts[1:], None], packets, strict=False):
        data, own = b"\0\0\1\xbd" + struct.pack(">H", len(packet) + 3) + b"\x84\0\0" + packet, b""
        for at in range(0, len(data), 182):
            part, spare = data[at : at + 182], 183 - len(data[at : at + 182])
            header = struct.pack(">BHB", 0x47, KLV_STREAM | 0x4000 * (at == 0), 0x30 | count % 16)
            own, count = own + header + bytes([spare, 0]) + b"\xff" * (spare - 1) + part, count + 1
        pieces.append(b"".join(cells[first:end]) + own)
    return pieces


def write_ts(path, shots, fps, fov_deg, start=START):
    """Returns its pieces."""
    write_frames(path, shots, fps)
    pieces = with_klv(path.read_bytes(), [klv_packet(klv_items(s, fov_deg, start)) for s in shots])
    path.write_bytes(b"".join(pieces))
    return pieces


def send(udp, piece, port):
    for at in range(0, len(piece), 7 * 188):
        udp.sendto(piece[at : at + 7 * 188], ("127.0.0.1", port))


def over_a_fire(seconds, fps=5, pitch_deg=-90, from_s=0, size=(320, 256), fov_deg=50, turn_dps=3):
    """East at 4 m/s from 80 m, turning, over textured ground with a ring of flames at FIRE."""
    noise = np.random.default_rng(0).standard_normal((1000, 1000)).astype(np.float32)
    ground, (width, height) = 25 + 45 * cv2.GaussianBlur(noise, (0, 0), 3), size
    north, east = (np.indices(ground.shape) - 500) / 2
    radius = np.hypot(east - FIRE[0], north - FIRE[1])
    flames = 230 * np.exp((radius - FIRE_RADIUS_M) / 3) * (radius < FIRE_RADIUS_M)
    ground = ground + flames * (0.6 + 0.4 * np.cos(east) * np.cos(north)).clip(0, 1) * 1.3
    focal, shots = width / 2 / np.tan(np.radians(fov_deg / 2)), []
    lens = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
    for frame in range(round(seconds * fps)):
        t, down = from_s + frame / fps, np.radians(-pitch_deg)
        yaw, position = np.radians(60 + turn_dps * t), np.array([4 * t - 80 / np.tan(down), 0, 80])
        level, right = (
            np.array([np.sin(yaw), np.cos(yaw), 0]),
            np.array([np.cos(yaw), -np.sin(yaw), 0]),
        )
        ahead = np.cos(down) * level - [0, 0, np.sin(down)]
        cells = np.c_[[0.5, 0, 0], [0, 0.5, 0], np.array([-250, -250, 0]) - position]
        matrix = lens @ np.array([right, np.cross(ahead, right), ahead]) @ cells
        pixels = cv2.warpPerspective(ground.astype(np.float32), matrix, size).clip(0, 255)
        shots.append(Shot(frame / fps, position, np.degrees(yaw), pitch_deg, pixels.astype("u1")))
    return shots


FIRE, FIRE_RADIUS_M = np.array([35.0, 5.0]), 14.0
