"""The Poisson set likelihood along a curve, one strip of the edge at a time.

A strip is the ground nearest to a few vertices. Within it only the distance from the edge matters,
so the likelihood is a function of one offset: a peak at each line of points, above a base for the
edge making none, because it is hidden, cool or out of view.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.arrays import Floats, Points
from firefront_core.kernels import inlined, kernel

MAX_SUPPORT = 10.0  # log odds that one strip can give a line; a second fire makes lines too
MAX_AHEAD_PENALTY = 3.0
COUNT_SHAPE = 3.0  # the rate of points is itself uncertain: Poisson becomes negative binomial
HOT_SPREAD_M = 150.0


class View(NamedTuple):
    disc: Floats  # x, y, radius
    polygon: Points  # used where it is not empty


class Sensor(NamedTuple):
    noise_m: float
    points_per_m: float
    false_per_m2: float
    hidden_chance: float
    cool_chance: float  # that an edge which has stopped shows nothing


@inlined
def in_view(view: View, x: float, y: float) -> bool:
    corners = view.polygon
    if len(corners) == 0:
        return (x - view.disc[0]) ** 2 + (y - view.disc[1]) ** 2 <= view.disc[2] ** 2
    inside = False
    for k in range(len(corners)):
        x0, y0, x1, y1 = corners[k - 1, 0], corners[k - 1, 1], corners[k, 0], corners[k, 1]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) / (y1 - y0) * (x1 - x0):
            inside = not inside
    return inside


@inlined
def share_in_view(view: View, at: Floats, normal: Floats, width: float, offset: float) -> float:
    """Of the strip's piece of edge, if that lay at `offset`."""
    x, y, seen = at[0] + offset * normal[0], at[1] + offset * normal[1], 0
    for side in (-width / 3, 0.0, width / 3):
        seen += in_view(view, x - side * normal[1], y + side * normal[0])
    return seen / 3


@inlined
def silence_chance(sensor: Sensor, length_in_view: float) -> float:
    """That an edge in view and not hidden makes no point."""
    return (1 + sensor.points_per_m * length_in_view / COUNT_SHAPE) ** -COUNT_SHAPE


@kernel
def ahead_penalty(points: Floats, offset: float, allowed: float) -> float:
    """Hot ground lies behind an edge, so more points ahead than are false count against it."""
    ahead = len(points) - np.searchsorted(points, offset)
    return min(MAX_AHEAD_PENALTY, 0.7 * max(0.0, ahead - allowed))


@kernel
def find_lines(points: Floats, sensor: Sensor, width: float, blur: float) -> Floats:
    """Offset, number of points and log odds of each line among a strip's sorted offsets."""
    expected = sensor.points_per_m * width
    lines, found, last = np.empty((len(points), 3)), 0, -np.inf
    for start in points:
        if start < last + blur:
            continue
        centre, members = start, 1.0
        for _ in range(5):  # mean shift
            total, members = 0.0, 0.0
            for point in points:
                weight = math.exp(-0.5 * ((point - centre) / (1.5 * blur)) ** 2)
                total, members = total + weight * point, members + weight
            centre = total / members
        last = max(start, centre)
        if found and abs(centre - lines[found - 1, 0]) < blur:
            continue
        # Against a background as dense as the points around, so that hot ground makes no line.
        around = 0
        for point in points:
            around += 2.5 * blur < abs(point - centre) < 2.5 * blur + HOT_SPREAD_M / 2
        background = width * sensor.false_per_m2 + (around + 0.1 * expected) / HOT_SPREAD_M
        support = math.log(silence_chance(sensor, width))
        for point in points:
            density = math.exp(-0.5 * ((point - centre) / blur) ** 2) / (
                math.sqrt(2 * math.pi) * blur
            )
            support += math.log1p(expected * density / background)
        lines[found, 0], lines[found, 1] = centre, members
        lines[found, 2] = MAX_SUPPORT * math.tanh(support / MAX_SUPPORT)
        found += 1
    return lines[:found]
