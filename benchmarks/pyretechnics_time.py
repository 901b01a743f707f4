"""Times ten 30-minute pyretechnics runs of a fire, from its outline at some minute.

    python benchmarks/pyretechnics_time.py FOLDER MINUTE

The folder has arrival.tif, elevation.tif, fuel.tif and wind.csv. hills.py calls this.
"""

import sys
import time
from pathlib import Path

import numpy as np
import rasterio
from independent_fires import BAND_MIN, cubes_of
from pyretechnics.eulerian_level_set import SpreadState, spread_fire_with_phi_field


def main(folder, minute):
    def cells(name):
        with rasterio.open(Path(folder, f"{name}.tif")) as file:
            return file.read(1)[::-1], file.res[0]

    (arrival, cell_m), (heights, _), (fuel, _) = map(cells, ("arrival", "elevation", "fuel"))
    wind = np.loadtxt(Path(folder, "wind.csv"), delimiter=",", skiprows=1, usecols=(1, 2))
    shape = 30 // BAND_MIN + 2, *fuel.shape
    cubes = cubes_of(shape, heights, cell_m, fuel, *np.median(wind, axis=0), 1.0)
    burned = np.where((arrival >= 0) & (arrival <= float(minute)), -1, 1).astype(np.float32)
    start = time.process_time()
    for _ in range(10):
        state = SpreadState(shape).ignite_cells((0, 0), burned.copy())
        result = spread_fire_with_phi_field(cubes, state, (BAND_MIN, cell_m, cell_m), 0.0, 30.0)
    seconds = time.process_time() - start
    gained = (result["spread_state"].get_full_matrices()["phi"] <= 0).sum() - (burned < 0).sum()
    print(f"Ten pyretechnics runs: {seconds:.1f} s, each burning {gained * cell_m**2 / 1e4:.0f} ha")


if __name__ == "__main__":
    main(*sys.argv[1:])
