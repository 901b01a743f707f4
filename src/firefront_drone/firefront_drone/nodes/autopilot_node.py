"""Speaks `pose`, `vehicle` and `cmd_vel` for an autopilot. It never arms or changes mode."""

from dataclasses import asdict

import numpy as np
from firefront_msgs import msg
from geometry_msgs.msg import QuaternionStamped, TwistStamped
from pydantic import Field

from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import AutopilotOptions
from firefront_core.settings.schema import Section
from firefront_drone.autopilot.telemetry import Link, Telemetry
from firefront_drone.nodes.mavros import MavrosLink
from firefront_drone.nodes.memory import Memory
from firefront_drone.vehicle import Vehicle
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.parameters import declare

POLL_S, STREAM_S, REPORT_S = 0.02, 0.05, 0.2
CMD_VEL_TIMEOUT_S = 0.4
TELL_S, RETELL_S = 1.0, 30.0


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
            lambda: self._telemetry.warning(self.now()),
        ]
        self._vehicle_out, self._pose_out = (
            topics.VEHICLE.publisher(self),
            topics.POSE.publisher(self),
        )
        self._gimbal_out = topics.GIMBAL.publisher(self)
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
        return MavlinkLink(address, self._telemetry, system_id)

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
        self._memory.keep(
            self._telemetry.memory() | {"system_id": getattr(self._link, "system_id", None)}
        )

    def close(self) -> None:
        self._wanted = np.zeros(4)
        self.say_last(self._send)
        self._link.tell("Firefront has stopped", warning=self._vehicle.engaged)
        self._link.close()
