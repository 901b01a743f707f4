"""A yardstick for real fires: the perimeter that ideal aircraft would draw by flying the true edge.

    python follower.py RUN_FOLDER SPEED_MPS [AIRCRAFT]

They start evenly spaced on the largest front, never lose it, and map it without noise. Each stretch
stays where it was last flown. Like a crew that maps by GPS track, they know nothing of spot fires.
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely

SAMPLE_M = 5


def fronts(path):
    """Each row's time, and its fronts as polygons, largest first."""
    rows = map(json.loads, Path(path).read_text().splitlines())
    return {r["t"]: [shapely.Polygon(f["points"]) for f in r["fronts"]] for r in rows}


def samples(polygons):
    rings = [p.exterior for p in polygons]
    return np.concatenate(
        [shapely.line_interpolate_point(r, np.arange(0, r.length, SAMPLE_M)) for r in rings]
    )


def front_error(estimate, truth):
    """RMS distance between two lists of polygons' outlines, both ways."""
    gaps = [
        shapely.distance(samples(one), shapely.MultiLineString([p.exterior for p in other]))
        for one, other in ((estimate, truth), (truth, estimate))
    ]
    return float(np.sqrt(np.mean(np.concatenate(gaps) ** 2)))


def outer(shape):
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.orient_polygons(shapely.Polygon(max(parts, key=lambda p: p.area).exterior))


def flown_maps(truth, speed_mps, aircraft=1):
    """Yields each time, the map then, and the points of edge that were just flown."""
    times = sorted(truth)
    mapped = outer(truth[times[0]][0])
    lead, before = shapely.Point(mapped.exterior.coords[0]), times[0]
    for t in times[1:]:
        edge = outer(truth[t][0]).exterior
        start, flown = edge.project(lead), []
        reach = min(speed_mps * (t - before), edge.length / aircraft)
        for k in range(aircraft):
            arc = (
                start
                + k * edge.length / aircraft
                + np.linspace(0, reach, int(reach / SAMPLE_M) + 2)
            )
            points = shapely.line_interpolate_point(edge, arc % edge.length)
            ties = shapely.get_coordinates(shapely.shortest_line(points, mapped)).reshape(-1, 2, 2)
            strips = shapely.convex_hull(
                shapely.multipoints(np.concatenate([ties[:-1], ties[1:]], axis=1))
            )
            mapped = outer(
                shapely.union_all([mapped, *shapely.buffer(strips, 0.2, quad_segs=1)])
            ).simplify(0.3)
            flown.append(ties[:, 0])
        lead, before = edge.interpolate((start + reach) % edge.length), t
        yield t, mapped, np.concatenate(flown)


def follower_error(run, speed_mps, aircraft=1):
    truth = fronts(Path(run, "truth.jsonl"))
    return float(
        np.mean([front_error([m], truth[t]) for t, m, _ in flown_maps(truth, speed_mps, aircraft)])
    )


if __name__ == "__main__":
    run, speed, *count = sys.argv[1:]
    print(f"{follower_error(run, float(speed), int(*count or [1])):.1f} m")
