"""What it means to see no edge where one was expected."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.special import stdtrit

from firefront_core.ground.masks import sampled
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.nearness import locate
from firefront_core.scenario import Camera, Scenario
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter
from firefront_estimator.edge.segmentation import Marks

_QUANTILES = stdtrit(3, (np.arange(15) + 0.5) / 15)  # of Student's t
_MIDDLE = len(_QUANTILES) // 2


def withdrawn(edge: Perimeter, marks: Marks, cold: Bools, look: Look, camera: Camera) -> Perimeter:
    """Bayes' rule along each normal. The edge is hidden, or elsewhere, or stopped on its way.

    It only ever moves back, toward where it was last seen.
    """
    if not (len(edge) and cold.any()):
        return edge
    carried_m, reach_m = edge.carried_m.clip(0), p.STRETCH_M + 2 * look.slack_m
    offsets = np.maximum(edge.std_m[:, None] * _QUANTILES, -carried_m[:, None])
    places = edge.points[:, None] + offsets[..., None] * edge.mesh.normals[:, None]
    silent = np.isinf(KDTree(marks.places).query(edge.points, distance_upper_bound=reach_m)[0])
    empty = sampled(cold, places, look.ground) * (1.0 * silent[:, None])
    covered = empty.mean(axis=1)
    # Smoke lingers, but heat that was seen only once gets no such grace.
    fresh = np.minimum(look.unseen_s[look.ground.index(places)] / p.SMOKE_S, 1)
    empty *= np.where(edge.expected[:, None], fresh, 1)
    # An edge that had run on past its place would have left warm ground there.
    empty[:, _MIDDLE:] = np.maximum.accumulate(empty[:, _MIDDLE:], axis=1)
    empty = edge.mesh.smoothed(empty, p.STRETCH_M)

    hidden = p.HIDDEN_GROUND if look.scan.ground else max(camera.hidden_share, p.HIDDEN_POINTS)
    was, was_var = _moments(offsets, np.ones_like(empty), carried_m)
    now, now_var = _moments(offsets, 1 - (1 - hidden) * empty, carried_m)
    back, missed = ((was - now) / (carried_m + 1e-9)).clip(0, 1), empty[:, _MIDDLE]
    widening = missed * np.minimum(edge.var_m2, carried_m**2 + look.slack_m**2)
    alive = np.where(edge.expected & (edge.misses < 2), 1, 1 - missed)  # else it has gone out
    back, ruled_out = np.maximum(back, 1 - alive), covered * (edge.var_m2 - p.BLIND_M**2).clip(0)
    return replace(
        edge.moved(back[:, None] * (edge.anchor - edge.points)),
        speed_mps=edge.speed_mps * (1 - back),
        var_m2=edge.var_m2 + widening + (now_var - was_var).clip(0) - (1 - alive) * ruled_out,
        cross_m2ps=edge.cross_m2ps * alive,
        var_m2ps2=edge.var_m2ps2 * alive,
        misses=edge.misses + missed,
    )


def bridged(edge: Perimeter) -> Perimeter:
    """A lost edge goes on to burned ground ahead that shows no edge either: it ran, and cooled."""
    rows = np.flatnonzero(edge.expected & (edge.misses > 0.5))
    steps = np.linspace(0, p.GATE, 13)[1:] * edge.std_m[rows, None].clip(0, p.LOCAL_M)
    normals = edge.mesh.normals_over(p.STRETCH_M)[rows, None]
    places = edge.points[rows, None] + steps[..., None] * normals
    vertex, out_m = locate(edge.mesh, places)
    first = np.arange(len(rows)), (out_m < 0).argmax(axis=1)
    ways = np.stack([edge.points[rows], places[first]], axis=1)
    if not len(ways := ways[(out_m[first] < 0) & ~edge.expected[vertex[first]]]):
        return edge
    strips = shapely.buffer(shapely.linestrings(ways), edge.mesh.spacing, cap_style="flat")
    return edge.laid_round(shapely.union_all([edge.mesh.shape(), *strips]))


def searched(ring: Perimeter, marks: Marks, look: Look, scenario: Scenario) -> Perimeter:
    """The ring about a fire's rough position, which widens by a view once nothing is near it."""
    ring = withdrawn(ring, marks, look.cold, look, scenario.camera)
    reach_m = min(scenario.view_radius_m, p.BROAD_M)
    wider = ring.moved(reach_m * ring.mesh.normals_over(reach_m))
    too_wide = np.ptp(wider.points, axis=0).max() > max(scenario.area.size_m)
    if too_wide or np.mean(ring.misses < 0.5) > p.RING_SHARE:
        return ring
    return replace(wider, anchor=wider.points, misses=0 * ring.misses)


def _moments(offsets: Floats, likelihood: Floats, carried_m: Floats) -> tuple[Floats, Floats]:
    """Of the offset. An edge that has stopped shows nothing, and is anywhere on its way."""
    weights = (1 - p.STOP_CHANCE) * likelihood / offsets.shape[1]
    total = weights.sum(axis=1) + p.STOP_CHANCE
    mean = (np.sum(weights * offsets, axis=1) - p.STOP_CHANCE * carried_m / 2) / total
    square = (np.sum(weights * offsets**2, axis=1) + p.STOP_CHANCE * carried_m**2 / 3) / total
    return mean, square - mean**2
