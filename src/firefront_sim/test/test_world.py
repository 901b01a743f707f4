import numpy as np
import pytest

from firefront_core.ground.cells import BURNED, COLD, FLAMING, UNSEEN
from firefront_core.numerics.geometry import circle
from firefront_sim.drone import PointMass
from firefront_sim.world import World
from support import above, paper, plain

MIDDLE = np.array([1500.0, 1500])


def test_the_drone_takes_up_a_velocity_late_at_any_tick_and_stays_in_the_area():
    drone, stepped = PointMass(paper()), PointMass(paper())
    drone.fly(np.array([3.0, -1, 0, 0]), 40)
    for _ in range(400):
        stepped.fly(np.array([3.0, -1, 0, 0]), 0.1)
    assert drone.position == pytest.approx([700 + 3 * 38, 800 - 38])
    assert stepped.position == pytest.approx(drone.position)
    drone.fly(np.array([-6.0, -1, 0, 0]), 500)
    assert drone.position == pytest.approx([0, 262])


def test_the_fire_does_not_depend_on_who_looks():
    watched, alone = World(paper()), World(paper())
    for t in range(20, 600, 20):
        watched.scan(t, above([800.0, 900]))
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
        world = replayed([300], noise_std_m=0.01, points_alone=True, **camera)
        points = np.concatenate([world.scan(60.0 * k, above(MIDDLE)).points for k in range(1, 301)])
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
    shown = [len(world.scan(t, above(MIDDLE)).points) > 0 for t in range(60, 1200, 60)]
    assert shown == [t < 900 for t in range(60, 1200, 60)]


def ground_at(world, t):
    """The cells round the east side of the fire, and how far each is from its middle."""
    ground = world.scan(t, above(MIDDLE + np.array([200, 0]))).ground
    return ground.cells, np.linalg.norm(ground.centres() - MIDDLE, axis=-1)


def test_burned_ground_cools_out_of_sight_behind_the_flames():
    world = replayed([10, 310], noise_std_m=0.01, fov_deg=80)
    for t in range(20, 600, 20):
        world.truth(t)
    cells, radii = ground_at(world, 600)
    age_s = (310 - radii) / 0.5
    assert set(cells[age_s < -4]) == set(cells[age_s > 400]) == {UNSEEN, COLD}
    assert 40 < age_s[cells == FLAMING].max() < 115
    assert age_s[cells == BURNED].max() < 230
    assert age_s[(cells == COLD) & (age_s > 4)].min() > 75


def test_smoke_hides_ground_and_outlines_carry_the_noise():
    hidden, errors = [], []
    for seed in range(6):
        scenario = plain(
            camera={"detects": "edge", "hidden_share": 0.3, "fov_deg": 80},
            truth={"outlines": [{"t_s": 0, "rings_m": [circle(MIDDLE, 200, 200).tolist()]}]},
            options={"seed": seed},
        )
        world = World(scenario)
        for t in range(500, 5001, 500):
            cells, radii = ground_at(world, t)
            hidden.append(np.mean(cells[35:-35, 35:-35][:, 20:-20] == UNSEEN))
            errors += list(radii[cells == FLAMING] - 198.7)
    assert 0.15 < np.mean(hidden) < 0.35
    assert np.std(errors) == pytest.approx(3.5, rel=0.2)


def test_a_camera_of_points_alone_says_nothing_of_the_ground():
    assert replayed([300], points_alone=True).scan(60, above(MIDDLE)).ground is None
