"""Who has the drone, whether it is in the air, and so what may be sent to it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_drone.drift import within
from firefront_drone.station import NUDGE_MPS
from firefront_drone.vehicle import LOST_CONTROL, Vehicle

ON_GROUND, IN_AIR, TAKING_OFF, LANDING = 1, 2, 3, 4  # MAV_LANDED_STATE
STANDBY, ACTIVE, CRITICAL = 3, 4, 5  # MAV_STATE; all from CRITICAL up are failsafes
LIFTED_M = 1.5  # where the autopilot does not say, a drone so high is in the air
JUST_HEARD_S = 0.1


class Heartbeat(NamedTuple):
    px4: bool
    armed: bool
    mode: str
    status: int


class Control:
    def __init__(self) -> None:
        self.heartbeat: Heartbeat | None = None
        self.lost = False  # until the operator's word
        self._landed_state, self._lifted, self._heard_at = 0, False, -math.inf

    def hear(self, now: float, heartbeat: Heartbeat) -> None:
        """PX4's failsafes may hand the drone back by themselves, and so may one of ArduCopter's."""
        self.heartbeat, self._heard_at = heartbeat, now
        if not heartbeat.armed:
            self._landed_state = self._landed_state and ON_GROUND
        if not (heartbeat.armed and self._in_guided_mode):
            taken = (
                heartbeat.status >= CRITICAL if heartbeat.px4 else heartbeat.mode == "AVOID_ADSB"
            )
            self.lost = heartbeat.armed and taken

    def hear_landed_state(self, state: int) -> None:
        self._landed_state = state or self._landed_state

    def hear_height(self, z: float) -> None:
        self._lifted = z > LIFTED_M

    def interrupted(self) -> None:
        """Setpoints may have stopped for long enough that PX4 has left OFFBOARD, and come back."""
        self.lost |= bool(self.heartbeat and self.heartbeat.px4 and self.vehicle.engaged)

    @property
    def guesses_landing(self) -> bool:
        """ArduCopter's heartbeat tells, but PX4's does not."""
        return not self._landed_state and (not self.heartbeat or self.heartbeat.px4)

    @property
    def stands(self) -> bool:
        """On the ground, by the autopilot's own word."""
        if self._landed_state or not (beat := self.heartbeat):
            return self._landed_state == ON_GROUND
        return not beat.armed or beat.status == STANDBY

    @property
    def vehicle(self) -> Vehicle:
        """Without any heartbeat, that of a program which only takes velocities."""
        landed = self.stands or not (self._landed_state or self._lifted)
        if not (beat := self.heartbeat):
            return Vehicle(armed=True, guided=True, landed=landed)
        vehicle = Vehicle(beat.armed, self._in_guided_mode, landed, beat.mode)
        if vehicle.guided and self._landed_state == TAKING_OFF:
            return replace(vehicle, guided=False, mode="its take-off")
        return vehicle

    @property
    def fault(self) -> str:
        if not (self.lost and self.heartbeat):
            return ""
        if self._in_guided_mode:
            return LOST_CONTROL
        return f"the autopilot's failsafe has it, in {self.heartbeat.mode}"

    def setpoint(self, now: float, wanted: Floats, *, mode_is_fresh: bool) -> Floats | None:
        """PX4 needs a stream before it will enter OFFBOARD.

        ArduCopter drops a take-off for any velocity, even zero, and obeys one in AVOID_ADSB and
        FOLLOW too. So it hears none unless it is known to be in GUIDED.
        """
        vehicle, beat = self.vehicle, self.heartbeat
        if not beat or beat.px4 or (vehicle.engaged and mode_is_fresh):
            return within(wanted, NUDGE_MPS if self.lost else math.inf) * vehicle.engaged
        parked = vehicle.guided and not beat.armed and now - self._heard_at < JUST_HEARD_S
        return np.zeros(4) if parked else None

    @property
    def _in_guided_mode(self) -> bool:
        beat = self.heartbeat
        return bool(beat and beat.mode == ("OFFBOARD" if beat.px4 else "GUIDED"))
