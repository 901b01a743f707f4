"""Round the fire from outside it, with an oblique camera turned to the edge."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Point, Points
from firefront_core.numerics.geometry import resample_ring
from firefront_core.numerics.outlines import filled, rings_of
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import looks_aside, seen_between_m
from firefront_planner.patrol.outline import Outline
from firefront_planner.patrol.planners import RoutePlanner

SPARE_M, DEVIATIONS = 15.0, 2.0  # kept beyond the standoff: for the drone's lag, and of the edge
IN_VIEW = 0.15  # the edge is kept at least this far up the view's depth
STEP_M = 25.0
AHEAD_S = 2.0  # a waypoint nearer than this is passed over


class StandoffPlanner(RoutePlanner):
    laps = True

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        (near_m, far_m), drone = seen_between_m(scenario), scenario.drone
        self._far_m = far_m
        self._distance_m = max(drone.standoff_m + SPARE_M, near_m + IN_VIEW * (far_m - near_m))
        if self._distance_m > far_m or not looks_aside(scenario):
            tilt = math.degrees(math.atan2(drone.altitude_m, drone.standoff_m + 2 * SPARE_M))
            raise InputError(
                f"drone.standoff_m: the camera cannot see the edge from {drone.standoff_m:g} m; "
                f"tilt it to about {tilt:.0f}° and set mount_tilt_deg, or lessen the standoff"
            )

    def plan(self, belief: Belief, position: Point, deadline_s: float) -> Plan:
        if (outline := self._outline(belief, {1: position})) is None:
            return Plan(0.0, 0.0)
        late_m = outline.burning_m @ (outline.unseen_s > self._scenario.options.revisit_s)
        self._overdue = bool(late_m > 2 * outline.reach_m.min())  # less may be behind smoke
        ring, edge = self._lap(outline), outline.mesh.points
        if (post := self._upwind_post(ring, outline, belief.t)) is not None:
            plan = self._along(_way_round(ring, post, position), 0, position)
            return replace(plan, looks=np.tile(edge.mean(axis=0), (len(plan.route), 1)))
        looks = edge[KDTree(edge).query(ring)[1]]
        ring = self._across_bays(ring, looks)
        first = np.hypot(*(ring - position).T).argmin() + round(self._speed * AHEAD_S / STEP_M)
        plan = self._along(np.roll(ring, -first, axis=0), 0, position)
        return replace(plan, looks=looks[KDTree(ring).query(plan.route)[1]])

    def _across_bays(self, ring: Points, looks: Points) -> Points:
        """Out toward its convex hull, for as far as each look stays in the view's nearer half."""
        hull = shapely.LinearRing(ring).convex_hull.exterior
        lines = shapely.shortest_line(shapely.points(ring), hull)
        ways = shapely.get_coordinates(lines)[1::2] - ring
        room_m = (self._far_m / 2 - np.hypot(*(ring - looks).T)).clip(0)
        return ring + ways * np.minimum(room_m / (np.hypot(*ways.T) + 1e-9), 1)[:, None]

    def _upwind_post(self, ring: Points, outline: Outline, t: float) -> int | None:
        """The lap's most upwind point, if all of the fire is in one picture from there."""
        edge = outline.mesh.points
        wind = self._model.fire.conditions(edge, t)[:2]
        post = int(np.argmin(ring @ wind))
        ways = (edge - ring[post]) @ [1, 1j]
        fits = (
            np.abs(np.angle(ways / ways.mean(), deg=True)).max()
            < 0.4 * self._scenario.camera.fov_deg
        )
        return post if any(wind) and fits and np.abs(ways).max() < 0.9 * self._far_m else None

    def _lap(self, outline: Outline) -> Points:
        """Counter-clockwise round all the fronts, and wider where the edge is in doubt."""
        mesh, step_s = outline.mesh, self._scenario.step_s
        reach_m = DEVIATIONS * outline.std_m + outline.speed_mps * step_s
        reach_m = self._distance_m + np.minimum(reach_m, self._distance_m / 2)
        discs = shapely.buffer(shapely.points(mesh.points), reach_m, quad_segs=6)
        kept_out = filled([*discs, mesh.shape()])
        rings = rings_of(kept_out)
        ring = rings[0] if len(rings) == 1 else rings_of(kept_out.convex_hull)[0]
        return resample_ring(ring, max(round(shapely.LinearRing(ring).length / STEP_M), 8))


def _way_round(ring: Points, post: int, position: Point) -> Points:
    """Along the lap to the post, the shorter way."""
    here, count = np.hypot(*(ring - position).T).argmin(), len(ring)
    steps = (post - here + count // 2) % count - count // 2
    way = ring[np.linspace(here, here + steps, abs(steps) + 1).round().astype(int) % count]
    return way[min(abs(steps), 1) :]
