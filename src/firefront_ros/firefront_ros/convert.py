"""Between messages and the plain objects of firefront_core. Headers are made by the node."""

from array import array
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from firefront_msgs import msg, srv
from geometry_msgs.msg import Point, Point32, Polygon, Pose, PoseStamped, Quaternion
from std_msgs.msg import Header

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief, Estimate, Front, Particles
from firefront_core.command import Command
from firefront_core.ground.cells import Ground
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.scan import Footprint, Scan
from firefront_core.vehicle_limits import VehicleLimits

MAX_TEXT = 300
_BEACON_FIELDS = set(msg.Beacon.get_fields_and_field_types()) - {"header", "position"}


def point(xy: Floats | Sequence[float], z: float = 0.0) -> Point:
    return Point(x=float(xy[0]), y=float(xy[1]), z=float(z))


def position(message: Any) -> Floats:
    return np.array([message.x, message.y], float)


def positions(messages: Sequence[Any]) -> Points:
    return np.array([(each.x, each.y) for each in messages], float).reshape(-1, 2)


def pose(header: Header, xy: Floats, z: float) -> PoseStamped:
    return PoseStamped(header=header, pose=Pose(position=point(xy, z)))


def quaternion(xyzw: Floats) -> Quaternion:
    return Quaternion(**dict(zip("xyzw", xyzw.tolist(), strict=True)))


def _doubles(values: Floats | None) -> array:
    return array("d", b"" if values is None else np.asarray(values, float).tobytes())


def _centimetres(points: Points | None) -> array:
    return array("i", b"" if points is None else np.rint(100 * points).astype(np.int32).tobytes())


def _metres(centimetres: Sequence[int]) -> Points:
    """A stray last number makes a point that is not finite, and so a scan that is refused."""
    return np.append(centimetres, [np.nan] * (len(centimetres) % 2)).reshape(-1, 2) / 100


def from_scan(header: Header, scan: Scan) -> msg.Scan:
    view = scan.footprint
    message = msg.Scan(
        header=header,
        center=point(view.center),
        radius=float(view.radius),
        footprint_cm=_centimetres(view.polygon),
        points_cm=_centimetres(scan.points),
        source=scan.source or "",
        corners_cm=_centimetres(scan.corners),
        unreadable=scan.unreadable or "",
        placement_m=float(scan.placement_m),
    )
    if ground := scan.ground:
        message.ground = msg.Ground(
            corner=point(ground.corner),
            cell_m=float(ground.cell_m),
            columns=ground.cells.shape[1],
            rows=len(ground.cells),
            memory_s=float(ground.memory_s),
            cells=array("B", ground.packed),
        )
    return message


def detections(header: Header, scan: Scan) -> msg.Detections:
    view = scan.footprint
    return msg.Detections(
        header=header,
        center=point(view.center),
        radius=float(view.radius),
        footprint=Polygon(points=[Point32(x=x, y=y) for x, y in view.polygon.tolist()]),
        points=[point(xy) for xy in scan.points],
    )


def to_scan(
    t: float,
    message: msg.Scan | msg.Detections,
    wind_mps: tuple[float, float] | None = None,
    drone: int | None = None,
) -> Scan:
    center, radius = position(message.center), message.radius
    if isinstance(message, msg.Detections):
        view = Footprint(center, radius, positions(message.footprint.points))
        return Scan(t, view, positions(message.points), wind_mps, drone=drone)
    given, corners, ground = message.ground, _metres(message.corners_cm), None
    if given.columns:
        corner, size = position(given.corner), (given.columns, given.rows)
        ground = Ground.unpacked(corner, given.cell_m, size, given.memory_s, bytes(given.cells))
    return Scan(
        t,
        Footprint(center, radius, _metres(message.footprint_cm)),
        _metres(message.points_cm),
        wind_mps,
        ground,
        message.source[:MAX_TEXT] or None,
        corners if len(message.corners_cm) == 8 else None,
        message.unreadable[:MAX_TEXT] or None,
        message.placement_m,
        drone,
    )


def from_front(front: Front) -> msg.Front:
    return msg.Front(
        points=[point(xy) for xy in front.points.tolist()], covariances=_doubles(front.cov)
    )


def from_estimate(header: Header, estimate: Estimate) -> msg.FireMap:
    fronts, islands = (list(map(from_front, each)) for each in (estimate.fronts, estimate.islands))
    message = msg.FireMap(header=header, fronts=fronts, islands=islands)
    for front in estimate.fronts + estimate.islands:
        message.unseen_s.extend(_doubles(front.unseen_s))
        message.speed_mps.extend(_doubles(front.speed_mps))
    return message


def belief(message: msg.FireMap) -> msg.Belief:
    return msg.Belief(header=message.header, fronts=message.fronts)


def to_estimate(t: float, message: msg.FireMap | msg.Belief) -> Estimate:
    def front(each: msg.Front) -> Front:
        cov = np.array(each.covariances).reshape(-1, 2, 2) if each.covariances else None
        return Front(positions(each.points), cov)

    rings, count = (
        list(map(front, [*message.fronts, *getattr(message, "islands", [])])),
        len(message.fronts),
    )
    ends, unseen_s = (
        np.cumsum([len(ring.points) for ring in rings]),
        getattr(message, "unseen_s", []),
    )
    if rings and len(unseen_s) == ends[-1] == len(getattr(message, "speed_mps", [])):
        parts = np.split(np.array([unseen_s, message.speed_mps]), ends[:-1], axis=1)  # type: ignore[union-attr]
        rings = [
            Front(each.points, each.cov, *part) for each, part in zip(rings, parts, strict=True)
        ]
    return Estimate(t, rings[:count], rings[count:])


def from_particles(front: Particles) -> msg.FrontParticles:
    particles, vertices, _ = front.xy.shape
    arrays = {name: _doubles(getattr(front, name)) for name in ("xy", "excess", "unrest")}
    return msg.FrontParticles(particles=particles, vertices=vertices, **arrays)


def to_belief(t: float, response: srv.GetFire.Response | srv.GetBelief.Response) -> Belief:
    def front(each: msg.FrontParticles) -> Particles:
        shape = each.particles, each.vertices
        excess = np.array(each.excess).reshape(shape) if each.excess else None
        unrest = np.array(each.unrest) if each.unrest else None
        return Particles(np.array(each.xy).reshape(*shape, 2), excess, unrest)

    wind = (response.wind_mps[0], response.wind_mps[1]) if response.wind_mps else None
    islands = getattr(response, "islands", [])
    fronts, view = list(map(front, response.fronts)), getattr(response, "view", None)
    if getattr(response, "unseen_s", None):
        ends = np.cumsum([each.vertices for each in response.fronts])[:-1]
        sightings = np.split(np.array([response.unseen_s, response.misses]), ends, axis=1)  # type: ignore[union-attr]
        pairs = zip(fronts, sightings, strict=True)
        fronts = [replace(each, unseen_s=seen[0], misses=seen[1]) for each, seen in pairs]
    view = np.reshape(view, (-1, 2)) if view else None
    return Belief(t, fronts, wind, list(map(front, islands)), view)


def fill_response(response: srv.GetFire.Response | srv.GetBelief.Response, belief: Belief) -> None:
    response.wind_mps = list(belief.wind_mps or [])
    response.fronts = list(map(from_particles, belief.fronts))
    if isinstance(response, srv.GetFire.Response):
        response.islands = list(map(from_particles, belief.islands))
        response.view = _doubles(belief.view)
        for front in belief.fronts:
            response.unseen_s.extend(_doubles(front.unseen_s))
            response.misses.extend(_doubles(front.misses))


def from_beacon(header: Header, beacon: Beacon) -> msg.Beacon:
    told = {name: getattr(beacon, name) for name in _BEACON_FIELDS}
    return msg.Beacon(header=header, position=point(beacon.position, beacon.position[2]), **told)


def to_beacon(t: float, message: msg.Beacon) -> Beacon:
    at, told = message.position, {name: getattr(message, name) for name in _BEACON_FIELDS}
    return Beacon(t=t, position=np.array([at.x, at.y, at.z]), **told)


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


def from_route(header: Header, command: Command) -> msg.Route:
    waypoints = [point(xy) for xy in command.route.tolist()]
    looks = [point(xy) for xy in command.looks.tolist()]
    leg = from_command(header, command)
    return msg.Route(command=leg, waypoints=waypoints, looks=looks, homeward=command.homeward)


def to_command(
    t: float, m: msg.Command, waypoints: Sequence[Point] = (), looks: Sequence[Point] = ()
) -> Command:
    leg = position(m.start), m.speed_mps, m.heading_rad, m.duration_s
    return Command(t, *leg, m.plan_s, m.rollouts, positions(waypoints), positions(looks))


def from_fences(geofence_m: Any, no_fly_m: Any) -> msg.Airspace:
    def polygon(ring: Any) -> Polygon:
        return Polygon(points=[Point32(x=float(x), y=float(y)) for x, y in ring or []])

    return msg.Airspace(geofence=polygon(geofence_m), no_fly=list(map(polygon, no_fly_m)))


def to_fences(message: msg.Airspace) -> tuple[Any, Any]:
    rings = (
        positions(each.points).round(2).tolist() for each in (message.geofence, *message.no_fly)
    )
    return next(rings) or None, list(rings)


def from_limits(limits: VehicleLimits) -> msg.VehicleLimits:
    known = asdict(limits).items()
    return msg.VehicleLimits(**{name: np.nan if v is None else float(v) for name, v in known})


def to_limits(message: msg.VehicleLimits) -> VehicleLimits:
    values = {name: getattr(message, name) for name in message.get_fields_and_field_types()}
    return VehicleLimits(**{name: value for name, value in values.items() if np.isfinite(value)})
