import json
import pickle
from unittest.mock import ANY

import cv2
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import ExifTags, Image
from scipy.ndimage import distance_transform_edt, gaussian_filter
from scipy.spatial import KDTree

from firefront_camera.files import read_frame
from firefront_camera.frames import decode, unpack
from firefront_camera.pictures import Unreadable, read_picture
from firefront_camera.sensor import read_still
from firefront_core.errors import InputError
from firefront_core.ground.cells import COLD
from firefront_core.settings.options import DetectorOptions
from support import ROOT, firefront, outside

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
    return read_still(pixels, options).pixels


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


def painted(levels, palette):
    if palette == "white-hot":
        return cv2.merge([levels] * 3)
    picture = colormaps[palette](levels, bytes=True)[..., 2::-1]
    return cv2.imdecode(cv2.imencode(".jpg", picture.copy())[1], cv2.IMREAD_COLOR)


PALETTES = ["white-hot", "inferno", "hot", "jet", "turbo", "rainbow"]


@pytest.mark.parametrize("palette", PALETTES)
@pytest.mark.parametrize("top_c", [360, 80], ids=["squeezed", "saturated"])
def test_fire_shows_in_the_usual_palettes(palette, top_c):
    heat = ground()
    heat[90:120, 40:280] = 360
    levels = (255 * (heat - 15) / (top_c - 15)).clip(0, 255).astype("u1")
    found = detect(painted(levels, palette))
    assert len(found) > 20
    assert np.abs(found[:, 1] - 104.5).max() < 20
    assert len(detect(painted(levels[130:], palette))) == 0


@pytest.mark.parametrize(
    ("encode", "cause"),
    [
        (lambda heat: (10 * (heat + 273.15)).astype("u2"), "image_scale"),
        (lambda heat: (10 * heat + 1000).astype("u2"), "image_scale"),
        (lambda heat: 257 * auto_gain(heat).astype("u2"), "image_scale"),
        (lambda heat: auto_gain(heat) / np.float32(255), "from 0 to 1"),
        (lambda heat: 100 * (heat + np.float32(273.15)), "hot all over"),
        (lambda heat: np.full(heat.shape, 65535, "u2"), "hot all over"),
        (lambda heat: np.zeros(heat.shape, "u2"), "no data"),
        (lambda heat: heat * np.nan, "no data"),
        (lambda heat: np.full(heat.shape, 90, "u1"), "blank"),
    ],
)
def test_a_frame_that_cannot_be_judged_is_never_cold(encode, cause):
    with pytest.raises(Unreadable, match=cause):
        read_picture(encode(burning()), OPTIONS)


def test_a_frame_that_is_nearly_all_flames_is_not_taken_for_kelvin():
    heat = ground()
    heat[10:] += 250
    assert np.array_equal(read_picture(heat, OPTIONS).values, heat)


def test_detect_on_the_cases_that_went_wrong():
    def said(case):
        return json.loads(firefront("detect", ROOT / f"testing/cases/{case}.png").stdout)

    patch = np.array(said("palette-saturated")["pixels"])
    assert len(patch) > 3
    assert np.abs(patch - [90, 68]).max(axis=0).tolist() <= [33, 12]
    assert said("inset") == {"pixels": [], "unreadable": ANY}


def case(name):
    return read_frame(ROOT / "testing/cases" / name)


@pytest.mark.parametrize("name", ["darker", "hotiron", "white"])
def test_a_thin_ring_of_fire_is_found_all_round(name):
    east, south = ((detect(case(f"ring-{name}.jpg")) - [150, 110]) / [90, 55]).T
    on_ring = np.abs(np.hypot(east, south) - 1) < 0.2
    assert np.histogram(np.arctan2(south, east)[on_ring], 12, (-np.pi, np.pi))[0].all()
    assert np.hypot(east, south).max() < 1.25


@pytest.mark.parametrize("palette", ["hotiron", "rainbow", "tint", "white"])
def test_a_warm_road_is_undecided_in_any_palette(palette):
    reading = read_still(case(f"road-{palette}.jpg"), OPTIONS)
    assert (len(reading.pixels), reading.undecided) == (0, True)


def test_detect_takes_the_palettes_name(tmp_path):
    cv2.imwrite(path := str(tmp_path / "black.png"), 255 - auto_gain(burning()))
    assert (
        len(json.loads(firefront("detect", path, "--palette", "black-hot").stdout)["pixels"]) > 20
    )
    assert len(detect(read_frame(tmp_path / "black.png"), DetectorOptions(palette="WhiteHot"))) == 0
    with pytest.raises(InputError, match="use one of WhiteHot"):
        detect(burning(), DetectorOptions(palette="sepia"))


def test_a_tag_settles_the_polarity(tmp_path):
    """Untagged, this dark line on even ground would be a fire in black-hot."""
    picture, exif = Image.fromarray(255 - auto_gain(burning())), Image.Exif()
    exif[ExifTags.Base.ImageDescription] = "WhiteHot"
    picture.save(tmp_path / "tagged.jpg", exif=exif)
    assert json.loads(firefront("detect", tmp_path / "tagged.jpg").stdout) == {"pixels": []}
    assert len(detect(np.asarray(picture))) > 20
    sent = pickle.loads(pickle.dumps(read_frame(tmp_path / "tagged.jpg")))  # as `map` sends it
    assert len(detect(sent)) == len(detect(sent, DetectorOptions(palette="BlackHot"))) == 0


def test_a_jpeg_may_lack_its_end_marker_but_none_of_its_picture():
    whole = cv2.imencode(".jpg", auto_gain(ground()))[1].tobytes()
    assert np.array_equal(decode(whole[:-2]), decode(whole))
    for cut in (6, 40, 4000):
        with pytest.raises(InputError, match="not a whole image"):
            decode(whole[:-cut])


@pytest.mark.parametrize("folder", ["dji_m3t", "dji_h20t", "dji_oblique", "no_fire"])
def test_real_pictures_without_fire_show_none(folder):
    paths = sorted(outside(f"data/{folder}").glob("*.[jJ][pP][gG]"))[:8]
    frames = [read(path) for path in paths for read in (read_frame, lambda p: cv2.imread(str(p)))]
    assert {len(detect(frame)) for frame in frames} == {0}


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (3, 3), (8, 600), (600, 8)])
@pytest.mark.parametrize("kind", ["u1", "f4"])
def test_a_frame_of_any_shape_is_read(shape, kind):
    pixels = np.full(shape, 20, kind)
    pixels[0, 0] = 21
    assert len(detect(pixels)) == 0


def test_a_scale_and_offset_are_honoured():
    counts = (10 * (burning() + 100)).astype("u2")
    heat = read_picture(counts, DetectorOptions(image_scale=0.1, image_offset_c=-100)).values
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
    for k in range(20):
        heat[120 + 5 * k : 122 + 5 * k, 13 * k + 9 : 13 * k + 11] = 380
    reading = read_still(heat, OPTIONS)
    assert (len(reading.pixels), reading.ground.cells.max()) == (0, COLD)


def test_an_ember_smaller_than_a_pixel_is_not_taken_for_a_stuck_one():
    ember = np.zeros((256, 320), "f4")
    ember[100, 200] = 500
    assert detect(ground() + gaussian_filter(ember, 0.6)) == pytest.approx(
        np.array([[200, 100]]), abs=1
    )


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
