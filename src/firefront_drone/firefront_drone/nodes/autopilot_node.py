"""Speaks `pose`, `vehicle` and `cmd_vel` for an autopilot. It never arms or changes mode."""

import contextlib
from dataclasses import asdict, replace

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import QuaternionStamped, TwistStamped
from pydantic import Field

from firefront_core.runs.folder import RunFolder
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import AutopilotOptions
from firefront_core.settings.schema import Section
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.autopilot.telemetry import Link, Telemetry
from firefront_drone.nodes.mavros import MavrosLink
from firefront_drone.nodes.memory import Memory
from firefront_drone.replies import MOVES
from firefront_drone.vehicle import Vehicle
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare

POLL_S, STREAM_S, REPORT_S = 0.02, 0.05, 0.2
CMD_VEL_TIMEOUT_S = 0.4
TELL_S, RETELL_S = 1.0, 30.0
ELEVATION_STEP_M = 1.0  # a receiver's height jitters


class Address(Section):
    link: str = Field("", description="A pymavlink address. Empty: MAVROS.")


class AutopilotNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("autopilot", AutopilotOptions)
        self._telemetry = Telemetry(self.scenario, self._on_pose)
        self._memory = Memory(self.own_file("autopilot", ".json"))
        if self._memory.kept:
            self._telemetry.recall(self._memory.kept)
        self._link = self._open(declare(self, Address).link)
        self._wanted, self._vehicle = np.zeros(4), Vehicle()
        self._state, self._told, self._told_t = msg.FlightState(), "", -np.inf
        self._commands = self.watch(topics.CMD_VEL.name, CMD_VEL_TIMEOUT_S)
        self.health.checks += [
            lambda: self._vehicle.fault,
            lambda: "; ".join(self._telemetry.warnings(self.now())),
        ]
        self._vehicle_out, self._pose_out = (
            topics.VEHICLE.publisher(self),
            topics.POSE.publisher(self),
        )
        self._gimbal_out = topics.GIMBAL.publisher(self)
        self._limits_out, self._limits = topics.LIMITS.publisher(self), VehicleLimits()
        self._unsafe_t: dict[str, float] = {}  # when each was last told
        topics.ORDERS.subscribe(self, self._on_order)
        topics.CMD_VEL.subscribe(self, self._on_cmd_vel)
        topics.FLIGHT_STATE.subscribe(self, self._on_state)
        # An autopilot stops without setpoints, and PX4 wants them before it will enter OFFBOARD.
        self._stream = self.every(1.2 * STREAM_S, self._send)
        self._reports = self.every(REPORT_S, self._report)
        self.every(TELL_S, self._tell_and_keep)

    def _open(self, address: str) -> Link:
        if not address:
            return MavrosLink(self, self._telemetry)
        from firefront_drone.autopilot.mavlink import MavlinkLink  # MAVROS needs no pymavlink

        system_id = self.scenario.options.system_id or self._memory.kept.get("system_id")
        self.every(POLL_S, lambda: self._link.poll(self.now()))
        return MavlinkLink(address, self._telemetry, system_id, self.scenario.options.gimbal_id)

    def _on_pose(self, t: float, pose: Pose) -> None:
        if self._vehicle.fault:
            self._report()
        message = convert.pose(self.header(t), pose.position[:2], pose.position[2])
        message.pose.orientation = convert.quaternion(pose.orientation)
        self._pose_out.publish(message)
        if pose.gimbal is not None:
            turned = convert.quaternion(pose.gimbal)
            self._gimbal_out.publish(QuaternionStamped(header=message.header, quaternion=turned))

    def _report(self) -> None:
        now = self.now()
        self._vehicle = self._telemetry.vehicle(now)
        self._vehicle_out.publish(msg.Vehicle(header=self.header(now), **asdict(self._vehicle)))
        limits, told = self._telemetry.limits(), self._limits
        steady = abs((limits.elevation_m or 0) - (told.elevation_m or 0)) < ELEVATION_STEP_M
        if (replace(limits, elevation_m=told.elevation_m) if steady else limits) != told:
            self._limits = limits
            self._limits_out.publish(convert.from_limits(limits))

    def _on_order(self, message: msg.Order) -> None:
        if message.accepted and message.order in MOVES:
            self._telemetry.hear_operator()

    def _on_cmd_vel(self, message: TwistStamped) -> None:
        linear = message.twist.linear
        wanted = np.array([linear.x, linear.y, linear.z, message.twist.angular.z])
        if np.abs(wanted).sum() < 1000:
            self._commands.heard()
            self._wanted = wanted
            self._send()
            self._stream.reset()
        else:
            self._commands.drop("is not finite")

    def _send(self) -> None:
        wanted = np.zeros(4) if self._commands.stale else self._wanted
        if (velocity := self._telemetry.setpoint(self.now(), wanted)) is not None:
            self._link.send(velocity)

    def _on_state(self, message: msg.FlightState) -> None:
        self._state = message

    def _tell_and_keep(self) -> None:
        state, reason, now = self._state.state, self._state.reason, self.now()
        if self._commands.stale or not state:
            state, reason = "holding", "no word from the pilot"
        text = f"Firefront {state}: {reason}".rstrip(": ")
        warning = "BATTERY" in reason or bool(
            self._vehicle.engaged and reason and state != "climbing"
        )
        if text != self._told or (reason and now - self._told_t > RETELL_S):
            self._link.tell(text, warning=warning)
            self._told, self._told_t = text, now
        self._name_the_unsafe(now)
        self._memory.keep(
            self._telemetry.memory() | {"system_id": getattr(self._link, "system_id", None)}
        )

    def _name_the_unsafe(self, now: float) -> None:
        """Once, and again and again while the drone is on the ground, where it can be mended."""
        for text in self._telemetry.parameters.unsafe():
            if text not in self._unsafe_t and self.run_path:
                with contextlib.suppress(OSError):
                    RunFolder(self.run_path).add_new_warnings(
                        [f"drone {self.drone}: " * bool(self.drone) + text]
                    )
            again = self._vehicle.landed and now - self._unsafe_t.get(text, now) > RETELL_S
            if again or text not in self._unsafe_t:
                self._link.tell(text, warning=True)
                self._unsafe_t[text] = now

    def close(self) -> None:
        self._wanted = np.zeros(4)
        self.say_last(self._send)
        self._link.tell("Firefront has stopped", warning=self._vehicle.engaged)
        self._link.close()
