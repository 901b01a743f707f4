"""Between messages and the plain objects of firefront_core. Headers are made by the node."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from firefront_msgs import msg, srv
from geometry_msgs.msg import Point, Point32, Polygon, Pose, PoseStamped
from std_msgs.msg import Header

from firefront_core import poses
from firefront_core.arrays import Floats, Points
from firefront_core.belief import Belief, Estimate, Front, Particles
from firefront_core.command import Command
from firefront_core.scan import Footprint, Scan
from firefront_core.schema import MAX_COORDINATE_M


def point(xy: Floats | Sequence[float], z: float = 0.0) -> Point:
    return Point(x=float(xy[0]), y=float(xy[1]), z=float(z))


def position(message: Any) -> Floats:
    return np.array([message.x, message.y], float)


def positions(messages: Sequence[Any]) -> Points:
    return np.array([(each.x, each.y) for each in messages], float).reshape(-1, 2)


def pose(header: Header, xy: Floats, z: float) -> PoseStamped:
    return PoseStamped(header=header, pose=Pose(position=point(xy, z)))


def to_pose(message: Pose) -> poses.Pose | None:
    """None if it is not finite. An orientation of all zeros means that none was given."""
    at, turn = message.position, message.orientation
    numbers = np.array([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w], float)
    if not np.all(np.abs(numbers) <= MAX_COORDINATE_M):
        return None
    size = np.linalg.norm(numbers[3:])
    return poses.Pose(numbers[:3], numbers[3:] / size if size > 1e-6 else np.array([0.0, 0, 0, 1]))


def _doubles(values: Floats | None) -> array:
    return array("d", b"" if values is None else np.asarray(values, float).tobytes())


def from_scan(header: Header, scan: Scan) -> msg.Detections:
    view = scan.footprint
    return msg.Detections(
        header=header,
        center=point(view.center),
        radius=float(view.radius),
        footprint=Polygon(points=[Point32(x=x, y=y) for x, y in view.polygon.tolist()]),
        points=[point(xy) for xy in scan.points],
    )


def to_scan(t: float, message: msg.Detections, wind_mps: tuple[float, float] | None = None) -> Scan:
    view = Footprint(position(message.center), message.radius, positions(message.footprint.points))
    return Scan(t, view, positions(message.points), wind_mps)


def from_front(front: Front) -> msg.Front:
    return msg.Front(
        points=[point(xy) for xy in front.points.tolist()], covariances=_doubles(front.cov)
    )


def from_estimate(header: Header, estimate: Estimate) -> msg.Belief:
    return msg.Belief(header=header, fronts=[from_front(front) for front in estimate.fronts])


def to_estimate(t: float, message: msg.Belief) -> Estimate:
    def front(each: msg.Front) -> Front:
        cov = np.array(each.covariances).reshape(-1, 2, 2) if each.covariances else None
        return Front(positions(each.points), cov)

    return Estimate(t, [front(each) for each in message.fronts])


def from_particles(front: Particles) -> msg.FrontParticles:
    particles, vertices, _ = front.xy.shape
    arrays = {name: _doubles(getattr(front, name)) for name in ("xy", "excess", "unrest")}
    return msg.FrontParticles(particles=particles, vertices=vertices, **arrays)


def to_belief(t: float, response: srv.GetBelief.Response) -> Belief:
    def front(each: msg.FrontParticles) -> Particles:
        shape = each.particles, each.vertices
        excess = np.array(each.excess).reshape(shape) if each.excess else None
        unrest = np.array(each.unrest) if each.unrest else None
        return Particles(np.array(each.xy).reshape(*shape, 2), excess, unrest)

    wind = response.wind_mps
    return Belief(
        t, [front(each) for each in response.fronts], (wind[0], wind[1]) if wind else None
    )


def from_command(header: Header, command: Command) -> msg.Command:
    return msg.Command(
        header=header,
        start=point(command.start),
        speed_mps=command.speed_mps,
        heading_rad=command.heading_rad,
        duration_s=command.duration_s,
        plan_s=command.plan_s,
        rollouts=command.rollouts,
    )


def to_command(t: float, m: msg.Command) -> Command:
    return Command(
        t, position(m.start), m.speed_mps, m.heading_rad, m.duration_s, m.plan_s, m.rollouts
    )
