"""Burns seven fires with pyretechnics, and writes their arrival times as GeoTIFFs.

    pip install pyretechnics rasterio   # in an environment of its own: it pins NumPy
    python benchmarks/independent_fires.py FOLDER [FIRST_SEED]

Each has hills, patches of different fuel, and a wind that wanders. One also has bare rock.
"""

import json
import sys
from pathlib import Path

import numpy as np
import rasterio
from pyretechnics.eulerian_level_set import SpreadState, spread_fire_with_phi_field
from pyretechnics.space_time_cube import SpaceTimeCube

CELLS, BAND_MIN = 400, 10
# Name: cell in m, minutes, wind at 10 m in km/h, its swing in degrees, Scott and Burgan fuels.
FIRES = {
    "slow-timber": (7, 480, 14, 30, (165, 122, 188)),
    "slow-shrub": (7, 480, 14, 80, (142, 122, 102)),
    "slow-calm": (7, 420, 6, 120, (102, 104, 122)),
    "grass": (12, 180, 20, 40, (102, 104, 122)),
    "chaparral": (15, 130, 22, 70, (145, 147, 122)),
    "gale": (20, 90, 30, 25, (104, 145, 102)),
    "rocky": (12, 150, 20, 40, (102, 104, 122), True),
}


def patches(rng, cells):
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(CELLS), np.fft.fftfreq(CELLS)))
    spectrum = np.fft.fft2(rng.standard_normal((CELLS, CELLS)))
    field = np.fft.ifft2(spectrum * np.exp(-2 * (np.pi * frequency * cells) ** 2)).real
    return field / field.std()


def cubes_of(shape, heights, cell_m, fuel, wind_kph, from_deg, adjustment):
    north, east = np.gradient(heights, cell_m)
    layers = {
        "slope": np.hypot(east, north),
        "aspect": np.degrees(np.arctan2(-east, -north)) % 360,
        "fuel_model": fuel,
        "wind_speed_10m": wind_kph,
        "upwind_direction": from_deg,
        "fuel_moisture_live_herbaceous": 0.45,
        "fuel_moisture_live_woody": 0.7,
        "foliar_moisture": 0.9,
        "fuel_spread_adjustment": adjustment,
    }
    layers |= {f"fuel_moisture_dead_{hours}hr": 0.06 for hours in (1, 10, 100)}
    layers |= {f"canopy_{name}": 0.0 for name in ("cover", "height", "base_height", "bulk_density")}
    return {
        name: SpaceTimeCube(shape, np.array(values, np.float32, order="C")[()])
        for name, values in layers.items()
    }


def burn(rng, cell_m, minutes, wind_kph, swing_deg, fuels, rocky=False):
    shape = minutes // BAND_MIN + 2, CELLS, CELLS
    heights = 6 * cell_m * patches(rng, 35)
    fuel = np.array(fuels)[np.digitize(patches(rng, 18), [0.0, 0.9])]
    fuel[(patches(rng, 14) > 1.5) & rocky] = 99
    from_deg = rng.uniform(0, 360)
    row, column = (
        CELLS / 2 + 70 * np.array([np.cos(a := np.radians(from_deg)), np.sin(a)])
    ).astype(int)
    fuel[row - 12 : row + 12, column - 12 : column + 12] = fuels[0]
    turning = np.linspace(-0.5, 0.5, shape[0]) * swing_deg + rng.normal(0, 8, shape[0])
    gusts = wind_kph * np.exp(rng.normal(0, 0.15, shape[0]))
    adjustment = np.exp(0.2 * patches(rng, 6))
    cubes = cubes_of(shape, heights, cell_m, fuel, gusts, (from_deg + turning) % 360, adjustment)
    state = SpreadState(shape).ignite_cell((int(row), int(column)))
    result = spread_fire_with_phi_field(cubes, state, (BAND_MIN, cell_m, cell_m), 0.0, minutes)
    arrival = result["spread_state"].get_full_matrices()["time_of_arrival"]
    return np.nan_to_num(arrival[::-1], nan=-9999), from_deg


def main(folder, first_seed=0):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for seed, (name, settings) in enumerate(FIRES.items(), int(first_seed)):
        arrival, from_deg = burn(np.random.default_rng(seed), *settings)
        cell_m, minutes = settings[:2]
        place = {"crs": "EPSG:32611", "transform": rasterio.Affine(cell_m, 0, 4e5, 0, -cell_m, 4e6)}
        size = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "float32", "nodata": -9999}
        with rasterio.open(Path(folder, f"{name}.tif"), "w", **place, **size) as file:
            file.write(arrival.astype("float32"), 1)
        burned = np.argwhere(arrival >= 0)
        run_m = cell_m * np.hypot(*(burned - burned[arrival[arrival >= 0].argmin()]).T).max()
        facts = {
            "from_deg": from_deg,
            "wind_kph": settings[2],
            "minutes": minutes,
            "head_mps": run_m / minutes / 60,
        }
        Path(folder, f"{name}.json").write_text(json.dumps(facts))
        print(f"{name}: {len(burned) * cell_m**2 / 1e4:.0f} ha, head {facts['head_mps']:.2f} m/s")


if __name__ == "__main__":
    main(*sys.argv[1:])
