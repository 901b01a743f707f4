"""Frames of 8 bits over time, rendered from ground whose temperatures are known."""

import pickle

import cv2
import numpy as np
import pytest
from scipy.ndimage import binary_closing, binary_fill_holes, gaussian_filter

from firefront_camera.detector import Detector
from firefront_camera.gain import UNDECIDED
from firefront_camera.ground import Lens
from firefront_core.ground.cells import BURNED, COLD, FLAMING, UNSEEN
from firefront_core.sensing.poses import Pose
from support import hilly, outside, plain

# Looking down with north at the top, a pixel is half a metre.
SIZE, HEIGHT_M = (240, 200), 120.0
LENS = Lens(SIZE, np.array([[240, 0, 119.5], [0, 240, 99.5], [0, 0, 1]]))
EAST, NORTH = np.meshgrid(np.arange(-199.75, 200, 0.5), np.arange(49.75, -50, -0.5))
GRASS = 30 + 30 * gaussian_filter(np.random.default_rng(0).normal(size=EAST.shape), 4)
FIELD = 25.0 * ((np.abs(EAST + 35) < 15) & (np.abs(NORTH) < 25))


def front(east_m):
    """Running east: flames some 10 m deep, with a cooling trail behind and a glow ahead."""
    behind = east_m - EAST
    flames = 380 * (1 + 0.2 * np.sin(NORTH / 3)) * np.exp(-np.abs(behind) / 7) + 15
    return np.where(behind > 0, flames, 15 * np.exp(-np.abs(behind) / 4))


def linear(celsius):
    return cv2.normalize((celsius + 273) ** 4, None, 0, 255, cv2.NORM_MINMAX).astype("u1")


def plateau(celsius):
    bins = (10 * (celsius - celsius.min())).astype(int)
    ranks = np.bincount(bins.ravel()).clip(max=bins.size / 400).cumsum()
    return (0.8 * 255 * ranks[bins] / ranks[-1] + 0.2 * linear(celsius)).astype("u1")


def radiometric(celsius):
    return celsius.astype("f4")


class Camera:
    def __init__(self, gain, **options):
        self.gain, self.detector = gain, Detector(plain(options=options | {"calibrate": False}))
        self.rng = np.random.default_rng(1)

    def scan(self, t, heat, east_m=0, error_m=(0, 0)):
        celsius = (GRASS + heat)[:, 280 + 2 * east_m :][:, : SIZE[0]]
        pixels = self.gain(celsius + self.rng.normal(0, 0.05, celsius.shape))
        pose = Pose.level(np.r_[np.add((east_m, 0), error_m), HEIGHT_M], np.pi / 2)
        return self.detector.scan(t, pixels, pose, LENS)


def at(ground, east_m, layer="cells"):
    """What a line of cells from south to north says."""
    places = np.c_[np.full(9, east_m), np.linspace(-20, 20, 9)]
    return set(getattr(ground, layer)[ground.index(places)].tolist())


@pytest.mark.parametrize("gain", [linear, plateau])
def test_a_front_that_moves_is_flaming_at_its_edge_with_cold_ground_ahead(gain):
    camera = Camera(gain)
    for t in range(0, 46, 3):
        scan = camera.scan(t, front(-45 + t), error_m=camera.rng.normal(0, 0.3, 2))
    ground = scan.ground
    assert [at(ground, east_m) for east_m in (-3, 12, 40)] == [{FLAMING}, {COLD}, {COLD}]
    assert COLD not in at(ground, -25)
    assert at(ground, -40) <= {BURNED, UNSEEN}
    assert ground.centres()[ground.cells >= BURNED][:, 0].max() == pytest.approx(0, abs=2.5)
    assert scan.points[:, 0].max() < 1
    assert np.sum(scan.points[:, 0] > -4) > 5


def test_one_frame_under_plateau_gain_leaves_flames_undecided():
    ground = Camera(plateau).scan(0, front(-30)).ground
    assert (at(ground, -33), at(ground, -33, "percent")) == ({UNSEEN}, {UNDECIDED})
    assert ground.cells.max() == COLD


@pytest.mark.parametrize("gain", [linear, plateau])
def test_a_sunlit_field_is_undecided_until_it_is_seen_to_be_steady(gain):
    """The gain changes as the field leaves the view, and the poses are metres off."""
    camera, stops = Camera(gain), [0, 20, 45, 70, 45, 20, 0, 0, 0]
    grounds = [
        camera.scan(6 * k, FIELD, east_m, camera.rng.uniform(-5, 5, 2)).ground
        for k, east_m in enumerate(stops)
    ]
    assert max(ground.cells.max() for ground in grounds) == COLD
    assert at(grounds[0], -35, "percent") == {UNDECIDED}
    assert at(grounds[-1], -35, "percent") == {0}


ROAD = np.abs(NORTH - 20 * np.sin(EAST / 40))
ROOFS = (EAST % 37 < 9) & (NORTH % 41 < 7)
STEADY = {
    "road": 20.0 * (ROAD < 3),
    "path": 30 * gaussian_filter(1.0 * (ROAD < 0.6), 0.7),
    "roofs by a road": np.maximum(14 * (ROAD < 2), ROOFS * (22 + 8 * np.sin(EAST // 37))),
    "stream": -15.0 * (ROAD < 1.5),
}


@pytest.mark.parametrize("gain", [linear, plateau, lambda celsius: 255 - linear(celsius)])
@pytest.mark.parametrize("name", STEADY)
def test_steady_even_things_on_even_ground_are_no_fire(gain, name):
    camera, heat = Camera(gain), STEADY[name] - 0.8 * (GRASS - 30)
    for k, east_m in enumerate([-60, -30, 0, 30, 60, 30, 0, 0, 0]):
        scan = camera.scan(5 * k, heat, east_m, camera.rng.uniform(-1, 1, 2))
        assert (scan.ground.cells.max(), len(scan.points)) == (COLD, 0)


def test_a_thin_backing_line_is_fire_before_it_has_moved():
    line = 250 * np.exp((GRASS[:, :1] - 30) / 8) * np.exp(-((EAST / 1.5) ** 2))
    ground = Camera(linear).scan(0, line).ground
    assert FLAMING in at(ground, 0.75)
    assert at(ground, 15) == {COLD}


def test_a_running_fire_does_not_leak_into_a_road_that_it_has_not_reached():
    def crushed(celsius):
        return cv2.subtract(linear(celsius), 3)

    camera, road = Camera(crushed), 110.0 * (np.abs(NORTH) < 3)
    for t in range(0, 31, 3):
        ground = camera.scan(t, np.maximum(front(-45 + t), road)).ground
    assert at(ground, -18) == {FLAMING}
    assert max(at(ground, 30)) <= COLD


def test_the_edge_is_less_sure_without_temperatures():
    def placement_m(gain):
        return Camera(gain).scan(0, front(-45)).placement_m

    assert placement_m(radiometric) < 1 < 2 < placement_m(linear)


@pytest.mark.parametrize("gain", [linear, plateau])
def test_fire_is_known_while_it_is_in_view_and_not_after(gain):
    camera = Camera(gain)
    for t in (0, 30):
        camera.scan(t, front(-55 + t))
    stopped = front(-25)
    seen = {
        east_m: camera.scan(31 + k, stopped, east_m).ground
        for k, east_m in enumerate(range(0, 130, 10))
    }
    assert at(seen[20], -28) == {FLAMING}
    assert all(seen[east_m].cells.max() == COLD for east_m in range(60, 130, 10))


def test_dim_embers_count_near_flames_and_a_field_as_bright_does_not():
    levels = np.random.default_rng(0).integers(2, 7, SIZE[::-1]).astype("u1")
    levels[50:150, 20:80] = 130
    specks = [(100, 180, 240), (110, 190, 170), (90, 190, 120), (112, 172, 120)]
    specks += [(100, 192, 70), (90, 170, 70)]
    for row, column, level in [*specks, (100, 160, 60), (80, 180, 60), (190, 120, 60)]:
        levels[row - 2 : row + 2, column - 2 : column + 2] = level
    ground = Camera(lambda _: levels).scan(0, 0).ground
    cells = ground.cells[ground.index(np.array([[30, 0], [20, 0], [30, 10], [0, -45], [-35, 0]]))]
    assert cells.tolist() == [FLAMING, BURNED, BURNED, UNSEEN, UNSEEN]


def test_black_hot_is_recognised_and_kept_over_ground_without_fire():
    white, black = Camera(linear), Camera(lambda celsius: 255 - linear(celsius))
    for t, east_m in enumerate(range(0, 130, 10)):
        one, other = (camera.scan(t, front(0), east_m).ground.cells for camera in (white, black))
        assert np.array_equal(one, other)
        assert t or FLAMING in one


@pytest.mark.parametrize("gain", [linear, plateau])
@pytest.mark.parametrize(("radius_m", "colder_c"), [(5, 12), (25, 25), (55, 25)])
def test_a_lake_or_a_shadow_is_no_fire(gain, radius_m, colder_c):
    camera, lake = Camera(gain), np.hypot(EAST, NORTH) < radius_m
    for t, east_m in enumerate(range(-120, 130, 15)):
        heat = lake * (30 - colder_c - GRASS)
        assert camera.scan(t, heat, east_m).ground.cells.max() <= COLD


@pytest.mark.parametrize("gain", [radiometric, linear, plateau])
def test_a_frame_is_frozen_only_if_the_pose_moves_on_without_it(gain):
    camera = Camera(gain)
    assert not any(camera.scan(t, FIELD, 0, (t % 3, 0)).unreadable for t in range(4))
    assert all("frozen" in camera.scan(t, FIELD, 0, (4 * t, 0)).unreadable for t in (4, 5))
    assert not camera.scan(6, FIELD, 24).unreadable


def test_stuck_pixels_beside_a_fire_are_not_embers():
    def stuck(celsius):
        levels = linear(celsius)
        for k in range(10):
            levels[20 * k + 5 : 20 * k + 7, 150 + 7 * k : 152 + 7 * k] = 255
        return levels

    ground = Camera(stuck).scan(0, front(0)).ground
    assert ground.centres()[ground.cells >= BURNED][:, 0].max() < 3


def test_levels_are_laid_on_terrain():
    """The slope rises 0.5 m a metre, so the ray to 30 m east on level ground meets it at 26.7 m."""
    detector = Detector(hilly(lambda x, y: 0.5 * (x - 1500) + 0 * y))
    pose = Pose.level(np.array([1500, 1500, HEIGHT_M]), np.pi / 2)
    ground = detector.scan(0, linear(GRASS + front(30))[:, 280:520], pose, LENS).ground
    assert ground.centres()[ground.cells == FLAMING][:, 0].max() == pytest.approx(1526.7, abs=1.5)


def test_memory_does_not_grow_with_the_flight():
    camera, sizes = Camera(linear), []
    for k in range(130):
        camera.scan(5 * k, 0)
        sizes += [len(pickle.dumps(camera.detector.sensor))] if k in (105, 129) else []
    assert sizes[1] < 1.01 * sizes[0]


@pytest.mark.parametrize(("clip", "least"), [("a010", 0.7), ("b006", 0.6)])
def test_real_embers_outline_the_burn_and_leave_the_fields_out(clip, least):
    def frames(name):
        video = cv2.VideoCapture(str(outside(f"data/firesentry/{name}.mp4")))
        while (read := video.read())[0]:
            yield read[1]

    detector, pose = Detector(plain()), Pose.level(np.array([0, 0, 300.0]), np.pi / 2)
    lens = Lens.from_fov((832, 480), 62.5)
    grounds = [detector.scan(5 * k, f, pose, lens).ground for k, f in enumerate(frames(clip))]
    hot = np.pad(np.any([ground.cells >= BURNED for ground in grounds], axis=0), 8)
    disc = np.hypot(*np.ogrid[-7:8, -7:8]) <= 7
    mapped = binary_fill_holes(binary_closing(hot, disc))[8:-8, 8:-8]
    truly = cv2.resize(list(frames(f"{clip}_mask"))[-1][::-1, :, 0], mapped.shape[::-1]) > 127
    assert (mapped & truly).sum() / (mapped | truly).sum() > least
