"""The default filter beside the paper's on other winds, meshes and cameras; and what risk buys."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from firefront.mission import Mission
from firefront.shipped import scenario_path
from firefront_core.ground.grid import Grid
from firefront_core.runs.metrics import distances_to, edge_samples, score
from firefront_core.scenario_file import load_scenario

PAPER = load_scenario(scenario_path("paper"), rollouts=500)
HIGH_RISK = 0.5
# Vertices, noise in m, wind toward and in m/s, and the starting semi-axes.
CASES = [
    (10, 2, 200, 2, (120, 60)),
    (10, 8, 90, 1, (200, 150)),
    (20, 8, 135, 3, (120, 60)),
    (30, 5, 45, 1.2, (120, 60)),
    (40, 5, 220, 1, (240, 160)),
    (60, 2, 10, 3, (350, 250)),
    (60, 8, 300, 1.5, (400, 300)),
]


def figures(case, filter_name, seed):
    vertices, noise, toward, speed, axes = case
    scenario = PAPER.replace(
        risk=1,
        fire={"vertices": vertices, "ellipse": {"center_m": [1500, 1500], "semi_axes_m": axes}},
        drone={"start_m": [1400, 1400]},
        camera={"noise_std_m": noise},
        wind={"toward_deg": toward, "speed_mps": {"mean": speed, "std": 0.3}},
        spread_mps={"mean": 0.8, "std": 0.15},
        options={"filter": filter_name, "seed": seed},
    )
    return np.mean(
        [list(score(s.estimate, s.truth).values()) for s in Mission(scenario).steps()], axis=0
    )


def error_at_risk(planned_for, seed):
    gaps = []
    for step in Mission(PAPER.replace(risk=planned_for, options={"seed": seed})).steps():
        edge = edge_samples([step.truth.fronts[0].points])
        risky = edge[Grid(PAPER.risk, PAPER.area).at(edge) >= HIGH_RISK]
        gaps += list(distances_to([step.estimate.fronts[0].points], risky)) if len(risky) else []
    return np.mean(np.square(gaps))


if __name__ == "__main__":
    print("| Vertices | Noise | Wind | `local` | Coverage | `sir` |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for case in CASES:
            local, sir = (
                np.mean(list(pool.map(figures, [case] * 10, [name] * 10, range(10))), axis=0)
                for name in ("local", "sir")
            )
            setting = f"{case[0]} | {case[1]} m | {case[3]} m/s toward {case[2]}°"
            print(f"| {setting} | {local[0]:.1f} m | {local[2]:.2f} | {sir[0]:.1f} m |", flush=True)
        for name, risk in [("the risk map", PAPER.risk), ("uniform risk", 1)]:
            error = np.sqrt(np.mean(list(pool.map(error_at_risk, [risk] * 20, range(20)))))
            print(f"Error in high-risk cells, planning for {name}: {error:.1f} m")
