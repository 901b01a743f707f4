"""What every Firefront node has: the scenario, its options, mission time and its health."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Vector3Stamped
from pydantic import Field
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer
from std_msgs.msg import Header

from firefront_core.beacon import drone_namespace
from firefront_core.errors import InputError
from firefront_core.numerics.timeline import WALL_TIME_FROM_S, to_ns
from firefront_core.scenario_file import load_quietly
from firefront_core.sensing.rounds import Rounds
from firefront_core.settings.schema import Count, Section
from firefront_ros import topics
from firefront_ros.health import Health, Input
from firefront_ros.parameters import declare

REPORT_S = 0.5
CLOCK_JUMP_S = 0.5


class Wiring(Section):
    scenario: str = Field("", description="Path of the scenario file.")
    run_folder: str = Field("", description="Folder of the run, for state that outlives a crash.")
    lockstep: bool = Field(False, description="Whether simulated time waits for the nodes.")
    ends_by_itself: bool = Field(False, description="Stop after the scenario's last step.")
    drone: Count = Field(0, description="In a fleet, the drone that carries this node.")
    driver: str = Field("", description="What flies the drone, as the launch argument `drone`.")


class MissionNode(Node):
    def __init__(self, name: str, options: type[Section] = Section) -> None:
        super().__init__(name)
        self.finished = False
        wiring = declare(self, Wiring)
        if not wiring.scenario:
            raise InputError("parameter scenario: is required; set it to a scenario file")
        self.lockstep, self.ends = wiring.lockstep, wiring.ends_by_itself
        self.run_path = Path(wiring.run_folder) if wiring.run_folder else None
        scenario = load_quietly(wiring.scenario)
        self.scenario = scenario.replace(
            options=declare(self, options, scenario.options).model_dump()
        )
        self.drone, self.drones = wiring.drone, range(1, scenario.options.drones + 1)
        self.driver = wiring.driver
        self.in_fleet = len(self.drones) > 1
        self.simulated_time: bool = self.get_parameter("use_sim_time").value
        start = self.scenario.start_time
        if self.simulated_time:
            self._epoch_ns = 0
        else:
            self._epoch_ns = round(start.timestamp() * 1e6) * 1000 if start else time.time_ns()
        self.wind_mps: tuple[float, float] | None = None
        self._latest_now = -math.inf
        self.health = Health(self, self)
        self.every(REPORT_S, self.health.report)

    def of_fleet(self, topic: topics.Topic) -> topics.Topic:
        """The topic that all drones share, one namespace up from theirs."""
        return topic.under(self.get_namespace().rpartition("/")[0]) if self.drone else topic

    def of_drone(self, topic: topics.Topic, drone: int) -> topics.Topic:
        """One drone's topic, from a node on the ground."""
        return topic.under(drone_namespace(drone)) if self.in_fleet else topic

    def own_file(self, stem: str, suffix: str = "") -> Path | None:
        """In the run folder, and apart from other drones'."""
        return self.run_path and self.run_path / f"{stem}{self.drone or ''}{suffix}"

    def restart_file(self, stem: str) -> Path | None:
        """For what must outlive a crash, where one does not end the mission."""
        return None if self.lockstep and not self.in_fleet else self.own_file(stem, ".json")

    def rounds(self) -> Rounds[Any]:
        """Only while time waits for every drone can the others wait for one."""
        return Rounds(self.drones, self.scenario.end_t if self.lockstep else -math.inf)

    def on_wall_time(self) -> bool:
        """Whether stamps should be dates. They are too when /clock replays a recording."""
        return self.get_clock().now().nanoseconds > WALL_TIME_FROM_S * 10**9

    def over(self) -> bool:
        """Whether a simulation is past its last step. Its time then stops, which is no fault."""
        return self.ends and self.now() > self.scenario.end_t

    def clock_fault(self) -> str | None:
        now = self.now()
        self._latest_now = max(self._latest_now, now)
        if now < self._latest_now - CLOCK_JUMP_S and not self.lockstep:
            return (
                f"the clock jumped back; waiting until it passes t = {self._latest_now:.0f} s again"
            )
        if self.simulated_time and not self.count_publishers(topics.CLOCK.name):
            return "/clock is missing; publish it, or set use_sim_time:=false"
        return None

    def watch(self, name: str, timeout_s: float) -> Input:
        """An input whose age and drops this node reports."""
        self.health.inputs.append(Input(self, name, timeout_s))
        return self.health.inputs[-1]

    def follow_wind(self) -> None:
        """Keeps `wind_mps` at the last live wind."""
        winds = self.watch("wind", math.inf)
        winds.heard()  # it is optional

        def receive(message: Vector3Stamped) -> None:
            if not math.hypot(message.vector.x, message.vector.y) <= 60:
                winds.drop("is not finite, or is over 60 m/s")
            elif message.header.frame_id.lstrip("/") not in ("", topics.FRAME):
                winds.drop(f"is not in frame '{topics.FRAME}'")
            else:
                winds.heard()
                self.wind_mps = message.vector.x, message.vector.y

        self.of_fleet(topics.WIND).subscribe(self, receive)

    def now(self) -> float:
        """Mission time: seconds since the scenario's starting fire."""
        return (self.get_clock().now().nanoseconds - self._epoch_ns) / 1e9

    def time_of(self, stamp: Time) -> float:
        return (stamp.sec * 10**9 + stamp.nanosec - self._epoch_ns) / 1e9

    def header(self, t: float) -> Header:
        sec, nanosec = divmod(to_ns(t) + self._epoch_ns, 10**9)
        return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=topics.FRAME)

    def every(self, wall_s: float, callback: Callable[[], object]) -> Timer:
        """A timer that keeps running when simulated time stands still."""
        return self.create_timer(wall_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def say_last(self, publish: Callable[[], None]) -> None:
        """Publishes a few times on the way out, since a best-effort subscriber may miss one."""
        for _ in range(4):
            publish()
            time.sleep(0.03)

    def close(self) -> None:
        """Called once on the way out, while messages can still be sent."""
