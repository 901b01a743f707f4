"""Where the camera's gimbal points, from GIMBAL_DEVICE_ATTITUDE_STATUS."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

ROLL_LOCK, PITCH_LOCK, YAW_LOCK, YAW_FROM_NOSE, YAW_FROM_NORTH = 4, 8, 16, 32, 64  # its flags
FRESH_S = 0.3
SERVO = 1  # ArduPilot's MNTn_TYPE
PX4_STABILISES = {1: ROLL_LOCK | PITCH_LOCK | YAW_LOCK, 2: YAW_LOCK}  # by MNT_DO_STAB


class Gimbals:
    """One that the autopilot drives is known by its number, and any other by its component."""

    def __init__(self, wanted: int | None, parameters: dict[str, float]) -> None:
        self._wanted, self._parameters = wanted, parameters
        self._heard: dict[int, tuple[float, Rotation | None]] = {}

    def hear(self, now: float, status: Any, body: Rotation, *, from_autopilot: bool) -> None:
        """Both attitudes are forward-right-down in north-east-down."""
        number = status.gimbal_device_id or status.get_srcComponent()
        if status.failure_flags or not 0.5 < np.linalg.norm(status.q) < 2:
            self._heard[number] = now, None
            return
        flags = status.flags & ~(self._of_the_servos(number) if from_autopilot else 0)
        # An axis that is not locked to the horizon follows the body.
        yaw, pitch, roll = body.as_euler("ZYX")
        lean = [pitch * (not flags & PITCH_LOCK), roll * (not flags & ROLL_LOCK)]
        from_north = bool(flags & (YAW_FROM_NORTH | YAW_LOCK)) and not flags & YAW_FROM_NOSE
        base = Rotation.from_euler("ZYX", [yaw, *lean]) * Rotation.from_euler(
            "z", -yaw * from_north
        )
        self._heard[number] = now, base * Rotation.from_quat(np.roll(status.q, -1))

    def attitude(self, now: float) -> Rotation | None:
        at, attitude = self._heard.get(self._wanted or min(self._heard, default=0), (now, None))
        return attitude if now - at < FRESH_S else None

    @property
    def warning(self) -> str:
        heard = ", ".join(map(str, sorted(self._heard)))
        if self._wanted and self._wanted not in self._heard:
            return f"gimbal {self._wanted} is not heard" + f"; only {heard}" * bool(heard)
        if not self._wanted and len(self._heard) > 1:
            return f"gimbals {heard} are heard, and the first is used; set gimbal_id"
        return ""

    def _of_the_servos(self, number: int) -> int:
        """Both autopilots report the angles of servos that they stabilise, flagged as locked."""
        if self._parameters.get(f"MNT{number}_TYPE") == SERVO:
            return ROLL_LOCK | PITCH_LOCK
        return PX4_STABILISES.get(round(self._parameters.get("MNT_DO_STAB", 0)), 0)
