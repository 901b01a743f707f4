"""The default filter for a continuous edge: it tracks several fronts and learns how they spread."""

import itertools
import math
from dataclasses import fields, replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from firefront_core.arrays import Points
from firefront_core.belief import Belief
from firefront_core.edge import Edge, joined, rebuilt
from firefront_core.edge_model import EdgeModel
from firefront_core.excess import LOCAL_M, first_excess, inherited_excess
from firefront_core.mesh import remesh, smooth_normals, spacing_for
from firefront_core.noise import centred, smooth_noise
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.seeds import stream
from firefront_estimator.edge.registration import StartCheck
from firefront_estimator.edge.spots import SpotWatch
from firefront_estimator.edge_correction import corrected, nearest_vertices
from firefront_estimator.strips import Sensor

MAX_PARTICLES = 256
MAX_FRONTS = 50
MIN_HIDDEN_CHANCE = 0.15
MIN_FALSE_PER_SCAN = 0.3
OUTSIDE_M = 40.0  # beyond the edge and its doubt, a point may be a new fire
SHIFT_DOUBT_M = 20.0


class EdgeFilter:
    def __init__(self, scenario: Scenario) -> None:
        self.news: list[str] = []
        self._scenario, self._camera, self._model = scenario, scenario.camera, EdgeModel(scenario)
        self._t, self._draws = 0.0, 0
        self._count = min(scenario.options.particles, MAX_PARTICLES)
        self._edges = self._model.ignite(self._count, self._next_rng())
        self._spots = SpotWatch(scenario.camera)
        self._searching = scenario.fire.position_m is not None  # no front has been found yet
        self._start, self._misplaced = StartCheck(scenario), False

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
        self._check_start(scan, rng)
        usable = replace(scan, points=scan.points[:0]) if self._searching else scan
        # Wide strips decide where the edge is, and narrow ones then draw its shape.
        for coarse in (True, False):
            self._edges = corrected(self._edges, usable, self._t, self._model, sensor, coarse, rng)
        outside = scan.points if self._searching else self._outside(scan.points)
        fires = self._spots.new_fires(outside, scan.footprint, sensor.false_per_m2)
        if fires and len(self._edges) < MAX_FRONTS:
            self._start_fronts(fires, rng)
        self._drop_ghosts()

    def state(self) -> dict[str, Any]:
        state = vars(joined(self._edges)) | {"sizes": [len(edge.ring) for edge in self._edges]}
        return state | {name.lstrip("_"): getattr(owner, name) for owner, name in self._saved()}

    def restore(self, state: dict[str, Any]) -> None:
        whole = Edge(**{field.name: state[field.name] for field in fields(Edge)})
        bounds = itertools.pairwise(np.r_[0, np.cumsum(state["sizes"])])
        self._edges = [whole.rows(slice(*pair)) for pair in bounds]
        for owner, name in self._saved():
            value = state[name.lstrip("_")]
            setattr(owner, name, value if value.ndim else value.item())

    def _saved(self) -> list[tuple[object, str]]:
        """What a checkpoint holds beside the edges. These names are part of its format."""
        names: dict[object, list[str]] = {
            self: ["_t", "_draws", "_searching", "_misplaced"],
            self._spots: ["remembered", "lone_per_scan"],
            self._start: ["on_points", "on_silence", "chosen", "scans", "doubted"],
        }
        return [(owner, name) for owner, own in names.items() for name in own]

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

    def _check_start(self, scan: Scan, rng: np.random.Generator) -> None:
        shift = None if self._searching else self._start.better_shift(scan, rng)
        if shift is not None:
            edges = self._model.ignite(self._count, rng, shift, SHIFT_DOUBT_M)
            self._edges, self._misplaced = self._model.advance(edges, 0.0, self._t, rng), True
            east, north = shift
            self.news.append(f"Moved the starting outline {east:+.0f} m east, {north:+.0f} m north")
        seen = np.concatenate([edge.ever_seen for edge in self._edges]) > 0
        if self._misplaced and seen.any():
            # What was never seen has no claim to be anywhere, so it may fall back on what was.
            known = np.concatenate([edge.anchor for edge in self._edges])[seen]
            for edge in self._edges:
                unproven = (edge.ever_seen == 0) & (edge.misses >= 2)
                edge.anchor[unproven] = known[KDTree(known).query(edge.ring[unproven])[1]]

    def _outside(self, points: Points) -> Points:
        edges = self._edges
        vertex_of, distance = nearest_vertices(
            edges, [smooth_normals(edge.ring) for edge in edges], points
        )
        doubt = np.concatenate([edge.offsets.std(axis=1) for edge in edges])[vertex_of]
        return points[
            distance > OUTSIDE_M + 3 * self._camera.noise_std_m + np.minimum(2 * doubt, 100)
        ]

    def _start_fronts(self, fires: list[Points], rng: np.random.Generator) -> None:
        known = joined(self._edges)
        normals = np.concatenate([smooth_normals(edge.ring) for edge in self._edges])
        known_spread = self._model.spread(known.ring, normals, self._t)
        hulls = [shapely.MultiPoint(points).convex_hull.buffer(3) for points in fires]
        seen, started = KDTree(np.concatenate(fires)), []
        for ring in remesh(hulls, spacing_for([edge.ring for edge in self._edges])):
            doubt = 5 + self._camera.noise_std_m + 0.7 * seen.query(ring)[0]
            offsets = doubt[:, None] * centred(smooth_noise(ring, LOCAL_M / 2, self._count, rng))
            spread = self._model.spread(ring, smooth_normals(ring), self._t)
            if self._searching:
                excess = first_excess(self._scenario, ring, spread, self._count, rng)
            else:
                excess = inherited_excess(known, known_spread, ring, spread, rng)
            started.append(Edge.new(ring, offsets, excess))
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
        elif self._searching:  # nothing near the rough position, so the search widens by one view
            edge, reach = self._edges[0], min(self._scenario.view_radius_m, 1000)
            ring = edge.ring + reach * smooth_normals(edge.ring, 5)
            if np.ptp(ring, axis=0).max() < max(self._scenario.area.size_m):
                self._edges = rebuilt(
                    [replace(edge, ring=ring, anchor=ring, misses=0 * edge.misses)]
                )
