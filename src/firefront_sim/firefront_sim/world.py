"""The true fire, and what a camera above it reports."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from firefront_core.belief import Estimate, Front
from firefront_core.errors import InputError
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.seeds import stream
from firefront_core.numerics.timeline import to_ns
from firefront_core.scan import Footprint, Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.blobs import draw_blobs
from firefront_core.sensing.mount import looks_aside
from firefront_core.sensing.poses import Pose
from firefront_sim.edge_camera import EdgeCamera
from firefront_sim.eye import Eye
from firefront_sim.fires import true_fire
from firefront_sim.heat import Moment
from firefront_sim.thermal import ThermalCamera

AGES_S = (0.0, 30.0, 120.0, 400.0)  # the fire that long ago tells when each place burned
LOW_M = 10.0


class World:
    """The fire depends on the seed alone, so every filter and planner meets the same one.

    Times must not go back.
    """

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.fire.known and not scenario.truth:
            raise InputError("fire: a simulation needs one, or a truth; add it")
        self._scenario, self._fire = scenario, true_fire(scenario)
        self._relief = scenario.relief()
        if scenario.follows_edge:
            self._edge_camera, self._thermal_camera = EdgeCamera(scenario), ThermalCamera(scenario)
        self._past = deque([Moment(0.0, self._fire.rings(0.0))])

    def truth(self, t: float) -> Estimate:
        truth = Estimate(t, [])
        for ring in self._rings(t):
            is_island = self._scenario.follows_edge and signed_area(ring) < 0
            (truth.islands if is_island else truth.fronts).append(Front(ring))
        return truth

    def renders(self, pose: Pose) -> bool:
        """Whether it gives an `image`, or else a `scan`. Near the ground it has no picture."""
        return self._scenario.camera.renders and not self._is_low(pose)

    def scan(self, t: float, pose: Pose, drone: int = 1) -> Scan:
        camera, rings, rng = self._scenario.camera, self._rings(t), self._rng(t, drone)
        aside = looks_aside(self._scenario) and not self._is_low(pose)
        eye = Eye(self._scenario, self._relief, pose) if aside else None
        view = eye.footprint() if eye else self._disc(pose.position)
        if not self._scenario.follows_edge:
            return Scan(t, view, draw_blobs(camera, rings[0], view, rng))
        points = self._edge_camera.points(t, rings, self._cooled(t), view, rng)
        points = points[eye.sees(points)] if eye else points
        if camera.points_alone:
            return Scan(t, view, points)
        ground = self._edge_camera.ground(self._moments(t), self._cooled(t), view, rng)
        ground = ground.showing(ground.cells * eye.sees(ground.centres())) if eye else ground
        return Scan(t, view, points, ground=ground)

    def image(self, t: float, pose: Pose, drone: int = 1) -> NDArray[np.uint16]:
        plain = not (self._relief or looks_aside(self._scenario) or pose.yaw_rad)
        view = pose.position if plain else Eye(self._scenario, self._relief, pose)
        return self._thermal_camera.render(
            view, self._moments(t), self._cooled(t), self._rng(t, drone)
        )

    def _disc(self, position: Floats) -> Footprint:
        radius_m = self._scenario.view_radius_m
        if (self._relief or self._scenario.lands) and not self._scenario.camera.sees_all:
            radius_m *= max(self._height_m(position), LOW_M) / self._scenario.drone.altitude_m
        return Footprint(position[:2], radius_m)

    def _height_m(self, position: Floats) -> float:
        ground_m = self._relief.at(position[:2]) if self._relief else 0
        return float(np.nan_to_num(position[2] - ground_m))

    def _is_low(self, pose: Pose) -> bool:
        return self._scenario.lands and self._height_m(pose.position) < LOW_M

    def _rng(self, t: float, drone: int) -> np.random.Generator:
        return stream(self._scenario.options.seed, "camera", to_ns(t), *[drone] * (drone > 1))

    def _rings(self, t: float) -> list[Points]:
        if t != self._past[-1].t:
            self._past.append(Moment(t, self._fire.rings(t)))
            while self._past[1].t <= t - max(self._scenario.camera.cools_after_s or 0, *AGES_S):
                self._past.popleft()
        return self._past[-1].rings

    def _by(self, t: float) -> Moment | None:
        return next((moment for moment in reversed(self._past) if moment.t <= t), None)

    def _moments(self, t: float) -> list[Moment]:
        self._rings(t)
        moments = (self._by(t - age_s) or self._past[0] for age_s in AGES_S)
        return list({moment.t: moment for moment in moments}.values())

    def _cooled(self, t: float) -> list[Points] | None:
        past = self._by(t - (self._scenario.camera.cools_after_s or np.inf))
        return past.rings if past else None
