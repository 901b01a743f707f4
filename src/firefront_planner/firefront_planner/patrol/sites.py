"""Places to fly over, and how the squared error of the map grows at each until it is seen."""

from typing import NamedTuple

import numpy as np
import scipy

from firefront_core.fire.spread_rates import OWN_WANDER, USUAL_WANDER, WANDER_S, usual_speed
from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.scenario import Scenario
from firefront_planner.patrol.outline import Outline
from firefront_planner.patrol.tracks import Tracks

SIDESTEPS = 1.5 * np.arange(-3, 4)  # in views, outward: where else a starting outline is looked for
IN_VIEW = 0.8  # of the view: a place so near the track has been looked at
LEAST_SLACK = 0.25  # of the view: smaller bends of a doubtful edge are not worth following
ROUNDS = 25  # of pulling the route tight


class Sites(NamedTuple):
    """In the order flown. A site costs `growth * age**2`, and a look sets its age to zero."""

    aims: Points
    growth: Floats  # in m² of error, for its metres of edge, for each s²
    age_s: Floats
    burning_m: Floats  # of its edge, which is to be seen within `revisit_s`
    unseen_s: Floats


def edge_sites(outline: Outline, tracks: Tracks, scenario: Scenario) -> Sites:
    """The filter's deviation at a vertex grows at the deviation of its speed, which wanders."""
    mesh, speed, reach_m = outline.mesh, outline.speed_mps, outline.reach_m
    lap_s = mesh.sides.sum() / scenario.cruise_mps / len(tracks.positions)
    wander = (OWN_WANDER * speed) ** 2 + (USUAL_WANDER * usual_speed(speed)) ** 2
    growth = outline.speed_std_mps**2 + wander * max(lap_s, scenario.step_s) / WANDER_S / 3
    var_m2 = (outline.std_m**2 - scenario.camera.noise_std_m**2).clip(0)
    var_m2[outline.told] = var_m2[outline.told].max(initial=0)  # if one is missing, all may be
    var_m2 /= 1 + 3 * var_m2 / reach_m**2  # a look mends no error that is wider than the view

    # The edge must stay in view from one scan to the next, wherever within its deviation it is.
    normals = mesh.normals_over(reach_m.mean())
    outside_m, chance = _likeliest(outline, normals, tracks)
    aims = mesh.points + mesh.smoothed(outside_m, reach_m.mean())[:, None] * normals
    slack_m = reach_m - scenario.cruise_mps * scenario.ticks.scan_s / 2 - outline.std_m
    aims = _tight(mesh, aims, np.maximum(slack_m, LEAST_SLACK * reach_m))

    age_s = np.sqrt(chance * var_m2 / growth)
    unseen_s = np.fmin(outline.unseen_s, tracks.since_s(mesh.points, reach_m.min()))
    unseen_s = np.nan_to_num(unseen_s, posinf=tracks.watched_s)
    order = _lap_order(mesh)
    columns = aims, mesh.sides * growth, age_s, outline.burning_m, unseen_s
    return Sites(*(column[order] for column in columns))


def _likeliest(outline: Outline, normals: Points, tracks: Tracks) -> tuple[Floats, Floats]:
    """How far outside each vertex to look, and the chance that the look would show it.

    An edge that has outrun its estimate is the worse surprise. Once the fire is found, a miss is
    most often smoke, and the edge is not sought farther afield.
    """
    misses, std_m, reach_m = outline.misses, outline.std_m, outline.reach_m
    sidesteps = np.outer(reach_m, [0] if outline.found else SIDESTEPS)
    scale_m = misses.clip(0, 1) * std_m + misses * reach_m + 1e-3
    odds = (1 + (sidesteps / scale_m[:, None]) ** 2 / 3) ** -2  # Student's t
    offsets = np.minimum(std_m, reach_m / 2)[:, None] + sidesteps
    places = outline.mesh.points[:, None] + offsets[..., None] * normals[:, None]
    odds *= tracks.worth_a_look(places, IN_VIEW * reach_m.min())
    best = np.arange(len(odds)), odds.argmax(axis=1)
    return offsets[best], odds[best] / (1 + misses)


def _tight(mesh: Mesh, aims: Points, slack_m: Floats) -> Points:
    """Nearly the shortest rings that stay within `slack_m` of the aims."""
    after, centres = mesh.following, aims @ [1, 1j]
    before, band = np.argsort(after), centres
    for _ in range(ROUNDS):
        pull = (band + band[before] + band[after]) / 3 - centres
        band = centres + pull * (slack_m / np.maximum(np.abs(pull), slack_m))
    return np.column_stack([band.real, band.imag])


def _lap_order(mesh: Mesh) -> Ints:
    """The largest front from its south-west, with each other one flown from where it is nearest."""
    order, *others = mesh.split(np.arange(len(mesh.points)))
    order = np.roll(order, -mesh.points[order].sum(axis=1).argmin())
    for ring in others:
        gaps_m = scipy.spatial.distance.cdist(mesh.points[order], mesh.points[ring])
        place, first = divmod(int(gaps_m.argmin()), len(ring))
        order = np.insert(order, place + 1, np.roll(ring, -first))
    return order
