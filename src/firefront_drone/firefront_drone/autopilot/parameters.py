"""The autopilot's own failsafe, fence and braking parameters. They are read, and never set."""

import math
from typing import NamedTuple

from firefront_core.vehicle_limits import VehicleLimits

LONGEST_TIMEOUT_S = 5.0
LANDS, FALLS = "lands where it is, perhaps in the fire", "stops its motors"


class Unsafe(NamedTuple):
    when: str
    does: dict[int, str]  # by the parameter's value
    advice: str


UNSAFE = {
    "COM_OBL_RC_ACT": Unsafe(
        "if Firefront stops",
        dict.fromkeys([0, 1, 2], "sinks unless the sticks work") | {4: LANDS, 6: FALLS, 7: FALLS},
        "5 (Hold) or 3 (Return)",
    ),
    "COM_LOW_BAT_ACT": Unsafe("on a low battery", {0: "only warns", 2: LANDS}, "3 (Return)"),
    "NAV_RCL_ACT": Unsafe("without its transmitter", {3: LANDS, 5: FALLS, 6: FALLS}, "2 (Return)"),
    "GF_ACTION": Unsafe("at its own fence", {4: FALLS, 5: LANDS}, "2 (Hold) or 3 (Return)"),
    "BATT_FS_LOW_ACT": Unsafe("on a low battery", {0: "only warns", 1: LANDS, 5: FALLS}, "2 (RTL)"),
    "FS_THR_ENABLE": Unsafe("without its transmitter", {3: LANDS}, "1 (RTL)"),
    "FENCE_ACTION": Unsafe("at its own fence", {2: LANDS}, "1 (RTL) or 4 (Brake)"),
}
# Each limit's names, with the size of their unit. ArduCopter's change in the course of 4.7.
TIMEOUT = {"COM_OF_LOSS_T": 1.0, "GUID_TIMEOUT": 1.0}
ACCEL = {"MPC_ACC_HOR": 1.0, "WP_ACC": 1.0, "WPNAV_ACCEL": 0.01}
SPEED = {"MPC_XY_VEL_MAX": 1.0, "WP_SPD": 1.0, "WPNAV_SPEED": 0.01}
PX4_NAMES = (
    *("COM_OF_LOSS_T", "MPC_ACC_HOR", "MPC_XY_VEL_MAX", "MNT_DO_STAB"),
    *("COM_OBL_RC_ACT", "COM_LOW_BAT_ACT", "NAV_RCL_ACT"),
    *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
)
ARDUPILOT_NAMES = (
    *("GUID_TIMEOUT", "WP_ACC", "WPNAV_ACCEL", "WP_SPD", "WPNAV_SPEED", "MNT1_TYPE", "MNT2_TYPE"),
    *("BATT_FS_LOW_ACT", "FS_THR_ENABLE"),
    *(
        "FENCE_ENABLE",
        "FENCE_TYPE",
        "FENCE_ACTION",
        "FENCE_ALT_MAX",
        "FENCE_RADIUS",
        "FENCE_MARGIN",
    ),
)
FENCE_CEILING, FENCE_CIRCLE = 1, 2  # bits of FENCE_TYPE


class Parameters:
    def __init__(self) -> None:
        self.values: dict[str, float] = {}

    def hear(self, name: str, value: float) -> None:
        if name in PX4_NAMES + ARDUPILOT_NAMES and math.isfinite(value):
            self.values[name] = value

    def limits(self) -> VehicleLimits:
        """Its fence counts from its home."""
        timeout_s, accel, speed = map(self._first, (TIMEOUT, ACCEL, SPEED))
        return VehicleLimits(timeout_s, accel, speed, *self._fence())

    def unsafe(self) -> list[str]:
        """Each begins with the name, as a ground station shows only 50 letters."""
        found = []
        for name, value in self.values.items():
            if name in UNSAFE and (does := UNSAFE[name].does.get(round(value))):
                when, _, advice = UNSAFE[name]
                found.append(f"{name} {value:g} is unsafe: {when}, it {does}; set {advice}")
            elif name in TIMEOUT and value > LONGEST_TIMEOUT_S:
                found.append(f"{name} {value:g} is unsafe: it flies on so long after a cut link")
        return sorted(found)

    def _first(self, units: dict[str, float]) -> float | None:
        known = (self.values[name] * unit for name, unit in units.items() if name in self.values)
        return next((round(value, 3) for value in known if value >= 0), None)

    def _fence(self) -> tuple[float | None, float | None]:
        """The ceiling and the radius."""
        get = self.values.get
        if "GF_ACTION" in self.values:
            acts = get("GF_ACTION", 0) > 0
            return acts * get("GF_MAX_VER_DIST", 0) or None, acts * get(
                "GF_MAX_HOR_DIST", 0
            ) or None
        kinds, margin_m = (
            round(get("FENCE_ENABLE", 0) * get("FENCE_TYPE", 0)),
            get("FENCE_MARGIN", 0),
        )
        ceiling_m, radius_m = (
            self.values[name] - margin_m if kinds & kind and name in self.values else None
            for name, kind in (("FENCE_ALT_MAX", FENCE_CEILING), ("FENCE_RADIUS", FENCE_CIRCLE))
        )
        return ceiling_m, radius_m
