"""The measurement update: marks move the edge onto them."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from firefront_core.ground.masks import sampled
from firefront_core.numerics.arrays import Bools, Floats, Ints
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.smoother import smoothed_along
from firefront_core.scenario import Camera, Scenario
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter, dot
from firefront_estimator.edge.segmentation import Marks

ROUNDS = 3  # of weighing the marks against the fit, each three times as strict


def corrected(edge: Perimeter, marks: Marks, look: Look, camera: Camera) -> Perimeter:
    if not (len(edge) and len(marks.places)):
        return edge
    mesh = edge.mesh
    room_m = (edge.carried_m + edge.told * np.minimum(2 * edge.std_m, p.SURPRISE_M)).clip(0)
    gate_m = look.slack_m + p.GATE * edge.expected * edge.surprise_m(look)
    vertex, offset = locate(mesh, marks.places)
    ours = (dot(marks.facing, mesh.normals[vertex]) >= 0) & (np.abs(offset) < gate_m[vertex])
    # Fire does not unburn, so only a body of flames shows that the last sighting was wrong.
    wrong_m = np.where(marks.firm, np.where(edge.told[vertex], np.inf, p.SURPRISE_M), 0)
    ours &= offset > -room_m[vertex] - look.slack_m - wrong_m
    vertex, offset = vertex[ours], offset[ours]
    hot_points = camera.hot_per_100m / camera.points_per_100m * (look.scan.ground is None)
    clutter = p.CLUTTER_PER_M + (offset < 0) * hot_points / camera.hot_depth_m
    shift, var_m2, count = _fit(edge, vertex, offset, marks.weights[ours], clutter, look)

    var_m2 = np.where(edge.expected, var_m2, edge.var_m2)  # marks do not say how far heat goes on

    # Away from the marks, the edge follows them only within what it may have done.
    shift, measured = mesh.smoothed(shift, mesh.spacing), mesh.smoothed(count, 2 * look.slack_m)
    shift = np.where(measured > 1e-3, shift, shift.clip(-room_m, edge.expected * edge.std_m))
    normals = mesh.normals_over(max(2 * mesh.spacing, np.abs(shift).max() / 2))
    return _with_speeds(edge, shift, var_m2).moved(shift[:, None] * normals)


def _fit(
    edge: Perimeter, vertex: Ints, offset: Floats, weights: Floats, clutter: Floats, look: Look
) -> tuple[Floats, Floats, Floats]:
    """Expectation-maximisation. Returns each vertex's shift, its variance, and its support."""
    mesh, noise, scale = edge.mesh, look.noise_m**2, edge.surprise_m(look)[vertex]
    normals = mesh.normals_over(p.STRETCH_M)
    turn = np.hypot(*(normals - normals[mesh.following]).T)
    apart = mesh.sides / p.CORRELATION_M + turn / p.CORRELATION_RAD
    correlation = np.exp(-apart / (1 if look.scan.ground else p.POINTS_COARSER))
    density = 2 / (math.pi * math.sqrt(3) * scale) / (1 + (offset / scale) ** 2 / 3) ** 2
    in_stretch = 2 * p.STRETCH_M / mesh.spacing + 1  # vertices
    for _ in range(ROUNDS):
        share = weights * density / (density + clutter)
        count, total = (np.bincount(vertex, share * each, len(edge)) for each in (1, offset))
        # Where the marks agree that the edge is far off, the prior was too narrow.
        near, summed = in_stretch * mesh.smoothed(np.c_[count, total], p.STRETCH_M).T
        far = ((summed / (near + 1)) ** 2 / 2 - 2 * noise / (near + 1)).clip(0)
        far = mesh.smoothed(mesh.smoothed(far, p.CORRELATION_M), p.CORRELATION_M)
        std = np.sqrt(np.maximum(edge.var_m2, far)) + 1e-3
        shift, var = smoothed_along(mesh.starts, correlation, std, count / noise, total / noise)
        scale = scale / 3
        width = np.sqrt(2 * (scale**2 + noise + var[vertex]))
        density = np.exp(-(((offset - shift[vertex]) / width) ** 2)) / (math.sqrt(math.pi) * width)
    return shift, var, count.astype(float)


def _with_speeds(edge: Perimeter, shift_m: Floats, var_m2: Floats) -> Perimeter:
    """The speed follows the place by regression. A surprise counts as far as there was time."""
    gain = edge.cross_m2ps / (edge.var_m2 + 1e-6)
    usual = shift_m.clip(-2 * edge.std_m, 2 * edge.std_m) * edge.expected
    sudden = (shift_m - usual) * edge.tracked * edge.unseen_s / (edge.unseen_s + p.SMOKE_S) ** 2
    learned = (edge.var_m2 - var_m2).clip(0)
    return replace(
        edge,
        speed_mps=(edge.speed_mps + edge.mesh.smoothed(gain * usual + sudden, p.STRETCH_M)).clip(0),
        var_m2=var_m2,
        cross_m2ps=edge.cross_m2ps - gain * learned,
        var_m2ps2=(edge.var_m2ps2 - gain**2 * learned).clip(0) + sudden**2,
    )


def on_marks(edge: Perimeter, marks: Marks, look: Look, camera: Camera) -> Bools:
    """Which vertices lie on marks that face their way."""
    reach_m = look.slack_m + (100 / camera.points_per_100m if look.scan.ground is None else 0)
    gaps, rows = KDTree(marks.places).query(edge.points, 6, distance_upper_bound=reach_m)
    alike = np.einsum("ika,ia->ik", np.r_[marks.facing, [[0, 0]]][rows], edge.mesh.normals) >= 0
    in_view = sampled(look.within_view, edge.points, look.ground)
    return (np.isfinite(gaps) & alike).any(axis=1) & in_view


def sighted(edge: Perimeter, found: Bools, look: Look, scenario: Scenario) -> Perimeter:
    """With the found vertices anchored. Errors that all frames share do not average away."""
    kinks = edge.mesh.smoothed(edge.points, look.noise_m) - edge.points  # are the noise's
    edge = edge.moved(found[:, None] * kinks / 2)
    position_m = scenario.options.position_std_m
    if position_m is None:
        position_m = p.SHARED_NOISE * scenario.camera.noise_std_m
    least_m2 = position_m**2 + look.scan.placement_m**2
    var_m2 = np.maximum(np.minimum(edge.var_m2, np.where(found, look.noise_m**2, np.inf)), least_m2)
    advance_m = found * edge.tracked * dot(edge.points - edge.anchor, edge.mesh.normals)
    return replace(
        edge,
        var_m2=var_m2,
        cross_m2ps=edge.cross_m2ps * np.minimum(var_m2 / (edge.var_m2 + 1e-9), 1),
        anchor=np.where(found[:, None], edge.points, edge.anchor),
        unseen_s=edge.unseen_s * ~found,
        misses=edge.misses * ~found,
        run_m=(edge.run_m + advance_m).clip(0),
        tracked=edge.tracked | (found & (edge.unseen_s > 0)),
        told=edge.told & ~found,
    )
