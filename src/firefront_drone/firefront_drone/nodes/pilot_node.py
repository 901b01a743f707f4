"""Streams `cmd_vel`, and has the last word on safety. No heavy work may delay it."""

import math
from dataclasses import fields, replace

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import TwistStamped
from pydantic import Field
from rclpy.publisher import Publisher

from firefront_core.command import Command
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.sensing.poses import Pose
from firefront_core.sensing.transforms import in_frame
from firefront_core.settings.options import FleetOptions, PilotOptions
from firefront_core.settings.schema import Section
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.flight import OUTSIDE, Flight, State
from firefront_drone.nodes.memory import Memory
from firefront_drone.nodes.order_services import OrderServices
from firefront_drone.vehicle import Vehicle
from firefront_ros import convert, topics
from firefront_ros.beacons import Beacons
from firefront_ros.health import Input
from firefront_ros.live_scenario import LiveScenario
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare
from firefront_ros.pose_input import PoseInput
from firefront_ros.topic_pairs import subscribe_to_either

STREAM_S = 0.05
PLANNER_TIMEOUT_S, VEHICLE_TIMEOUT_S = 0.7, 1.0
KEEP_S, BEACON_S = 1.0, 0.25
TROUBLED = (State.WAITING, State.HOLDING, State.RETURNING)


class Vertical(Section):
    holds_altitude: bool = Field(False, description="Command the vertical speed too.")
    crewed: bool = Field(False, description="The drone is simulated; land it, and take off again.")


class PilotNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("pilot", PilotOptions)
        vertical = declare(self, Vertical)
        self._flight = Flight(
            self.scenario,
            self.drone or 1,
            vertical=vertical.holds_altitude,
            crewed=vertical.crewed,
            simulated=self.driver == "sim",
        )
        declare(self, FleetOptions, self.scenario.options)  # for `firefront tell` to find them all
        self._memory = Memory(self.restart_file("pilot"))
        self._flight.recall(self._memory.kept)
        self._live = LiveScenario(self, self._on_scenario, onboard=True)
        if fences := self._memory.kept.get("fences"):  # the link to the ground may be down
            self._live.fence(*fences)
        self._said: tuple[State, str] | None = None
        self._command: Command | None = None
        self._pose_t, self._sent_t, self._velocity = -math.inf, -math.inf, np.zeros(4)
        self._cmd_vel = topics.CMD_VEL.publisher(self)
        self._state_out = topics.FLIGHT_STATE.publisher(self)
        self._vehicles, self._has_vehicle = Input(self, "vehicle", VEHICLE_TIMEOUT_S), False
        topics.VEHICLE.subscribe(self, self._on_vehicle)
        self._poses = PoseInput(self, self._on_pose)
        self.follow_wind()
        self._commands = self.watch("command", PLANNER_TIMEOUT_S)
        subscribe_to_either(self, topics.ROUTE, topics.COMMAND, self._on_command)
        OrderServices(self, self._flight, self._remember)
        self.health.checks.insert(0, lambda: self._saying if self._troubled else None)
        self._cautioned = set[str]()
        self.health.checks.append(self._height_warning)
        self._beacons = Beacons(self, lambda _: self._answer()) if self.in_fleet else None
        self._every_beacon = topics.EVERY_BEACON.publisher(self) if self.lockstep else None
        if self._beacons:
            self._beacon_out, self._beacon_t = self.of_fleet(topics.BEACONS).publisher(self), 0.0
            self.health.checks.append(self._beacons.missing)
            self.every(KEEP_S / 2, self._send_beacon)  # even if simulated time stands still
        self.every(KEEP_S, self._keep)
        self.every(STREAM_S, self._stream)

    def _on_pose(self, t: float, pose: Pose) -> None:
        if t > self._pose_t:  # in lockstep it is repeated
            self._pose_t = t
            self._flight.observe(t, pose)
            if self._every_beacon:
                self._publish_beacon(self._every_beacon)
        self._answer()

    def _on_scenario(self) -> None:
        self._flight.fit(self._live.scenario, self._live.limits.get(0, VehicleLimits()))

    def _height_warning(self) -> str | None:
        heights, position = self._flight.heights, self._flight.position
        return heights.warning(position) if heights and position is not None else None

    def _on_vehicle(self, message: msg.Vehicle) -> None:
        self._vehicles.heard()
        self._has_vehicle = True
        self._flight.vehicle = Vehicle(*(getattr(message, each.name) for each in fields(Vehicle)))

    def _on_command(self, received: msg.Route | msg.Command) -> None:
        message = received.command if isinstance(received, msg.Route) else received
        t, waypoints = self.time_of(message.header.stamp), getattr(received, "waypoints", [])
        command = convert.to_command(t, message, waypoints, getattr(received, "looks", []))
        command = replace(command, homeward=getattr(received, "homeward", False))
        if message is received and self._command and self._command.t == t:  # its route's first leg
            kept = self._command
            command = replace(command, route=kept.route, looks=kept.looks, homeward=kept.homeward)
        numbers = [*command.start, command.speed_mps, command.heading_rad, command.duration_s]
        if not np.all(np.abs([*numbers, *command.route.flat, *command.looks.flat]) < 1e8):
            self._commands.drop("is not finite")
        elif self._command and command.t < self._command.t:
            self._commands.drop("is out of order")
        elif self._commands.admit(message.header) is not None:
            self._command = command
            self._answer()

    def _veto(self, t: float) -> str:
        if not self.lockstep and (fault := self.clock_fault()):
            return fault
        if self._has_vehicle and self._vehicles.stale:
            return "no word from the autopilot node"
        old = not self.simulated_time and t - self._pose_t > self.scenario.options.pose_timeout_s
        return "no fresh pose" if old or self._poses.stale else ""

    def _answer(self) -> None:
        """In lockstep, each pose gets one velocity with its own stamp, which lets time go on."""
        t, command = self._pose_t, self._command
        all_heard = not self._beacons or self._beacons.t >= t
        if (
            self.lockstep
            and all_heard
            and command
            and self._sent_t < t < command.end_t - SAME_TIME_S
        ):
            self._steer(t, self.scenario.ticks.period_s)

    def _stream(self) -> None:
        if not self.lockstep:
            now = self.now()
            self._steer(
                now, min(max(now - self._sent_t, 0.0), 10.0 if self.simulated_time else 0.2)
            )
        elif self._sent_t >= 0:
            self._publish(self._sent_t)

    def _steer(self, t: float, dt: float) -> None:
        flight, self._sent_t = self._flight, t
        flight.homing.live_wind = None if self.wind_mps is None else np.array(self.wind_mps)
        command = None if self._commands.stale else self._command
        flight.traffic.beacons = self._beacons.latest() if self._beacons else []
        self._velocity = flight.steer(t, dt, command, self._veto(t))
        self._publish(t)
        if self._beacons and abs(t - self._beacon_t) >= BEACON_S:
            self._send_beacon()
        if (flight.state, flight.reason) != self._said:
            self._said = flight.state, flight.reason
            self._say(t)
            if not self._troubled and not self.lockstep:  # the health report logs those
                self.get_logger().info(self._saying)

    def _send_beacon(self) -> None:
        self._publish_beacon(self._beacon_out)
        self._beacon_t = self._sent_t

    def _publish_beacon(self, publisher: Publisher) -> None:
        if beacon := self._flight.beacon():
            publisher.publish(convert.from_beacon(self.header(beacon.t), beacon))

    @property
    def _troubled(self) -> bool:
        flight = self._flight
        return flight.state in TROUBLED or flight.homing.homeward or flight.reason == OUTSIDE

    @property
    def _saying(self) -> str:
        return f"{self._flight.state.value}: {self._flight.reason}".rstrip(": ")

    def _say(self, t: float) -> None:
        flight = self._flight
        state = {"state": flight.state.value, "reason": flight.reason}
        self.health.values |= state | {"flight_left_s": f"{flight.homing.battery.left_s:.0f}"}
        self.health.note = self._saying * (flight.state is not State.FLYING or bool(flight.reason))
        left_s = float(flight.homing.battery.left_s)
        self._state_out.publish(
            msg.FlightState(header=self.header(t), flight_left_s=left_s, **state)
        )

    def _keep(self) -> None:
        cautions = self._flight.cautions()
        for caution in set(cautions) - self._cautioned:
            self.get_logger().warning(caution)
        self._cautioned, self.health.values["cautions"] = set(cautions), "; ".join(cautions)
        self._say(max(self._sent_t, 0.0))
        self._remember()

    def _remember(self) -> str:
        fenced = self._live.fenced
        fences = [fenced.drone.geofence_m, fenced.drone.no_fly_m] * fenced.refenced
        return self._memory.keep(self._flight.memory() | {"fences": fences})

    def _publish(self, t: float) -> None:
        """In the frame of the poses, which is the one that their driver knows."""
        message, origin = TwistStamped(header=self.header(t)), self._poses.origin
        velocity = in_frame(origin, self._velocity[:3]) if origin else self._velocity[:3]
        message.header.frame_id, linear = self._poses.frame, message.twist.linear
        linear.x, linear.y, linear.z = velocity.tolist()
        message.twist.angular.z = float(self._velocity[3])
        self._cmd_vel.publish(message)

    def close(self) -> None:
        self._velocity = np.zeros(4)
        # In lockstep, a stamp that no pose has, so that the simulation does not tick on it.
        self.say_last(lambda: self._publish(-1.0 if self.lockstep else self.now()))
