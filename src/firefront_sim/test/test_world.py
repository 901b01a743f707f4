import numpy as np
import pytest

from firefront_core.geometry import circle
from firefront_sim.drone import PointMass
from firefront_sim.world import World
from support import paper, plain

MIDDLE = np.array([1500.0, 1500])


def test_the_drone_integrates_velocity_and_stays_in_the_area():
    drone = PointMass(paper())
    drone.fly(np.array([3.0, -1]), 10)
    assert drone.position == pytest.approx([730, 790])
    drone.fly(np.array([-6.0, 1]), 1000)
    assert drone.position == pytest.approx([0, 1790])


def test_the_fire_does_not_depend_on_who_looks():
    watched, alone = World(paper()), World(paper())
    for t in range(20, 600, 20):
        watched.scan(t, np.array([800.0, 900]))
    assert watched.truth(600).fronts[0].points == pytest.approx(alone.truth(600).fronts[0].points)


def replayed(radii, **camera):
    outlines = [
        {"t_s": 600 * k, "rings_m": [circle(MIDDLE, r, 200).tolist()]} for k, r in enumerate(radii)
    ]
    return World(plain(camera={"detects": "edge", **camera}, truth={"outlines": outlines}))


def test_perimeters_are_interpolated_in_time():
    world = replayed([100, 400, 400])
    for t, radius in [(0, 100), (150, 175), (600, 400), (900, 400), (5000, 400)]:
        ring = world.truth(t).fronts[0].points
        assert np.linalg.norm(ring - MIDDLE, axis=1) == pytest.approx(radius, abs=1)


def test_the_edge_camera_gives_points_at_the_stated_rates():
    def radii(**camera):
        world = replayed([300], noise_std_m=0.01, **camera)
        points = np.concatenate([world.scan(60.0 * k, MIDDLE).points for k in range(1, 301)])
        return np.linalg.norm(points - MIDDLE, axis=1)

    on_edge = 300 * 2 * np.pi * 30
    assert len(radii()) == pytest.approx(on_edge, rel=0.02)
    assert len(radii(hidden_share=0.3)) == pytest.approx(0.7 * on_edge, rel=0.1)
    assert np.sum(radii(hot_per_100m=5) < 299.9) == pytest.approx(on_edge / 2, rel=0.04)
    assert np.sum(radii(false_per_scan=4) > 301) == pytest.approx(
        1200 * (1 - (301 / 433) ** 2), rel=0.15
    )


def test_an_edge_that_has_stopped_cools():
    world = replayed([100, 200, 200], cools_after_s=300)
    shown = [len(world.scan(t, MIDDLE).points) > 0 for t in range(60, 1200, 60)]
    assert shown == [t < 900 for t in range(60, 1200, 60)]
