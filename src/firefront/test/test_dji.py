"""`firefront map` on folders of pictures with DJI's tags."""

import math
import re

import cv2
import numpy as np
import pytest
import shapely
import yaml
from PIL import Image
from pyproj import Geod

from firefront_camera.pictures import read_picture
from firefront_camera.recorded.card import Card
from firefront_core.settings.options import DetectorOptions
from support import firefront, outside, rows, summary

FOCAL = 40 * math.hypot(640, 512) / math.hypot(36, 24)
FIRE, CELL_M = np.array([40.0, 5]), 0.25  # east and north of the first picture


def segment(number, data):
    return bytes([0xFF, 0xE0 + number]) + (len(data) + 2).to_bytes(2, "big") + data


def raw_frame(heat, sensor):
    counts = (4 * np.rint(16 * (heat + 273.15))).astype("<u2").tobytes()
    parts = [segment(3, counts[at : at + 65532]) for at in range(0, len(counts), 65532)]
    return b"".join(parts) + segment(4, b"\xff\xd2\xd1\xff" + sensor + bytes(248))


def card(folder, yaw_error=0, sensor=None, zoom=1, top_c=400):
    """Straight down from 80 m, while the tags say 95. Every other one is rolled, as an M3T's.

    Its temperatures are in TIFFs, or with `sensor` in the JPEGs.
    """
    noise = np.random.default_rng(0).standard_normal((1200, 1200)).astype(np.float32)
    ground = 25 + 30 * cv2.GaussianBlur(noise, (0, 0), 3)
    cv2.circle(ground, np.rint(600 + FIRE / CELL_M).astype(int).tolist(), 40, top_c, -1)
    folder.mkdir()
    for k in range(6):
        east, yaw = 15.0 * k, math.radians(70)
        right, down = (
            np.array([math.cos(yaw), -math.sin(yaw)]),
            -np.array([math.sin(yaw), math.cos(yaw)]),
        )
        axes = np.c_[right, down] * 80 / FOCAL / CELL_M
        shift = 600 + np.array([east, 0]) / CELL_M - axes @ [319.5, 255.5]
        heat = cv2.warpAffine(
            ground, np.c_[axes, shift], (640, 512), flags=cv2.WARP_INVERSE_MAP | 1
        )
        lon, lat, _ = Geod(ellps="WGS84").fwd(8.5, 47.4, 90, east)
        tags = {
            "GpsLatitude": lat,
            "GpsLongitude": lon,
            "RelativeAltitude": 95,
            "GimbalPitchDegree": -90,
        }
        tags |= {
            "GimbalYawDegree": 70 + yaw_error - 180 * (k % 2),
            "GimbalRollDegree": 180 * (k % 2),
        }
        exif = Image.Exif()
        exif.get_ifd(0x8769).update({41988: zoom, 41989: 40, 36867: f"2025:08:01 12:00:{2 * k:02}"})
        for ending, source in (("T", "InfraredCamera"), ("V", "WideCamera")):
            xmp = " ".join(
                f'drone-dji:{n}="{v}"' for n, v in (tags | {"ImageSource": source}).items()
            )
            path = folder / f"DJI_{k}_{ending}.JPG"
            Image.fromarray(heat.clip(0, 255).astype(np.uint8)).save(path, exif=exif)
            packet, data = b"http://ns.adobe.com/xap/1.0/\0" + xmp.encode(), path.read_bytes()
            raw = raw_frame(heat, sensor) if sensor and ending == "T" else b""
            path.write_bytes(data[:2] + segment(1, packet) + raw + data[2:])
        if not sensor:
            Image.fromarray(heat).save(folder / f"DJI_{k}_T.tif")
    (folder / "DJI_9_T.JPG").write_bytes(b"cut short")
    return folder


@pytest.mark.parametrize("sensor", [None, b"iirp"], ids=["tiff", "r-jpeg"])
def test_a_card_with_wrong_yaw_and_height_is_mapped_where_the_fire_is(tmp_path, sensor):
    result = firefront("map", card(tmp_path / "card", 50, sensor), "--out", tmp_path / "r")
    assert "6 thermal pictures. 6 in visible light are skipped" in result.stdout, result.stderr
    assert "each is not a whole JPEG" in result.stderr
    fit = yaml.safe_load("\n".join(summary(tmp_path / "r")["calibration"]))
    assert fit["boresight_yaw_deg"] == pytest.approx(50, abs=0.5)
    assert (95 + fit["height_offset_m"]) / fit["focal_scale"] == pytest.approx(80, abs=1)
    assert "far from the stated 0; check the compass" in result.stdout
    assert [row["source"] for row in rows(tmp_path / "r/scans.jsonl")][-1] == "DJI_5_T.JPG"
    (front,) = rows(tmp_path / "r/estimates.jsonl")[-1]["fronts"]
    assert shapely.Polygon(front["points"]).hausdorff_distance(shapely.Point(FIRE).buffer(10)) < 4


@pytest.mark.parametrize(
    ("sensor", "top_c", "zoom", "warning"),
    [
        (None, 400, 1, None),
        (b"iirp", 400, 1, None),
        (b"iirp", 150, 1, "range ends at 150 °C"),
        (b"hirp", 400, 2, "6 of the pictures hold no temperatures"),
    ],
)
def test_the_lens_and_the_warning_go_with_what_is_read(tmp_path, sensor, top_c, zoom, warning):
    zoomed = Card(card(tmp_path / "card", sensor=sensor, zoom=2, top_c=top_c))
    frame = next(zoomed.frames())
    assert frame.pixels().dtype == (np.float32 if zoom == 1 else np.uint8)
    assert frame.lens.matrix[0, 0] == pytest.approx(zoom * FOCAL)
    said = [each for each in zoomed.warnings if not each.startswith("left out 6 files")]
    assert [warning in each for each in said] == [True] * bool(warning)


def test_a_scale_and_offset_leave_an_r_jpegs_degrees_alone(tmp_path):
    pixels = next(Card(card(tmp_path / "card", sensor=b"iirp")).frames()).pixels()
    options = DetectorOptions(image_scale=0.1, image_offset_c=-100)
    assert np.median(read_picture(pixels, options).values) == pytest.approx(25, abs=1)


def test_a_tiff_wins_over_the_raw_frame(tmp_path):
    folder = card(tmp_path / "card", sensor=b"iirp")
    Image.fromarray(np.full((512, 640), 7, np.float32)).save(folder / "dji_0_t.TIFF")
    assert (next(Card(folder).frames()).pixels() == 7).all()


def test_an_h20n_that_counts_its_long_lens_as_zoom():
    (frame,) = Card(outside("data/dji_oblique")).frames()
    assert frame.lens.matrix[0, 0] == pytest.approx(FOCAL * 196 / 40)


def test_pictures_without_tags_are_refused_by_that_cause(tmp_path):
    Image.new("L", (640, 512)).save(tmp_path / "a.jpg")
    result = firefront("map", tmp_path, "--out", tmp_path / "r")
    assert result.returncode == 2
    assert "lacks DJI's GpsLatitude tag" in result.stderr


@pytest.mark.parametrize("flight", ["dji_h20t", "dji_m3t"])
def test_a_real_flight_without_fire_agrees_with_itself_and_maps_none(tmp_path, flight):
    result = firefront("map", outside(f"data/{flight}"), "--out", tmp_path / "r")
    assert float(re.search(r"agree within (\S+) m", result.stdout)[1]) < 1
    assert "far from" not in result.stdout
    assert not any(row["spots"] for row in rows(tmp_path / "r/heat.jsonl"))
    assert not any(row["fronts"] for row in rows(tmp_path / "r/estimates.jsonl"))
