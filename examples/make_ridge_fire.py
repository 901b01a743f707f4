"""Makes config/ridge.geojson: an invented fire that departs from the scenario's model.

Arrival times come from a least-time search over patchy fuel, which shares no code with Firefront.
The wind swings from south-west to north-west, a road holds the west flank, and an ember starts a
spot fire that the main fire later overruns.
"""

import heapq
import json
import math
from datetime import datetime, timedelta
from pathlib import Path

import contourpy
import numpy as np
import shapely
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

CELL_M, CELLS, MINUTES = 8.0, 440, 70
STEPS = [(a, b) for a in range(-4, 5) for b in range(-4, 5) if math.gcd(a, b) == 1]


def arrival_minutes() -> np.ndarray:
    noise = np.random.default_rng(7).standard_normal((2, CELLS, CELLS))
    layers = [gaussian_filter(layer, cells) for layer, cells in zip(noise, (25, 6), strict=True)]
    head_mps = 0.33 * np.exp(sum(0.25 * layer / layer.std() for layer in layers))
    y, x = np.mgrid[:CELLS, :CELLS] * CELL_M
    head_mps[np.abs(x - 930 - 0.12 * (y - 1300) - 25 * np.sin(y / 130)) < 25] = 0  # the road
    arrival = np.full((CELLS, CELLS), np.inf)
    queue = [(-20.0, 170, 135), (22.0, 250, 197)]  # minute, row, column: the fire and the ember
    while queue:
        minute, row, column = heapq.heappop(queue)
        if minute >= arrival[row, column] or minute > MINUTES + 10 or not head_mps[row, column]:
            continue
        arrival[row, column] = minute
        toward = math.radians(np.interp(minute, [28, 36], [40, 125]))
        for up, right in STEPS:
            if (
                0 <= row + up < CELLS
                and 0 <= column + right < CELLS
                and arrival[row + up, column + right] == np.inf
            ):
                metres = CELL_M * math.hypot(up, right)
                speed = (
                    head_mps[row, column]
                    * 0.25
                    / (1 - 0.75 * math.cos(math.atan2(right, up) - toward))
                )
                heapq.heappush(queue, (minute + metres / speed / 60, row + up, column + right))
    return arrival


def main() -> None:
    arrival, axis = np.minimum(arrival_minutes(), MINUTES + 12), np.arange(CELLS) * CELL_M
    contours = contourpy.contour_generator(axis, axis, arrival, fill_type="OuterOffset")
    to_degrees = Transformer.from_crs("+proj=tmerc +lat_0=39.2 +lon_0=-6.9", 4326, always_xy=True)
    features = []
    for minute in sorted({*range(0, MINUTES + 1, 5), 22, 23}):
        rings = [
            points[: ends[1]] for points, ends in zip(*contours.filled(-99, minute), strict=True)
        ]
        shape = shapely.MultiPolygon([shapely.Polygon(r).simplify(2) for r in rings if len(r) > 8])
        shape = shapely.transform(shape, lambda xy: np.round(to_degrees.transform(*xy.T), 6).T)
        time = datetime(2026, 8, 1, 14) + timedelta(minutes=minute)
        feature = {"properties": {"time": time.isoformat()}, "geometry": shape.__geo_interface__}
        features.append(json.dumps({"type": "Feature"} | feature, separators=(",", ":")))
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n"
    (Path(__file__).parents[1] / "config" / "ridge.geojson").write_text(text)


if __name__ == "__main__":
    main()
