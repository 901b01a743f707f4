"""From a command and a position to the velocity to fly."""

import numpy as np

from firefront_core.arrays import Point
from firefront_core.command import Command
from firefront_core.scenario import Scenario
from firefront_core.timeline import SAME_TIME_S


class Pilot:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def velocity(self, t: float, position: Point, command: Command) -> Point:
        return command.velocity if t < command.end_t - SAME_TIME_S else np.zeros(2)
