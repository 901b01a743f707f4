"""What each pilot of a fleet tells the other pilots and the planner."""

import math
from dataclasses import dataclass

from firefront_core.numerics.arrays import Floats


def drone_namespace(drone: int) -> str:
    return f"drone{drone}"


@dataclass(frozen=True, eq=False)
class Beacon:
    drone: int  # from 1
    t: float  # when the position was measured
    position: Floats  # x, y, z
    state: str = "flying"
    reason: str = ""
    airborne: bool = True
    working: bool = True  # it would fly a route now
    homeward: bool = False
    left_s: float = math.inf  # until the battery's reserve
    way_home_s: float = 0.0
    silent: bool = False  # set by a listener: this is the last that was heard of it
