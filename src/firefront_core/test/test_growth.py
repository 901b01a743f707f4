import numpy as np
import pytest
from scipy import special, stats

from firefront_core.fire.growth import FireModel
from firefront_core.fire.vertex_model import MovingFronts
from support import PAPER, paper, plain, reference

EXACT = {"initial_std_m": 0, "vertices": 360}


def one_step(scenario, count=1, seed=0):
    model, rng = FireModel(scenario), np.random.default_rng(seed)
    start = model.ignite(count, rng)
    return (model.grow(start, 0, rng) - start) / scenario.step_s


@pytest.mark.parametrize("toward", [0, 30, 90, 135, 200, 270, 315])
@pytest.mark.parametrize("speed", [0, 1.5, 6, 30])
def test_edge_advances_by_the_support_function_of_the_ellipse(toward, speed):
    wind = {"toward_deg": toward, "kappa": 1e12, "speed_mps": speed}
    velocity = one_step(plain(fire=EXACT, wind=wind, spread_mps=0.8))[0]
    lb = np.clip(0.936 * np.exp(0.2566 * speed) + 0.461 * np.exp(-0.1548 * speed) - 0.397, 1, 8)
    hb = (lb + np.sqrt(lb**2 - 1)) / (lb - np.sqrt(lb**2 - 1))
    major = (0.8 + 0.8 / hb) / 2
    angle = np.radians(np.arange(360))
    off_wind = angle - np.radians(90 - toward)
    expected = np.hypot(major * np.cos(off_wind), major / lb * np.sin(off_wind))
    expected += (major - 0.8 / hb) * np.cos(off_wind)
    outward = velocity[:, 0] * np.cos(angle) + velocity[:, 1] * np.sin(angle)
    assert outward == pytest.approx(expected, abs=1e-4)
    assert outward[(90 - toward) % 360] == pytest.approx(0.8, abs=1e-4)
    assert outward[(270 - toward) % 360] == pytest.approx(0.8 / hb, abs=1e-4)


def test_without_wind_the_fire_is_a_growing_circle():
    fronts = MovingFronts(plain(fire=EXACT, spread_mps=0.5), 1, "fire")
    fronts.advance(600)
    assert np.linalg.norm(fronts.xy[0] - 1500, axis=1) == pytest.approx(450, abs=0.01)


def test_from_deg_is_the_opposite_of_toward_deg():
    a, b = ({key: deg, "speed_mps": 3} for key, deg in [("from_deg", 250), ("toward_deg", 70)])
    assert one_step(plain(wind=a)) == pytest.approx(one_step(plain(wind=b)))


def test_a_clockwise_outline_grows_outward():
    square = [[1400, 1400], [1400, 1600], [1600, 1600], [1600, 1400], [1400, 1400]]
    fronts = MovingFronts(plain(fire={"ellipse": None, "outline_m": square}), 1, "fire")
    fronts.advance(300)
    assert fronts.xy.shape == (1, 4, 2)
    assert np.abs(fronts.xy - 1500).min() > 150


def test_spread_rate_is_a_rectified_gaussian():
    speed = np.linalg.norm(one_step(plain(spread_mps={"mean": 0.2, "std": 0.4}), 1000), axis=2)
    assert np.mean(speed == 0) == pytest.approx(stats.norm.cdf(-0.5), abs=0.01)
    assert (
        stats.kstest(speed[speed > 0], stats.truncnorm(-0.5, np.inf, 0.2, 0.4).cdf).pvalue > 0.001
    )


@pytest.mark.parametrize("kappa", [0, 0.5, 4, 500])
def test_wind_direction_is_von_mises(kappa):
    # Opposite sides of the ellipse cancel, which leaves its centre's drift along the wind.
    wind = {"toward_deg": 0, "kappa": kappa, "speed_mps": 3}
    noisy = one_step(plain(fire=EXACT, wind=wind, spread_mps=1), 400).mean(axis=(0, 1))
    steady = one_step(plain(fire=EXACT, wind=wind | {"kappa": 1e12}, spread_mps=1)).mean(
        axis=(0, 1)
    )
    assert noisy / steady[1] == pytest.approx(
        [0, special.i1e(kappa) / special.i0e(kappa)], abs=0.01
    )


def test_grids_run_north_to_south_and_extend_beyond_the_area():
    fire = EXACT | {"vertices": 8, "ellipse": {"center_m": [1500, 1500], "semi_axes_m": [4e3, 4e3]}}
    speed = np.linalg.norm(one_step(plain(fire=fire, spread_mps=[[1, 2], [3, 4]]))[0], axis=1)
    assert speed[1::2] == pytest.approx([2, 1, 3, 4], abs=1e-6)


def test_frequent_looks_leave_the_noise_alone():
    once, often = (MovingFronts(paper(), 50, "fire") for _ in range(2))
    once.advance(180)
    for t in np.linspace(0, 180, 26):
        often.advance(t)
    assert often.xy == pytest.approx(once.xy)


def test_the_spread_of_ten_steps_matches_the_reference():
    world, rng = reference().World(PAPER), np.random.default_rng(1)
    theirs, ours = world.ignite(4000, rng), MovingFronts(paper(), 4000, "fire")
    ours.advance(600)
    for _ in range(10):
        theirs = world.grow(theirs, rng)
    assert np.abs((ours.xy.mean(0) - theirs.mean(0)) / theirs.std(0)).max() < 0.1
    assert ours.xy.std(0) == pytest.approx(theirs.std(0), rel=0.1)
