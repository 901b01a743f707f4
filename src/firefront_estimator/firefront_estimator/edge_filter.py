"""The default filter for a continuous edge: it tracks several fronts and learns how they spread."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from firefront_core.arrays import Bools, Floats, Ints, Points
from firefront_core.belief import Belief
from firefront_core.edge import LOCAL_M, MIN_HEAD_MPS, Edge, EdgeModel, joined, rebuilt
from firefront_core.geometry import side_lengths
from firefront_core.mesh import remesh, smooth_normals, spacing_for
from firefront_core.noise import smooth_noise
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream
from firefront_estimator.edge_update import FOUND, MISSED, Findings, Mesh, update_strips
from firefront_estimator.spots import SpotWatch
from firefront_estimator.strips import Sensor, View

MAX_PARTICLES = 256
MAX_FRONTS = 50
COARSE_POINTS, FINE_POINTS = 7.0, 1.5  # expected in a strip
MIN_HIDDEN_CHANCE = 0.15
MIN_FALSE_PER_SCAN = 0.3
OUTSIDE_M = 40.0  # beyond the edge and its doubt, a point may be a new fire
UNREST_RANGE, UNREST_RATE = (0.3, 4.0), 0.08
GIVE_UP = 0.4
NECK_M = 25.0


class EdgeFilter:
    def __init__(self, scenario: Scenario) -> None:
        self.news: list[str] = []
        self._scenario, self._camera, self._model = scenario, scenario.camera, EdgeModel(scenario)
        self._t, self._draws = 0.0, 0
        self._count = min(scenario.options.particles, MAX_PARTICLES)
        self._edges = self._model.ignite(self._count, self._next_rng())
        self._spots = SpotWatch(scenario.camera)
        self._searching = scenario.fire.position_m is not None  # no front has been found yet

    def predict(self, t: float) -> None:
        if t > self._t:
            self._edges = self._model.advance(self._edges, self._t, t, self._next_rng())
            self._t = t

    def set_wind(self, wind_mps: tuple[float, float]) -> None:
        self._model.fire.live_wind = wind_mps

    def belief(self) -> Belief:
        return Belief(self._t, [edge.particles() for edge in self._edges])

    def update(self, scan: Scan) -> None:
        rng, sensor = self._next_rng(), self._sensor(scan)
        # Wide strips decide where the edge is, and narrow ones then draw its shape.
        for coarse in (True, False):
            self._correct(
                scan, scan.points[:0] if self._searching else scan.points, sensor, coarse, rng
            )
        outside = scan.points if self._searching else self._outside(scan.points)
        fires = self._spots.new_fires(outside, scan.footprint, sensor.false_per_m2)
        if fires and len(self._edges) < MAX_FRONTS:
            self._start_fronts(fires, rng)
        self._drop_ghosts()

    def state(self) -> dict[str, Any]:
        spots = {"remembered": self._spots.remembered, "lone_per_scan": self._spots.lone_per_scan}
        own = {"t": self._t, "draws": self._draws, "searching": self._searching}
        return (
            vars(joined(self._edges)) | spots | own | {"sizes": [len(e.ring) for e in self._edges]}
        )

    def restore(self, state: dict[str, Any]) -> None:
        whole = Edge(**{field.name: state[field.name] for field in fields(Edge)})
        ends = np.cumsum(state["sizes"])
        self._edges = [
            whole.rows(slice(end - n, end)) for n, end in zip(state["sizes"], ends, strict=True)
        ]
        self._t, self._draws, self._searching = (
            state[key].item() for key in ("t", "draws", "searching")
        )
        self._spots.remembered, self._spots.lone_per_scan = (
            state["remembered"],
            float(state["lone_per_scan"]),
        )

    def _next_rng(self) -> np.random.Generator:
        self._draws += 1
        return stream(self._scenario.options.seed, "edge", self._draws)

    def _sensor(self, scan: Scan) -> Sensor:
        camera = self._camera
        false = max(camera.false_per_scan, self._spots.lone_per_scan, MIN_FALSE_PER_SCAN)
        area = min(scan.footprint.area, math.prod(self._scenario.area.size_m))
        hidden = max(camera.hidden_share, MIN_HIDDEN_CHANCE)
        cool = max(hidden, 0.7 if camera.cools_after_s else 0.25)
        return Sensor(camera.noise_std_m, camera.points_per_100m / 100, false / area, hidden, cool)

    def _correct(
        self, scan: Scan, points: Points, sensor: Sensor, coarse: bool, rng: np.random.Generator
    ) -> None:
        footprint, edges = scan.footprint, self._edges
        outline = footprint.outline()
        centre = footprint.center if footprint.is_disc else outline.mean(axis=0)
        radius = (
            footprint.radius
            if footprint.is_disc
            else np.linalg.norm(outline - centre, axis=1).max()
        )
        view = View(
            np.r_[centre, radius].astype(float), np.ascontiguousarray(footprint.polygon, float)
        )
        normals = [smooth_normals(edge.ring) for edge in edges]
        vertex_of, distance_of = _nearest(edges, normals, points)
        first, corrected = 0, []
        for edge, normal in zip(edges, normals, strict=True):
            mesh = self._mesh(edge, normal)
            mine = np.flatnonzero((vertex_of >= first) & (vertex_of < first + len(edge.ring)))
            mine = mine[np.argsort(vertex_of[mine], kind="stable")]
            vertices, first = vertex_of[mine] - first, first + len(edge.ring)
            width = max(
                (COARSE_POINTS if coarse else FINE_POINTS) / sensor.points_per_m, 40 * coarse
            )
            starts, order = _strips(mesh, view, vertices, width, rng)
            if len(order):
                findings = update_strips(
                    mesh, starts, order, vertices, distance_of[mine], view, sensor, coarse, rng
                )
                edge = self._settled(edge, mesh, findings, coarse, rng)
            corrected.append(edge)
        if any(new is not old for new, old in zip(corrected, edges, strict=True)):
            self._edges = rebuilt(corrected) or edges

    def _mesh(self, edge: Edge, normals: Points) -> Mesh:
        _, expected, head = self._model.expected(edge.ring, normals, self._t)
        elapsed_s = np.maximum(edge.unseen_s, 3 * self._scenario.step_s)
        # Before the first sight, a surprise may as well be a wrong start as a wrong speed.
        per_m = np.where((edge.ever_seen > 0) | (elapsed_s > 600), 1, 0.1) / (elapsed_s * head)
        arc = np.r_[0, np.cumsum(side_lengths(edge.ring))]
        stopped_below = 0.03 - expected / head
        speed = np.maximum(expected + head * edge.excess.mean(axis=1), 0)
        most_faster = (speed + 1.5 * math.sqrt(np.mean(speed**2)) + MIN_HEAD_MPS) / head
        gained_m = np.linalg.norm(edge.ring - edge.anchor, axis=1)
        state = edge.offsets.copy(), edge.excess.copy()
        return Mesh(
            edge.ring,
            normals,
            arc,
            *state,
            stopped_below,
            per_m,
            most_faster,
            gained_m,
            edge.ever_seen,
            edge.repeats,
        )

    def _settled(
        self, edge: Edge, mesh: Mesh, findings: Findings, coarse: bool, rng: np.random.Generator
    ) -> Edge:
        """The edge moved to its particles' new mean, with its record of looks brought up to date."""
        found, spacing = findings.outcome == FOUND, mesh.arc[-1] / len(edge.ring)
        least_m = math.hypot(0.6 * self._camera.noise_std_m, 0.1 * spacing)
        # Burned ground stays burned, unless the edge has just been seen behind it.
        seen_near = gaussian_filter1d(found.astype(float), 2, mode="wrap") > 0.05
        shift = mesh.offsets.mean(axis=1)
        offsets, excess = mesh.offsets - shift[:, None], mesh.excess
        missed = findings.outcome == MISSED
        # Missed again and again, an edge is not there, and did not have that speed.
        doubted = (
            gaussian_filter1d(
                missed * GIVE_UP * np.clip(edge.misses / 2, 0, 1) / (1 + edge.repeats / 3),
                1.5,
                mode="wrap",
            )
            * ~found
        )
        offsets *= 1 - doubted[:, None] / 2
        excess -= (doubted * np.maximum(excess.mean(axis=1) - mesh.stopped_below, 0))[:, None]
        back = np.where(seen_near, 0, np.clip(-shift / (mesh.gained_m + 1e-9), 0, 1))
        back = 1 - (1 - back) * (1 - doubted)
        shift = np.where(seen_near, shift, np.maximum(shift, 0))
        lacking = np.sqrt(np.maximum(least_m**2 - offsets.var(axis=1), 0))
        if lacking.any():  # errors that every frame shares do not average away
            bumps = smooth_noise(edge.ring, 2 * spacing, self._count, rng)
            offsets += lacking[:, None] * (bumps - bumps.mean(axis=1, keepdims=True))
        far = float(np.abs(shift).max()) / spacing
        ring = edge.ring + shift[:, None] * smooth_normals(edge.ring, max(1, far / 3))
        ring += back[:, None] * (edge.anchor - edge.ring)
        settled = replace(
            edge,
            ring=ring,
            offsets=offsets,
            excess=excess,
            anchor=np.where(found[:, None], ring, edge.anchor),
        )
        if not coarse:
            return settled
        _close_necks(ring, mesh.normals, missed)
        tested = found & (edge.unseen_s > self._scenario.step_s)
        verdict = np.where(tested, np.minimum(findings.surprise, 6) - 1, 0)
        verdict = gaussian_filter1d(verdict, 100 / spacing, mode="wrap") + verdict.mean()
        return replace(
            settled,
            unrest=np.clip(edge.unrest * np.exp(UNREST_RATE * verdict), *UNREST_RANGE),
            unseen_s=np.where(found, 0, edge.unseen_s),
            misses=np.where(found, 0, edge.misses + missed),
            repeats=np.where(found, 0, edge.repeats + missed),
            ever_seen=np.maximum(edge.ever_seen, found),
        )

    def _outside(self, points: Points) -> Points:
        edges = self._edges
        vertex_of, distance = _nearest(edges, [smooth_normals(edge.ring) for edge in edges], points)
        doubt = np.concatenate([edge.offsets.std(axis=1) for edge in edges])[vertex_of]
        return points[
            distance > OUTSIDE_M + 3 * self._camera.noise_std_m + np.minimum(2 * doubt, 100)
        ]

    def _start_fronts(self, fires: list[Points], rng: np.random.Generator) -> None:
        known, normals = (
            joined(self._edges),
            np.concatenate([smooth_normals(e.ring) for e in self._edges]),
        )
        hulls = [shapely.MultiPoint(points).convex_hull.buffer(3) for points in fires]
        seen, started = KDTree(np.concatenate(fires)), []
        for ring in remesh(hulls, spacing_for([edge.ring for edge in self._edges])):
            doubt = 5 + self._camera.noise_std_m + 0.7 * seen.query(ring)[0]
            offsets = doubt[:, None] * smooth_noise(ring, LOCAL_M / 2, self._count, rng)
            if self._searching:
                excess = self._model.first_excess(ring, self._count, self._t, rng)
            else:
                excess = self._model.excess_like(known, normals, ring, self._t, rng)
            started.append(Edge.new(ring, offsets - offsets.mean(axis=1, keepdims=True), excess))
        before = [] if self._searching else self._edges
        self._edges, self._searching = rebuilt(before + started), False
        if len(self._edges) > len(before):
            for x, y in (edge.ring.mean(axis=0) for edge in started):
                self.news.append(f"New front at x {x:.0f} m, y {y:.0f} m, t {self._t:.0f} s")

    def _drop_ghosts(self) -> None:
        """A front that was looked for all round and never seen is not there."""
        real = [e for e in self._edges if e.ever_seen.mean() > 0.1 or np.mean(e.misses >= 3) < 0.8]
        if real:
            self._edges = real
            return
        # With nothing else to track, the search widens by one view.
        edge, self._searching = self._edges[0], True
        ring = edge.ring + min(self._scenario.view_radius_m, 1000) * smooth_normals(edge.ring, 5)
        if self._scenario.area.contains(ring):
            self._edges = rebuilt([replace(edge, ring=ring, misses=0 * edge.misses)])


def _close_necks(ring: Points, normals: Points, missed: Bools) -> None:
    """Where two stretches face each other across a small gap and show nothing, they have met."""
    if missed.any():
        ahead = ring[missed] + NECK_M / 2 * normals[missed]
        gap, facing = KDTree(ring).query(ahead + normals[missed])
        opposed = np.einsum("ia,ia->i", normals[missed], normals[facing]) < -0.5
        ring[missed] = np.where(
            (opposed & missed[facing] & (gap < NECK_M / 2))[:, None], ahead, ring[missed]
        )


def _nearest(edges: list[Edge], normals: list[Points], points: Points) -> tuple[Ints, Floats]:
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
