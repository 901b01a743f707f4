import numpy as np
import pytest

from firefront_sim.drone import PointMass
from firefront_sim.world import World
from support import paper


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
