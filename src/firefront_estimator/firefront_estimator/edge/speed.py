"""Speed from what lies behind the edge in one picture.

Ground flames for about as long everywhere, so a fast edge is deep. And an edge has come no farther
than from the ground that flamed at an earlier look.
"""

from dataclasses import replace

import numpy as np

from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.ground.masks import metres_to, sampled
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter


def paced(edge: Perimeter, found: Bools, look: Look) -> Perimeter:
    """A Kalman step that leaves a speed no surer than the reading, which the next frame repeats."""
    if look.scan.ground is None or not found.any():
        return edge
    behind_m = np.arange(-look.slack_m, p.LOCAL_M, look.ground.cell_m)
    normals = edge.mesh.normals_over(p.STRETCH_M)[found]
    places = edge.points[found, None] - behind_m[:, None] * normals[:, None]
    by_depth, whole = _by_depth(places, behind_m, look)
    most = _by_earlier_flames(places, behind_m, look)
    known = whole | (most < np.maximum(by_depth, edge.speed_mps[found]))
    waited_s = edge.unseen_s[found]
    fresh = np.where(waited_s > 0, np.minimum(waited_s / p.PASS_S, 1), 1)

    sums = np.zeros((len(edge), 3))
    readings = np.where(whole, np.minimum(by_depth, most), most)
    sums[found] = known[:, None] * np.c_[readings, known, fresh]
    total, count, weight = edge.mesh.smoothed(sums, p.STRETCH_M).clip(0).T
    least = max(p.RIM_M, look.ground.cell_m) / p.FLAMING_S  # slower edges all look alike
    read = np.maximum(total / (count + 1e-9), np.minimum(edge.speed_mps, least))
    var, noise = edge.var_m2ps2, p.FLAMING_STD**2 * read * edge.speed_mps + least**2
    gain = found * weight * var / (weight * var + noise)
    return replace(
        edge,
        speed_mps=edge.speed_mps + gain * (read - edge.speed_mps),
        var_m2ps2=np.maximum((1 - gain) * var, np.minimum(var, noise)),
        cross_m2ps=(1 - gain) * edge.cross_m2ps,
    )


def _by_depth(places: Points, behind_m: Floats, look: Look) -> tuple[Floats, Bools]:
    """The speed, and whether the flames' whole depth is in view."""
    ground, each = look.ground, np.arange(len(places))
    cells = sampled(ground.cells, places, ground)
    flaming = cells == FLAMING
    over = ~flaming & (np.maximum.accumulate(flaming, axis=1) | (behind_m > look.slack_m))
    over[:, -1] = True
    end = over.argmax(axis=1)
    # A ray that runs along a band of flames is longer than the band is deep.
    inmost_m = sampled(metres_to((ground.cells != FLAMING) & look.in_view, ground), places, ground)
    along_m, across_m = ground.cell_m * flaming.cumsum(1), 2 * np.maximum.accumulate(inmost_m, 1)
    depth_m = np.minimum(along_m, across_m)[each, end]
    whole = (depth_m > 0) & ((cells[each, end] == BURNED) | (depth_m < 2 * p.RIM_M))
    return (depth_m - p.RIM_M).clip(0) / p.FLAMING_S, whole


def _by_earlier_flames(places: Points, behind_m: Floats, look: Look) -> Floats:
    """The most that the speed can be."""
    ages_s = sampled(look.flamed_s, places, look.ground)
    return p.SPEEDUP * np.min((behind_m.clip(0) + look.slack_m / 2) / (ages_s + 1e-9), axis=1)
