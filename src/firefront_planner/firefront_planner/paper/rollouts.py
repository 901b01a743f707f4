"""What a leg of flight is worth: the dispersion that its scans are expected to remove."""

import math

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.numerics.kernels import inlined, kernel
from firefront_planner.paper.moves import Flight, fly
from firefront_planner.paper.outlook import Outlook

# The share of a stretch's worth that is credited for being able to reach it after the horizon.
PULL = 0.5


@inlined
def _chance_seen(
    places: Floats, step: int, i: int, flight: Flight, x0: float, y0: float, x1: float, y1: float
) -> float:
    """That site `i` lies in view at the nearest scan of the leg."""
    dx, dy = places[step, i, 0] - x1, places[step, i, 1] - y1
    if flight.first_scan < 1:
        lx, ly = x0 - x1, y0 - y1
        back = min(
            max((dx * lx + dy * ly) / (lx * lx + ly * ly + 1e-9), 0.0), 1 - flight.first_scan
        )
        back = math.floor(back / flight.first_scan + 0.5) * flight.first_scan
        dx, dy = dx - back * lx, dy - back * ly
    xx, xy, yy = places[step, i, 2], places[step, i, 3], places[step, i, 4]
    distance2 = dx * dx + dy * dy + 1e-9
    if distance2 > 2 * flight.radius**2 + 12 * (xx + yy):
        return 0.0
    radial = math.sqrt((xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy) / distance2 + 1.0)
    distance = math.sqrt(distance2)
    near, far = (flight.radius - distance) / radial, (-flight.radius - distance) / radial
    return _step_up(near) - _step_up(far)


@inlined
def _step_up(z: float) -> float:
    """Within 0.02 of the normal distribution function, and much cheaper."""
    u = min(max(z / 2.4, -1.0), 1.0)
    return 0.5 + u * (0.9375 - u * u * (0.625 - 0.1875 * u * u))


@kernel
def fill_worth(outlook: Outlook, step: int, last_seen: Floats, worth: Floats) -> float:
    """What a look at each site at `step` would save. Returns what is left to pay without any."""
    unpaid = 0.0
    for i in range(len(worth)):
        expected = 0.0
        for seen in range(step):
            expected += last_seen[i, seen] * outlook.cost_from[step, i, seen]
        unpaid += expected
        worth[i] = outlook.detection_chance * max(expected - outlook.cost_from[step, i, step], 0.0)
    return unpaid


@kernel
def add_gains(
    outlook: Outlook,
    flight: Flight,
    step: int,
    worth: Floats,
    x: float,
    y: float,
    ends: Points,
    gains: Floats,
) -> None:
    """Adds what the leg from (x, y) to each end would save."""
    places = outlook.places
    for i in range(len(worth)):
        within = (
            flight.reach + flight.radius + 2.4 * math.sqrt(places[step, i, 2] + places[step, i, 4])
        )
        if (places[step, i, 0] - x) ** 2 + (places[step, i, 1] - y) ** 2 < within**2:
            for move in range(len(gains)):
                x1, y1 = ends[move, 0], ends[move, 1]
                gains[move] += worth[i] * _chance_seen(places, step, i, flight, x, y, x1, y1)


@kernel
def take_leg(
    outlook: Outlook,
    flight: Flight,
    step: int,
    last_seen: Floats,
    worth: Floats,
    x: float,
    y: float,
    move: int,
) -> float:
    """Updates the chances of when each site was last seen, and its worth. Returns the gain."""
    x1, y1 = fly(flight, x, y, move)
    gain = 0.0
    for i in range(len(worth)):
        chance = _chance_seen(outlook.places, step, i, flight, x, y, x1, y1)
        gain += chance * worth[i]
        worth[i] *= 1 - chance
        chance *= outlook.detection_chance
        for seen in range(step):
            last_seen[i, seen] *= 1 - chance
        last_seen[i, step] = chance
    return gain


@kernel
def best_stretch(
    outlook: Outlook, flight: Flight, step: int, worth: Floats, x: float, y: float
) -> tuple[float, float, float]:
    """The worth and place of the stretch of edge that pulls hardest on a drone at (x, y)."""
    best, best_pull = (0.0, x, y), 0.0
    for i in range(len(worth)):
        site = worth[i], outlook.places[step, i, 0], outlook.places[step, i, 1]
        if pull(flight, site, x, y) > best_pull:
            best, best_pull = site, pull(flight, site, x, y)
    return best


@inlined
def pull(flight: Flight, stretch: tuple[float, float, float], x: float, y: float) -> float:
    """Credit for being near a stretch. It never fades to nothing, so a far fire is found."""
    steps_away = math.sqrt((stretch[1] - x) ** 2 + (stretch[2] - y) ** 2) / flight.reach
    return PULL * stretch[0] / (1 + steps_away)
