"""What every Firefront node has: the scenario, its options, mission time and wall-time timers."""

import time
from collections.abc import Callable
from pathlib import Path

from builtin_interfaces.msg import Time
from pydantic import Field
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header

from firefront_core.errors import InputError
from firefront_core.scenario_file import load_scenario
from firefront_core.schema import Section
from firefront_core.timeline import to_ns
from firefront_ros.parameters import declare
from firefront_ros.topics import FRAME


class Wiring(Section):
    scenario: str = Field("", description="Path of the scenario file.")
    lockstep: bool = Field(False, description="Whether simulated time waits for the nodes.")


class MissionNode(Node):
    def __init__(self, name: str, options: type[Section] = Section) -> None:
        super().__init__(name)
        self.finished = False
        wiring = declare(self, Wiring)
        if not wiring.scenario:
            raise InputError("parameter scenario: is required; set it to a scenario file")
        self.lockstep, self.scenario_path = wiring.lockstep, Path(wiring.scenario)
        scenario = load_scenario(self.scenario_path)
        self.scenario = scenario.replace(
            options=declare(self, options, scenario.options).model_dump()
        )
        self.simulated_time: bool = self.get_parameter("use_sim_time").value
        start = self.scenario.start_time
        if self.simulated_time:
            self._epoch_ns = 0
        else:
            self._epoch_ns = round(start.timestamp() * 1e6) * 1000 if start else time.time_ns()

    def now(self) -> float:
        """Mission time: seconds since the scenario's starting fire."""
        return (self.get_clock().now().nanoseconds - self._epoch_ns) / 1e9

    def time_of(self, stamp: Time) -> float:
        return (stamp.sec * 10**9 + stamp.nanosec - self._epoch_ns) / 1e9

    def header(self, t: float) -> Header:
        sec, nanosec = divmod(to_ns(t) + self._epoch_ns, 10**9)
        return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=FRAME)

    def every(self, wall_s: float, callback: Callable[[], None]) -> None:
        """A timer that keeps running when simulated time stands still."""
        self.create_timer(wall_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        """Called once on the way out, while messages can still be sent."""
