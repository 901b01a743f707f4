"""Temperatures from radiometric JPEGs, or none where they would be wrong."""

import contextlib
import struct

import cv2
import numpy as np
import pytest

from firefront_camera.files import read_frame
from firefront_core.errors import InputError
from support import outside

HEAT = np.linspace(10, 140, 512 * 640).reshape(512, 640)
CURVE = (np.arange(16384) // 8 - 400).astype("<i2")  # 80 places a degree, from -40 °C


def packed(size, *fields):
    data = bytearray(size)
    for at, form, *values in fields:
        struct.pack_into("<" + form, data, at, *values)
    return bytes(data)


def in_kelvin(heat=HEAT, sensor=b"iirp", plus=0):
    counts = (4 * np.rint(16 * (heat + 273.15)) + plus).astype("<u2")
    return [(3, counts.tobytes()), (4, packed(256, (4, "4s", sensor)))]


def m30t(low_gain=0, curve=CURVE):
    counts = (80 * (HEAT + 40) + 100) / 0.875
    fields = (4, "4s", b"girp"), (68, "H", low_gain), (290, "hhih", -7, 7168, -3993, 3900)
    return [(3, counts.astype("<u2").tobytes()), (4, packed(316, *fields)), (5, curve.tobytes())]


def h20t(air=21):
    drift = -100 * (24 - 30) + 200 * (33 - 32) + 50 * (9**2 - 8**2)
    counts = 18000 + (4 * 80 * (HEAT - 30) - drift + 400) * 79 / 81
    header = packed(
        2560,
        (0, "4s", b"\xaa\x55\x12\x06"),
        (36, "3f4xf4xf", -100, 50, 200, 81, -400),
        (76, "3ih", air, -945, 100, 240),
        (136, "f24x2f", 32, 30, 33),
        (326, "H", 18000),
    )
    return [(3, counts.astype("<u2").tobytes()), (4, header), (5, CURVE.tobytes())]


def xt2():
    counts = 17000 / (0.05 * (np.exp(1428 / (HEAT + 273.15)) - 1)) + 300
    raw = packed(32, (0, "3H", 2, 640, 512)) + counts.round().astype("<u2").tobytes()
    camera = packed(800, (0, "H", 2), (0x58, "3f", 17000, 1428, 1), (0x308, "if", -300, 0.05))
    index = (64, "H10x2I", 32, 128, 800), (96, "H10x2I", 1, 928, len(raw))
    data = packed(128, (0, "4s", b"FFF"), (20, "3I", 100, 64, 2), *index) + camera + raw
    parts = [data[at : at + 65000] for at in range(0, len(data), 65000)]
    return [(1, b"FLIR\0\1" + bytes([k, len(parts) - 1]) + part) for k, part in enumerate(parts)]


def rjpeg(segments, shape=(512, 640)):
    picture = cv2.imencode(".jpg", np.full(shape, 90, np.uint8))[1].tobytes()
    parts = [(n, d[at : at + 65532]) for n, d in segments for at in range(0, len(d), 65532)]
    apps = b"".join(struct.pack(">BBH", 0xFF, 0xE0 + n, len(d) + 2) + d for n, d in parts)
    return picture[:2] + apps + picture[2:]


@pytest.fixture
def read(tmp_path):
    def written(data):
        (tmp_path / "a.jpg").write_bytes(data)
        return read_frame(tmp_path / "a.jpg")

    return written


@pytest.mark.parametrize("layout", [in_kelvin, m30t, h20t, xt2])
@pytest.mark.parametrize("shape", [(512, 640), (1024, 1280)])
def test_each_layout_gives_the_sensors_frame_in_celsius(read, layout, shape):
    heat = read(rjpeg(layout(), shape))
    assert heat.dtype == np.float32
    assert np.abs(heat - HEAT).max() < 0.2


NOT_UNDERSTOOD = {
    "another sensor": lambda: in_kelvin(sensor=b"hirp"),
    "no header": lambda: in_kelvin()[:1],
    "a short frame": lambda: in_kelvin(HEAT[1:]),
    "other units": lambda: in_kelvin(plus=1),
    "too cold": lambda: in_kelvin(HEAT - 200),
    "clipped below fire": lambda: in_kelvin(HEAT.clip(0, 100)),
    "low gain": lambda: m30t(low_gain=1),
    "a broken curve": lambda: m30t(curve=CURVE[::-1]),
    "no curve": lambda: h20t()[:2],
    "other constants": lambda: h20t(air=5),
    "a lost segment": lambda: xt2()[:3] + xt2()[4:],
}


@pytest.mark.parametrize("case", NOT_UNDERSTOOD)
def test_what_is_not_understood_gives_the_picture(read, case):
    assert (read(rjpeg(NOT_UNDERSTOOD[case]())) == 90).all()


def test_a_zeroed_stretch_is_unseen_not_cold(read):
    heat = HEAT.copy()
    heat[100:110] = -273.15
    assert np.array_equal(np.isnan(read(rjpeg(in_kelvin(heat)))), heat < 0)


@pytest.mark.parametrize("layout", [in_kelvin, m30t, h20t, xt2])
def test_damage_raises_nothing_but_an_input_error(read, layout):
    data, rng = rjpeg(layout()), np.random.default_rng(0)
    for size in (3, 1000, len(data) // 2):
        with pytest.raises(InputError, match="not a whole image"):
            read(data[:size])
    header = max(data.find(b"\xff\xe4\x01"), data.find(b"\xff\xe4\x0a"), 0)
    for _ in range(20):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[header + rng.integers(4, 340, 8)] = rng.integers(0, 256, 8)
        with contextlib.suppress(InputError):
            read(damaged.tobytes())


@pytest.mark.parametrize(
    ("name", "by_djis_sdk", "within"),
    [
        ("dji_h20t/DJI_20220602143532_0191_T.JPG", [4.1, 7.6, 12.9], 0.2),
        ("dji_m3t/DJI_20240806173449_0008_T.JPG", [27.5, 29.9, 40.8], 1.5),
    ],
)
def test_real_pictures_agree_with_djis_converter(name, by_djis_sdk, within):
    """Its 1st, 50th and 99th percentiles, at emissivity 1."""
    heat = read_frame(outside(f"data/{name}"))
    assert np.percentile(heat, [1, 50, 99]) == pytest.approx(by_djis_sdk, abs=within)


def test_an_xt_s_gives_its_picture():
    assert read_frame(outside("data/no_fire/XTS_0002_R.jpg")).dtype == np.uint8
