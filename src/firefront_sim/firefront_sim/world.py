"""The true fire, and what a camera above it reports."""

from collections import deque
from dataclasses import replace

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
from firefront_core.settings.camera_errors import PRESETS
from firefront_sim.edge_camera import EdgeCamera
from firefront_sim.eye import Eye
from firefront_sim.fires import true_fire
from firefront_sim.heat import Moment
from firefront_sim.misplacement import Misplacement
from firefront_sim.rig import Rig
from firefront_sim.thermal import ThermalCamera

AGES_S = (0.0, 30.0, 120.0, 400.0)  # the fire that long ago tells when each place burned
LOW_M = 10.0


class World:
    """The fire depends on the seed alone, so every filter and planner meets the same one.

    Times must not go back. Every pose given is the one that the drone believes.
    """

    def __init__(self, scenario: Scenario, *, climbs: bool = False) -> None:
        """Unless the drone `climbs`, a disc over level ground ignores the height of its pose."""
        if not scenario.fire.known and not scenario.truth:
            raise InputError("fire: a simulation needs one, or a truth; add it")
        self._scenario, self._fire = scenario, true_fire(scenario)
        self._relief = scenario.relief()
        self._climbs = climbs or bool(self._relief) or scenario.lands
        self._low_m = min(LOW_M, scenario.drone.altitude_m)
        if scenario.follows_edge:
            self._edge_camera, self._thermal_camera = EdgeCamera(scenario), ThermalCamera(scenario)
        self._past = deque([Moment(0.0, self._fire.rings(0.0))])
        self._rigs: dict[int, Rig] = {}

    def rig(self, drone: int = 1) -> Rig:
        if drone not in self._rigs:
            self._rigs[drone] = Rig(self._scenario, drone)
        return self._rigs[drone]

    def follow(self, t: float, pose: Pose, drone: int = 1) -> None:
        """Takes every pose, since a late picture shows the view from an earlier one."""
        self.rig(drone).follow(t, pose)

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
        camera, rng = self._scenario.camera, self._rng(t, drone)
        aside = looks_aside(self._scenario) and not self._is_low(pose)
        eye = Eye(self._scenario, self._relief, pose) if aside else None
        view = eye.footprint() if eye else self._disc(pose.position)
        past, cooled = self._moments(t), self._cooled(t)
        if camera.error_sizes != PRESETS["exact"]:
            moved = self._misplacement(t, pose, drone).of
            past, cooled = (
                [Moment(at, moved(rings)) for at, rings in past],
                cooled and moved(cooled),
            )
        if not self._scenario.follows_edge:
            return Scan(t, view, draw_blobs(camera, past[0].rings[0], view, rng))
        points = self._edge_camera.points(t, past[0].rings, cooled, view, rng)
        points = points[eye.sees(points)] if eye else points
        if camera.points_alone:
            return Scan(t, view, points)
        ground = self._edge_camera.ground(past, cooled, view, rng)
        ground = ground.showing(ground.cells * eye.sees(ground.centres())) if eye else ground
        return Scan(t, view, points, ground=ground)

    def image(self, t: float, pose: Pose, drone: int = 1) -> NDArray:
        plain = not (self._relief or looks_aside(self._scenario) or pose.yaw_rad)
        ideal = self._scenario.camera.ideal
        view = pose.position if plain and ideal else self._true_eye(t, pose, drone)
        return self._thermal_camera.render(
            view, self._moments(t), self._cooled(t), self._rng(t, drone)
        )

    def true_corners(self, t: float, pose: Pose, drone: int = 1) -> Points:
        """Where the `image` truly lies, to set beside a scan's `corners`."""
        return self._true_eye(t, pose, drone).corners()

    def _true_eye(self, t: float, pose: Pose, drone: int, lift_m: float = 0.0) -> Eye:
        if self._scenario.camera.ideal:
            return Eye(self._scenario, self._relief, pose)
        true, tilt_error_deg = self.rig(drone).true_pose(t, pose)
        lift_m = max(lift_m, 1 - self._height_m(true.position))  # never under the ground
        return Eye(self._scenario, self._relief, _lifted(true, lift_m), tilt_error_deg)

    def _misplacement(self, t: float, pose: Pose, drone: int) -> Misplacement:
        """From the height that the footprint is drawn for: a disc may ignore the pose's."""
        scenario, height_m = self._scenario, self._height_m(pose.position)
        climbs = self._climbs or looks_aside(scenario)
        lift_m = (max(height_m, self._low_m) if climbs else scenario.drone.altitude_m) - height_m
        believed = Eye(scenario, self._relief, _lifted(pose, lift_m))
        return Misplacement(self._true_eye(t, pose, drone, lift_m), believed)

    def _disc(self, position: Floats) -> Footprint:
        radius_m = self._scenario.view_radius_m
        if self._climbs and not self._scenario.camera.sees_all:
            radius_m *= max(self._height_m(position), self._low_m) / self._scenario.drone.altitude_m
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


def _lifted(pose: Pose, metres: float) -> Pose:
    return replace(pose, position=pose.position + np.array([0, 0, metres]))
