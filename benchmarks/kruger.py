"""Films real burns into bags, maps them with `firefront map`, and scores the maps.

Each burn is an .npz of `decikelvin` (frames, rows from the south, columns; 0 is no data), `time_s`
and `x0_y0_width_height_m`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from firefront_core.runs.folder import ESTIMATES, RunFolder

sys.path.append(str(Path(__file__).parents[1] / "testing"))
import bags

SIZE, FOV_DEG = (640, 512), 50
WHOLE_M, DRONE_M, DRONE_MPS = 550, 120, 12


class Burn:
    def __init__(self, path):
        with np.load(path) as file:
            raw, self.times = file["decikelvin"], file["time_s"] - file["time_s"][0]
            self.size_m = file["x0_y0_width_height_m"][2:]
        heat = np.where(raw > 0, raw / 10 - 273.15, np.nan).astype(np.float32)
        self.ambient = float(np.nanpercentile(heat[0], 30))
        self.heat, hottest = np.nan_to_num(heat, nan=self.ambient), np.nan_to_num(heat).max(axis=0)
        self.cell_m = self.size_m / raw.shape[:0:-1]
        self.x, self.y = (np.indices(raw.shape[1:])[::-1] + 0.5) * self.cell_m[:, None, None]
        self.burns = (heat[0] < self.ambient + 20) & (hottest > 150)
        self.arrival_s = self.times[(self.heat > 120).argmax(axis=0)]
        self.never = distance_transform_edt(hottest <= self.ambient + 15, self.cell_m[::-1]) > 10

    def at(self, t):
        return self.heat[np.searchsorted(self.times, t, "right") - 1]

    def flight(self, start):
        """Times and positions: whole, or round an ellipse from `start`, as a share of a lap."""
        if start is None:
            return [(t, np.r_[self.size_m / 2, WHOLE_M]) for t in self.times]
        burning, angle = (
            np.c_[self.x[self.burns], self.y[self.burns]],
            np.linspace(0, 2 * np.pi, 999),
        )
        ring = (
            burning.mean(axis=0) + 1.4 * burning.std(axis=0) * np.c_[np.cos(angle), np.sin(angle)]
        )
        lap = shapely.LineString(ring)
        return [
            (
                t,
                np.r_[
                    lap.interpolate((start * lap.length + DRONE_MPS * t) % lap.length).coords[0],
                    DRONE_M,
                ],
            )
            for t in np.arange(self.times[-1])
        ]

    def messages(self, flight):
        for t, position in flight:
            x, y = bags.pixel_places(position, SIZE, FOV_DEG)
            u, v = (x / self.cell_m[0] - 0.5).astype("f4"), (y / self.cell_m[1] - 0.5).astype("f4")
            heat = cv2.remap(self.at(t), u, v, cv2.INTER_LINEAR, borderValue=self.ambient)
            yield "/pose", bags.pose(t, position)
            yield "/camera_info", bags.camera_info(t, SIZE, FOV_DEG)
            yield "/image", bags.image(t, (100 * (heat + 273.15)).clip(0, 65535).astype(np.uint16))

    def mosaics(self, flight, times):
        first_s = np.full(self.x.shape, np.inf)
        for t, position in flight:
            x, y = bags.pixel_places(position, SIZE, FOV_DEG)
            seen = (abs(self.x - position[0]) < np.ptp(x) / 2) & (
                abs(self.y - position[1]) < np.ptp(y) / 2
            )
            first_s[seen & (self.at(t) > self.ambient + 40) & (first_s > t)] = t
        return [(t, first_s <= t) for t in times]

    def arrival_error_s(self, maps):
        wrong = [(burned != (self.arrival_s <= t))[self.burns].mean() for t, burned in maps]
        return np.mean(wrong) * self.times[-1]


def row(burn, start, folder):
    flight, out = burn.flight(start), folder / "run"
    bag, began = bags.write_bag(folder / "bag", burn.messages(flight)), time.perf_counter()
    command = [sys.executable, "-m", "firefront", "map", bag, "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    rate = len(flight) / (time.perf_counter() - began)
    maps = [
        (e.t, shapely.contains_xy(e.shape(), burn.x, burn.y))
        for e in RunFolder(out).fronts(ESTIMATES)
    ]
    error, false = burn.arrival_error_s(maps), [burned[burn.never].mean() for _, burned in maps]
    mosaic = burn.arrival_error_s(burn.mosaics(flight, [t for t, _ in maps]))
    errors = f"{error:.1f} s | {error / mosaic:.2f}"
    return f"{errors} | {np.mean(false):.1%} | {max(false):.1%} | {rate:.0f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("burns", type=Path, nargs="+")
    parser.add_argument("--starts", type=int, default=4, help="places on the lap to start from")
    arguments = parser.parse_args()
    print("| Burn | Seen | Arrival error | Of the mosaic's | False area | At worst | Frames/s |")
    print("|---" * 7 + "|")
    for path in arguments.burns:
        burn = Burn(path)
        for start in [None, *np.arange(arguments.starts) / arguments.starts]:
            with tempfile.TemporaryDirectory() as folder:
                seen = "whole" if start is None else f"from {360 * start:.0f}°"
                print(f"| {path.stem} | {seen} | {row(burn, start, Path(folder))} |", flush=True)
