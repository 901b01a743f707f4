"""What an autopilot says of itself, as far as the pilot needs it."""

import math
from dataclasses import dataclass

LOST_CONTROL = "control was lost; tell it to resume, or switch modes out and back"


@dataclass(frozen=True)
class Vehicle:
    armed: bool = False
    guided: bool = False  # in the mode that obeys a velocity from outside
    landed: bool = False
    mode: str = ""
    battery: float = math.nan  # the share left
    fault: str = ""  # why it cannot be flown

    @property
    def engaged(self) -> bool:
        return self.armed and self.guided and not self.landed

    @property
    def disarmed(self) -> bool:
        """Known to be, which it is not before the first heartbeat."""
        return not self.armed and bool(self.mode or not self.fault)

    @property
    def why_not_engaged(self) -> str:
        if not self.armed:
            return "disarmed"
        return "on the ground; take off" if self.guided else f"the operator has it, in {self.mode}"
