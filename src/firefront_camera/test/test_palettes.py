"""Painted pictures, read back into levels."""

import cv2
import numpy as np
import pytest
from matplotlib import cbook, colormaps
from PIL import Image
from scipy.stats import spearmanr

from firefront_camera import palettes
from firefront_camera.files import read_frame
from firefront_camera.palettes import levels_of
from support import outside

GREY = np.arange(256, dtype=np.uint8).repeat(3).reshape(256, 3)


def scene(ground=40):
    noise = np.random.default_rng(0).standard_normal((256, 320))
    rows, columns = np.indices(noise.shape)
    fire = 260 * np.exp(-((np.hypot(rows - 120, columns - 150) - 60) ** 2) / 150)
    return (ground + 80 * cv2.GaussianBlur(noise, (0, 0), 4) + fire).clip(0, 255).astype(np.uint8)


def jpeg(bgr):
    return cv2.imdecode(cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 85])[1], 1)


def colours(name, video_range=False):
    ycc = palettes._colours(palettes._Palette(name, video_range)) / palettes._WEIGHTS
    return cv2.cvtColor(ycc[None].astype(np.uint8), cv2.COLOR_YCrCb2BGR)[0]


def error(found, levels):
    return np.abs(found.astype(int) - levels).mean()


@pytest.mark.parametrize("ground", [8, 100])
@pytest.mark.parametrize("palette", palettes._CANDIDATES, ids=str)
def test_each_palette_is_known_by_its_colours(palette, ground):
    assert error(levels_of(jpeg(colours(*palette)[scene(ground)])), scene(ground)) < 3


@pytest.mark.parametrize("name", ["inferno", "magma", "plasma", "hot", "jet", "turbo", "rainbow"])
def test_matplotlibs_maps(name):
    picture = colormaps[name](scene(), bytes=True)[..., 2::-1]
    assert error(levels_of(jpeg(picture)), scene()) < 4


def test_dark_levels_stay_apart():
    levels = np.tile(np.arange(256, dtype=np.uint8), (8, 1))
    assert np.abs(levels_of(colours("HotIron")[levels]) - levels.astype(int))[:, :80].max() <= 1


def test_grey_is_returned_as_it_is_unless_tagged():
    assert np.array_equal(levels_of(GREY[scene()]), scene())
    assert np.array_equal(levels_of(GREY[255 - scene()], "BlackHot"), scene())


def test_a_speck_of_red_on_grey_is_the_hottest():
    levels = scene() // 2
    levels[101:103, 51:53] = 255
    assert levels_of(colours("Tint")[levels])[101, 51] > 250


def test_a_border_and_a_caption_leave_it_a_palette():
    picture = cv2.copyMakeBorder(colours("Rainbow2")[scene()], 0, 0, 70, 70, cv2.BORDER_CONSTANT)
    cv2.putText(picture, "47.4 N 8.5 E", (80, 20), 0, 0.6, (255, 255, 255), 2)
    assert error(levels_of(jpeg(picture))[30:, 70:-70], scene()[30:]) < 3


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 2)])
def test_any_size_will_do(shape):
    assert levels_of(colours("IronRed")[np.full(shape, 150)]).shape == shape


@pytest.mark.parametrize(
    ("tag", "painted"),
    [("BlackHot", GREY[::-1]), ("Arctic", colours("Arctic")), ("IronRed", colours("Tint"))],
    ids=["black-hot", "colour", "wrong tag"],
)
def test_a_tagged_file_gives_levels(tmp_path, tag, painted):
    exif = Image.Exif()
    exif[270] = tag
    Image.fromarray(painted[scene()][..., ::-1]).save(tmp_path / "a.jpg", exif=exif, quality=90)
    assert error(read_frame(tmp_path / "a.jpg"), scene()) < 3


def test_a_photograph_has_no_levels():
    assert levels_of(cv2.imread(str(cbook.get_sample_data("grace_hopper.jpg", False)))) is None
    inset = GREY[scene()]
    inset[70:190, 90:230] = colours("IronRed")[scene(90)[70:190, 90:230]]
    assert levels_of(inset) is None


def test_a_real_photograph_of_a_fire_has_none():
    assert levels_of(cv2.imread(str(outside("data/thermal/grass_front_1_rgb.jpg")))) is None


@pytest.mark.parametrize(
    "name", ["no_fire/M3TD_0010_R.JPG", "dji_h20t/DJI_20220602143532_0191_T.JPG"]
)
def test_real_levels_rise_with_the_raw_frames_temperatures(name):
    path = outside(f"data/{name}")
    levels, heat = levels_of(cv2.imread(str(path))), read_frame(path)
    assert spearmanr(levels[::5, ::5].ravel(), heat[::5, ::5].ravel())[0] > 0.95


@pytest.mark.parametrize("clip", ["a010", "a060", "b006", "b015"])
def test_a_real_clip_keeps_one_palette(clip):
    video = cv2.VideoCapture(str(outside(f"data/firesentry/{clip}.mp4")))
    assert video.isOpened()
    while (read := video.read())[0]:
        assert np.array_equal(levels_of(read[1]), levels_of(read[1], "HotIron"))
