"""One pass of a scan over every edge: lays out the strips, and moves the meshes as they say."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from firefront_core.arrays import Bools, Floats, Ints, Points
from firefront_core.edge import Edge, rebuilt
from firefront_core.edge_model import EdgeModel
from firefront_core.excess import MIN_UNIT_MPS
from firefront_core.geometry import side_lengths, signed_area
from firefront_core.mesh import smooth_normals
from firefront_core.noise import centred, smooth_noise
from firefront_core.scan import Footprint, Scan
from firefront_estimator.edge_update import FOUND, UNSEEN, Findings, Mesh, update_strips
from firefront_estimator.strips import Sensor, View

COARSE_POINTS, FINE_POINTS = 7.0, 1.5  # expected in a strip
MIN_COARSE_M = 40.0
UNREST_RANGE, UNREST_RATE, UNREST_M = (0.3, 4.0), 0.04, 100.0
GIVE_UP = 0.4  # of the way back to where an edge was last seen, at each further miss
PATIENCE_S = 600.0  # smoke may hide a known edge for so long
NECK_M, MOUTH_M = 25.0, 150.0


def corrected(
    edges: list[Edge],
    scan: Scan,
    t: float,
    model: EdgeModel,
    sensor: Sensor,
    coarse: bool,
    rng: np.random.Generator,
) -> list[Edge]:
    view, normals = _view(scan.footprint), [smooth_normals(edge.ring) for edge in edges]
    vertex_of, distance_of = nearest_vertices(edges, normals, scan.points)
    width = (
        max(COARSE_POINTS / sensor.points_per_m, MIN_COARSE_M)
        if coarse
        else FINE_POINTS / sensor.points_per_m
    )
    first, result = 0, []
    for edge, normal in zip(edges, normals, strict=True):
        mine = np.flatnonzero((vertex_of >= first) & (vertex_of < first + len(edge.ring)))
        mine = mine[np.argsort(vertex_of[mine], kind="stable")]
        vertices, first = vertex_of[mine] - first, first + len(edge.ring)
        mesh = _mesh(edge, normal, t, model)
        starts, order = _strips(mesh, view, vertices, width, rng)
        if not len(order):
            result.append(edge)
            continue
        findings = update_strips(
            mesh, starts, order, vertices, distance_of[mine], view, sensor, coarse, rng
        )
        moved = _moved(edge, mesh, findings, sensor, rng)
        # A strip can hold a line and still have a stretch that is nowhere near a point.
        found = (findings.outcome == FOUND) & _by_a_point(moved.ring, scan, sensor)
        moved = replace(moved, anchor=np.where(found[:, None], moved.ring, edge.anchor))
        if coarse:
            ahead = (
                edge.ring
                + np.maximum(min(0.3 * view.disc[2], 100) - mesh.gained_m, 0)[:, None] * normal
            )
            in_view = scan.footprint.contains(edge.ring) & scan.footprint.contains(ahead)
            missed = (findings.outcome != UNSEEN) & ~found & in_view
            moved = _fitted(_given_up(moved, mesh, found, missed), mesh, findings, model)
            moved = _without_pockets(_noted(moved, found, missed), found, scan, sensor)
        result.append(moved)
    changed = any(new is not old for new, old in zip(result, edges, strict=True))
    return (rebuilt(result) or edges) if changed else edges


def _by_a_point(places: Points, scan: Scan, sensor: Sensor) -> Bools:
    reach = 10 + 3 * sensor.noise_m + 1.5 / sensor.points_per_m
    return KDTree(scan.points).query(places)[0] < reach


def _view(footprint: Footprint) -> View:
    if footprint.is_disc:
        return View(np.r_[footprint.center, footprint.radius].astype(float), np.empty((0, 2)))
    centre = footprint.polygon.mean(axis=0)
    radius = np.linalg.norm(footprint.polygon - centre, axis=1).max()
    return View(np.r_[centre, radius], np.ascontiguousarray(footprint.polygon, float))


def _mesh(edge: Edge, normals: Points, t: float, model: EdgeModel) -> Mesh:
    spread = model.spread(edge.ring, normals, t)
    speed, unit = spread.mean_speed(edge.excess), spread.unit
    elapsed_s = np.maximum(edge.unseen_s, 3 * model.scenario.step_s)
    # Soon after the start, a surprise is more likely a wrong outline than a wrong speed.
    blame = np.where((edge.ever_seen > 0) | (elapsed_s > 600), 1, 0.1)
    return Mesh(
        ring=edge.ring,
        normals=normals,
        arc=np.r_[0, np.cumsum(side_lengths(edge.ring))],
        offsets=edge.offsets.copy(),
        excess=edge.excess.copy(),
        stopped_below=0.03 - spread.expected / unit,
        excess_per_m=blame / (elapsed_s * unit),
        most_faster=(speed + 1.5 * math.sqrt(np.mean(speed**2)) + MIN_UNIT_MPS) / unit,
        gained_m=np.linalg.norm(edge.ring - edge.anchor, axis=1),
        ever_seen=edge.ever_seen,
        repeats=edge.repeats,
    )


def _moved(
    edge: Edge, mesh: Mesh, findings: Findings, sensor: Sensor, rng: np.random.Generator
) -> Edge:
    """The edge at its particles' new mean."""
    spacing, shift = mesh.arc[-1] / len(edge.ring), mesh.offsets.mean(axis=1)
    offsets = mesh.offsets - shift[:, None]
    # Errors that every frame shares do not average away, so the doubt has a floor.
    lacking = (0.6 * sensor.noise_m) ** 2 + (0.1 * spacing) ** 2 - offsets.var(axis=1)
    if np.any(lacking > 0):
        bumps = smooth_noise(edge.ring, 2 * spacing, edge.count, rng)
        offsets += np.sqrt(lacking.clip(0))[:, None] * centred(bumps)
    # Away from any line, an edge retreats along the way that it came, and no farther.
    by_a_line = gaussian_filter1d((findings.outcome == FOUND).astype(float), 2, mode="wrap") > 0.05
    back = np.where(by_a_line, 0, np.clip(-shift / (mesh.gained_m + 1e-9), 0, 1))
    shift = np.where(by_a_line, shift, np.maximum(shift, 0))
    normals = smooth_normals(edge.ring, max(1, float(np.abs(shift).max()) / spacing / 3))
    ring = edge.ring + shift[:, None] * normals + back[:, None] * (edge.anchor - edge.ring)
    return replace(edge, ring=ring, offsets=offsets, excess=mesh.excess)


def _given_up(edge: Edge, mesh: Mesh, found: Bools, missed: Bools) -> Edge:
    """Missed again and again, an edge is not there, and did not have that speed."""
    doubted = missed * GIVE_UP * np.clip(edge.misses / 2, 0, 1) / (1 + edge.repeats / 3)
    doubted *= (edge.unseen_s > PATIENCE_S) | (edge.ever_seen == 0)
    doubted = (gaussian_filter1d(doubted, 1.5, mode="wrap") * ~found)[:, None]
    ring = edge.ring + doubted * (edge.anchor - edge.ring)
    _close_necks(ring, mesh.normals, missed)
    speed = np.maximum(edge.excess.mean(axis=1) - mesh.stopped_below, 0)[:, None]
    return replace(
        edge,
        ring=ring,
        offsets=edge.offsets * (1 - doubted / 2),
        excess=edge.excess - doubted * speed,
    )


def _fitted(edge: Edge, mesh: Mesh, findings: Findings, model: EdgeModel) -> Edge:
    """The edge with its unrest fitted to the surprise."""
    tested = (findings.outcome == FOUND) & (edge.unseen_s > model.scenario.step_s)
    verdict = np.where(tested, np.minimum(findings.surprise, 6) - 1, 0)
    # The length is the mesh's, since the ring itself may just have shrunk to a point.
    vertices = min(UNREST_M / mesh.arc[-1], 1) * len(verdict)
    verdict = gaussian_filter1d(verdict, vertices, mode="wrap") + verdict.mean()
    return replace(edge, unrest=np.clip(edge.unrest * np.exp(UNREST_RATE * verdict), *UNREST_RANGE))


def _noted(edge: Edge, found: Bools, missed: Bools) -> Edge:
    """The edge with its record of looks up to date."""
    return replace(
        edge,
        unseen_s=np.where(found, 0, edge.unseen_s),
        misses=np.where(found, 0, edge.misses + missed),
        repeats=np.where(found, 0, edge.repeats + missed),
        ever_seen=np.maximum(edge.ever_seen, found),
    )


def _close_necks(ring: Points, normals: Points, missed: Bools) -> None:
    """Where two stretches face each other across a small gap and show nothing, they have met."""
    if missed.any():
        ahead = ring[missed] + NECK_M / 2 * normals[missed]
        gap, facing = KDTree(ring).query(ahead + normals[missed])
        opposed = np.einsum("ia,ia->i", normals[missed], normals[facing]) < -0.5
        ring[missed] = np.where(
            (opposed & missed[facing] & (gap < NECK_M / 2))[:, None], ahead, ring[missed]
        )


def _without_pockets(edge: Edge, found: Bools, scan: Scan, sensor: Sensor) -> Edge:
    """A deep pocket that shows nothing, with fire across its mouth, is behind the edge."""
    count, ends = len(edge.ring), np.flatnonzero(found)
    keep = np.ones(count, bool)
    for first, last in itertools.pairwise(np.r_[ends, ends[:1] + count]):
        if not 4 < last - first < count / 2:
            continue
        stretch = np.arange(first, last + 1) % count
        sides, mouth = side_lengths(edge.ring[stretch]), edge.ring[stretch[[0, -1]]]
        if (
            sides[-1] < min(MOUTH_M, sides[:-1].sum() / 2.5)
            and signed_area(edge.ring[stretch]) < 0
            and np.mean(edge.misses[stretch] > 0) > 0.3
            and _by_a_point(np.linspace(mouth[0], mouth[1], 5), scan, sensor).all()
        ):
            keep[stretch[1:-1]] = False
    return edge if keep.all() or keep.sum() < 3 else edge.rows(keep)


def nearest_vertices(
    edges: list[Edge], normals: list[Points], points: Points
) -> tuple[Ints, Floats]:
    """Each point's nearest vertex over all edges, and how far outside the edge it lies."""
    ring = np.concatenate([edge.ring for edge in edges])
    gap, vertex = KDTree(ring).query(points)
    across = np.einsum("ka,ka->k", points - ring[vertex], np.concatenate(normals)[vertex])
    spacing = np.concatenate([side_lengths(edge.ring) for edge in edges])[vertex]
    beside = np.minimum(gap**2 - across**2, (0.75 * spacing) ** 2)
    return vertex, np.sign(across) * np.sqrt(np.maximum(gap**2 - beside, 0))


def _strips(
    mesh: Mesh, view: View, vertices: Ints, width: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Where each strip starts, and the strips that the scan bears on: those with points first."""
    count = len(mesh.ring)
    strips = int(np.clip(round(mesh.arc[-1] / width), min(6, count), count))
    starts = np.linspace(0, count, strips + 1).round().astype(np.int64)
    middle = (starts[:-1] + starts[1:] - 1) // 2
    reach = view.disc[2] + width + np.abs(mesh.offsets[middle]).max(axis=1)
    near = np.linalg.norm(mesh.ring[middle] - view.disc[:2], axis=1) < reach
    has_points = np.diff(np.searchsorted(vertices, starts)) > 0
    order = rng.permutation(np.flatnonzero(near | has_points))
    return starts, order[np.argsort(~has_points[order], kind="stable")]
