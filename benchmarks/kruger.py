"""Films real burns through a rig with errors, maps them on one core, and scores the maps.

Each burn is an .npz of `decikelvin` (frames, rows from the south, columns; 0 is no data) and
`time_s`, on cells of a metre. filming.py has the measures.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from filming import (
    ERRORS,
    TILT_DEG,
    Burn,
    Errors,
    film,
    score,
)

GAINS = ["celsius", "linear", "plateau"]
RIGS = ERRORS | {
    "worse": Errors(1.2, 12, 3, 10, 1.5, 0.3),
    "early": Errors(-0.3, 2, 2.5, 7, 2, 0.1),
}


def map_bag(folder, *scenario):
    """Maps folder/bag into folder/run. Returns the seconds that the whole command took."""
    command = [sys.executable, "-m", "firefront", "map", "bag", *scenario, "--out", "run"]
    core, began = {max(os.sched_getaffinity(0))}, time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, capture_output=True, preexec_fn=lambda: os.sched_setaffinity(0, core)
    )
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - began


def one_flight(burn, view, rig, gain, seed, calibrate):
    options = {"mount_tilt_deg": TILT_DEG[view], "calibrate": calibrate, "forecast_minutes": 0}
    with tempfile.TemporaryDirectory() as folder:
        taken = film(burn, Path(folder, "bag"), view, RIGS[rig], gain, seed)
        Path(folder, "scenario.yaml").write_text(json.dumps({"version": 1, "options": options}))
        rate = len(taken) / map_bag(folder, "scenario.yaml")
        error_s, mosaic_s, false, in_band = score(burn, taken, Path(folder, "run"))
    return error_s / mosaic_s, false, in_band, rate


def with_range(values):
    return f"{np.mean(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def flight_cells(burn, view, rig, gain, seeds, calibrate):
    flights = [one_flight(burn, view, rig, gain, seed, calibrate) for seed in seeds]
    errors, false, in_band, rates = np.transpose(flights)
    return with_range(errors), f"{false.max():.1%}", with_range(in_band), f"{rates.mean():.0f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("burns", type=Path, nargs="+")
    parser.add_argument("--views", nargs="+", choices=TILT_DEG, default=["down"])
    parser.add_argument("--errors", nargs="+", choices=RIGS, default=["rough"])
    parser.add_argument("--gains", nargs="+", choices=GAINS, default=GAINS)
    parser.add_argument("--seeds", type=int, default=3, help="how many")
    parser.add_argument("--no-fit", action="store_true", help="with calibrate: false")
    arguments = parser.parse_args()
    heads = ["Arrival error over the mosaic's", "Worst false area", "In band", "Frames a second"]
    heads, seeds = ["Burn", "View", "Errors", "Gain", *heads], range(arguments.seeds)
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for path in arguments.burns:
        burn = Burn.load(path)
        for case in itertools.product(arguments.views, arguments.errors, arguments.gains):
            cells = flight_cells(burn, *case, seeds, not arguments.no_fit)
            print("|", " | ".join([path.stem, *case, *cells]), "|", flush=True)
