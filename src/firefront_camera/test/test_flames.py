import cv2
import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt, gaussian_filter
from scipy.spatial import KDTree

from firefront_camera.files import read_frame
from firefront_camera.flames import find_flames
from firefront_camera.frames import celsius, unpack
from firefront_core.errors import InputError
from firefront_core.options import DetectorOptions
from support import outside

OPTIONS = DetectorOptions()
RADIOMETRIC = ["forest_embers", "grass_front_1", "grass_front_2"]


def ground(seed=0):
    noise = np.random.default_rng(seed).normal(size=(2, 256, 320))
    return (30 + 120 * gaussian_filter(noise[0], 8) + noise[1] / 2).astype("f4")


def burning():
    heat = ground()
    heat[100:104, 40:280] = 360
    return heat


def auto_gain(heat):
    return cv2.normalize(heat, None, 0, 255, cv2.NORM_MINMAX).astype("u1")


def detect(pixels, options=OPTIONS):
    return find_flames(celsius(pixels, options), options.hot_c)


ENCODERS = {
    "mono16": lambda heat: (100 * (heat + 273.15)).astype("u2"),
    "16UC1": lambda heat: (100 * (heat + 273.15)).astype("u2"),
    "32FC1": lambda heat: heat + np.float32(273.15),
    "mono8": auto_gain,
    "bgr8": lambda heat: cv2.applyColorMap(auto_gain(heat), cv2.COLORMAP_INFERNO),
    "rgb8": lambda heat: cv2.applyColorMap(auto_gain(heat), cv2.COLORMAP_INFERNO)[..., ::-1],
}


@pytest.mark.parametrize("encoding", ENCODERS)
@pytest.mark.parametrize(("padding", "big_endian"), [(0, False), (7, True)])
def test_every_encoding_shows_the_line_and_no_fire_on_cold_ground(encoding, padding, big_endian):
    def found(heat):
        pixels = ENCODERS[encoding](heat)
        rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">" if big_endian else "<"))
        padded = np.pad(
            rows.view("u1").reshape(256, -1), [(0, 0), (0, padding)], constant_values=255
        )
        return detect(unpack(padded.tobytes(), encoding, (320, 256), padded.shape[1], big_endian))

    line = found(burning())
    assert np.abs(line[:, 1] - 101.5).max() < 2
    assert np.diff(np.sort(np.r_[40, line[:, 0], 280])).max() <= 8
    assert sum(len(found(ground(seed))) for seed in range(5)) == 0


def test_a_scale_and_offset_are_honoured():
    counts = (10 * (burning() + 100)).astype("u2")
    heat = celsius(counts, DetectorOptions(image_scale=0.1, image_offset_c=-100))
    assert np.abs(heat - burning()).max() < 0.11


def test_a_wide_flame_does_not_outvote_a_thin_one():
    heat = ground()
    heat[40, 40:280], heat[150:190, 40:280] = 300, 500
    rows = detect(heat)[:, 1]
    assert np.sum(rows > 100) == pytest.approx(np.sum(rows < 100), rel=0.25)


def test_points_keep_to_the_leading_side_of_a_cooling_front():
    heat = ground()
    heat[:, :200] += 700 * np.exp(-np.arange(200)[::-1] / 15).astype("f4") + 50
    assert detect(np.minimum(heat, 382))[:, 0] == pytest.approx(199, abs=3)


def test_stuck_and_missing_pixels_are_not_fire():
    heat = ground()
    heat[10, 10], heat[50, 50], heat[90:99, 90:99] = 900, np.inf, np.nan
    assert len(detect(heat)) == 0


@pytest.mark.parametrize(
    ("encoding", "step", "cause"), [("yuv422", 8, "encoding"), ("mono16", 6, "do not fit")]
)
def test_an_unreadable_image_is_refused(encoding, step, cause):
    with pytest.raises(InputError, match=cause):
        unpack(bytes(32), encoding, (4, 4), step, False)


@pytest.mark.parametrize("name", RADIOMETRIC)
def test_real_frames(name):
    heat = read_frame(outside(f"data/thermal/{name}.tiff"))
    found = detect(heat)
    u, v = np.rint(found).astype(int).T
    assert np.mean(distance_transform_edt(heat <= 80)[v, u] <= 3) >= 0.9
    assert np.mean(KDTree(found).query(np.argwhere(heat > 150)[:, ::-1])[0] <= 20) >= 0.9


@pytest.mark.parametrize("name", RADIOMETRIC)
def test_the_cold_part_of_a_real_frame_under_auto_gain_is_no_fire(name):
    heat = read_frame(outside(f"data/thermal/{name}.tiff"))
    for part in [heat[:130]] if name == "forest_embers" else [heat[200:], heat[:60]]:
        assert len(detect(auto_gain(part))) == 0
