"""A camera's yaw and tilt from its pictures, where the telemetry gives only its place.

At the right tilt, two pictures that are laid on level ground differ by a turn and a shift alone.
The turns give the yaw but for a constant. The shifts, set beside the receiver's, give that.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from firefront_camera.calibration.matching import Matcher
from firefront_camera.ground import Lens
from firefront_core.numerics.arrays import Floats

TILTS = np.radians(np.arange(20, 95.1, 0.5))
TILT_S, YAW_S = 5.0, 20.0  # over which the tilt, and the drift of the summed turns, are alike
LEAST_FLOWN_M, LEAST_MOVED = 20.0, 0.02
AGREE = 0.35  # the most by which the pictures' way and the receiver's may differ, as a share


class Still(NamedTuple):
    t: float
    place: complex  # east and north
    height_m: float
    pixels: NDArray
    lens: Lens


class _Step(NamedTuple):
    """From a keyframe to a later frame, for each of the TILTS, in the keyframe's own axes."""

    key: int
    turns: NDArray
    shifts: NDArray
    misfits: Floats


def fitted_turns(stills: Iterable[Still]) -> tuple[Floats, Floats]:
    """The times of the frames whose angles the flight shows, and their quaternions."""
    matcher, seen, steps, key = Matcher(), list[Still](), dict[int, _Step](), 0
    for still in stills:
        if not (match := matcher.match(still.t, still.pixels)):
            continue
        key = len(seen) - 1 if match.new_key else key
        if match.motions:
            places, moved = match.motions[0].places, match.motions[0].moved > LEAST_MOVED
            turns, shifts, misfits = _laid(seen[key], still, places)
            steps[len(seen)] = _Step(key, turns, shifts, misfits * moved)
        seen.append(still._replace(pixels=np.empty(0)))
    if not steps:
        return np.empty(0), np.empty((0, 4))
    t, later = np.array([each.t for each in seen]), np.array(list(steps))
    misfits = np.array([step.misfits for step in steps.values()])
    tilts = np.array([(_near(t[later] - each, TILT_S) @ misfits).argmin() for each in t])

    # Frames that are joined by steps make a chain, whose first has a yaw of zero for now.
    yaws, chains, agreements = (
        np.ones(len(t), complex),
        np.arange(len(t)),
        np.zeros((len(t), 3), complex),
    )
    for frame, step in steps.items():
        turn, shift = step.turns[tilts[frame]], yaws[step.key] * step.shifts[tilts[frame]]
        yaws[frame], chains[frame] = yaws[step.key] * turn, chains[step.key]
        flown = seen[frame].place - seen[step.key].place
        agreements[frame] = flown * np.conj(shift), abs(shift) ** 2, abs(flown) ** 2
    shown = np.zeros(len(t), bool)
    for frame in range(len(t)):
        both, pictured, flown_m2 = (
            _near(t - t[frame], YAW_S) * (chains == chains[frame])
        ) @ agreements
        gap_m2 = (pictured + flown_m2).real - 2 * abs(both)
        shown[frame] = flown_m2.real > LEAST_FLOWN_M**2 and gap_m2 < AGREE**2 * flown_m2.real
        yaws[frame] *= np.exp(1j * np.angle(both))
    angles = np.c_[np.angle(yaws), TILTS[tilts]]
    return t[shown], Rotation.from_euler("ZY", angles).as_quat()[shown]


def _near(seconds: Floats, scale_s: float) -> Floats:
    """With long tails, so that a hover takes after the flight on either side of it."""
    return (1 + (seconds / scale_s) ** 2) ** -2


def _laid(key: Still, still: Still, places: Floats) -> tuple[NDArray, NDArray, Floats]:
    """The turn and the shift that best lay the second's points on the first's, and the misfit."""
    first, second = (_on_the_ground(*pair) for pair in zip((key, still), places, strict=True))
    here, there = (each - each.mean(axis=1, keepdims=True) for each in (first, second))
    turns = np.exp(1j * np.angle(np.sum(here * there.conj(), axis=1)))
    shifts = first.mean(axis=1) - turns * second.mean(axis=1)
    gaps = np.sum(np.abs(here - turns[:, None] * there) ** 2, axis=1) / np.sum(
        np.abs(here) ** 2, axis=1
    )
    return turns, shifts, np.log(gaps + 1e-9)


def _on_the_ground(still: Still, places: Floats) -> NDArray:
    """As [tilt, point]: metres ahead of the camera, and to its left."""
    right, down, _ = still.lens.rays(places - 0.5, (1, 1)).T
    sin, cos = np.sin(TILTS)[:, None], np.cos(TILTS)[:, None]
    return still.height_m * (cos - down * sin - 1j * right) / np.maximum(sin + down * cos, 0.02)
