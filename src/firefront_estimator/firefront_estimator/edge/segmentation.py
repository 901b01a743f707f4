"""Which cells of a look are burned ground, and where it shows the burning edge."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from firefront_core.ground.cells import BURNED, COLD, FLAMING, GLOW_M, UNSEEN, Ground
from firefront_core.ground.masks import Patches, border, metres_to, near, sampled
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look


class Marks(NamedTuple):
    """Signs of the edge: cells on the outline of heat, and the scan's points."""

    places: Points
    facing: Points  # from hot to cold; zero for a point that comes without ground
    weights: Floats
    firm: Bools  # on a body of flames, which an ember or cooling ground cannot pass for


def burned_ground(look: Look) -> Bools:
    """Ground that is hot or surely was, with the gaps and holes among specks closed."""
    ground, sure = look.ground, look.odds > p.SURE_LOOKS
    hot = (ground.cells >= BURNED) | sure
    patches = Patches(hot, ground)
    small = patches.cells(patches.areas_m2 < p.SPOT_M2)
    hot, specks = hot & (sure | ~small), small & sure
    if not specks.any():
        return hot
    pad = math.ceil(p.SPECK_M / ground.cell_m) + 1
    ones = Patches(specks, ground).firsts().astype(np.float32)
    around = cv2.boxFilter(ones, -1, (2 * pad - 1,) * 2, normalize=False, borderType=0)
    specks &= around > 2  # one or two may be spot fires
    if not specks.any():
        return hot
    gaps = metres_to(np.pad(hot, pad), ground) > p.SPECK_M
    closed = metres_to(gaps, ground)[pad:-pad, pad:-pad] > p.SPECK_M
    speckled = metres_to(specks, ground) < p.SPECK_M
    burned = hot | (closed & speckled)
    holes, shore = Patches(~burned, ground), border(~burned)
    among_specks = holes.sums(shore & speckled) > (1 - p.RING_SHARE) * holes.sums(shore)
    return burned | holes.cells(among_specks & ~holes.touch(~look.within_view))


def marks_of(look: Look, burned: Bools, cold: Bools) -> Marks:
    """Flames lead a running edge. One that has stopped is hot ground that borders on cold."""
    ground, points = look.ground, look.scan.points
    if look.scan.ground is None:
        return Marks(points, 0 * points, np.ones(len(points)), np.zeros(len(points), bool))
    flaming = ground.cells == FLAMING
    stopped = near(cold, look.slack_m, ground) & ~near(flaming, GLOW_M, ground)
    outlines = _outline(flaming, flaming, ground), _outline(ground.cells >= BURNED, stopped, ground)
    places, facing = np.concatenate(outlines, axis=1)
    open_ground = look.in_view & ~burned & ~(look.cold & ~cold)  # smoke cuts flames short
    leads = sampled(open_ground, places + max(p.AHEAD_M, ground.cell_m) * facing, ground)
    places, facing = places[leads], facing[leads]
    gaps_m, nearest = KDTree(places).query(points)
    points, nearest = (each[gaps_m < p.GATE * look.noise_m] for each in (points, nearest))
    weights = np.r_[np.full(len(places), p.OUTLINE_PER_M * ground.cell_m), np.ones(len(points))]
    bodies = Patches(flaming, ground)
    firm = near(bodies.cells(bodies.areas_m2 > p.SPOT_M2), ground.cell_m, ground)
    places = np.r_[places, points]
    return Marks(places, np.r_[facing, facing[nearest]], weights, firm[ground.index(places)])


def _outline(mask: Bools, where: Bools, ground: Ground) -> tuple[Points, Points]:
    """Places on the border of a mask, and the outward direction at each."""
    rows, columns = np.nonzero(border(mask) & where)
    slopes = cv2.spatialGradient(cv2.blur(255 * (~mask).view(np.uint8), (3, 3)))
    facing = np.column_stack([slope[rows, columns] for slope in slopes]).astype(float)
    facing /= np.linalg.norm(facing, axis=1, keepdims=True) + 1e-9
    return ground.corner + ground.cell_m * (np.c_[columns, rows] + 0.5 + facing / 2), facing


def of_mapped_fire(marks: Marks, look: Look, burned: Bools, inside: Bools) -> Marks:
    """Without the marks of a fire that has cold ground all round it, and so is another."""
    if look.scan.ground is None:
        return marks
    ground, patches = look.ground, Patches(burned, look.ground)
    may_join = near(inside, look.slack_m, ground) | ~look.within_view
    may_join |= (ground.cells == UNSEEN) & ~near(ground.cells == COLD, GLOW_M, ground)
    apart = near(patches.cells(~patches.touch(may_join)), look.slack_m, ground)
    return Marks(*(each[~apart[ground.index(marks.places)]] for each in marks))


def plainly_cold(look: Look, inside: Bools) -> Bools:
    """`look.cold`, less the fringe of smoke: a patch that is in view, unseen, and no fire's."""
    ground = look.ground
    smoke = look.in_view & (ground.cells == UNSEEN) & ~inside
    smoke &= ~near(ground.cells >= BURNED, p.AHEAD_M, ground)
    return look.cold & ~near(smoke & ~near(~smoke, ground.cell_m, ground), p.FRINGE_M, ground)
