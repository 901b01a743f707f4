"""What an autopilot's own parameters allow, and a scenario that keeps within them."""

import math
from dataclasses import dataclass

import shapely

from firefront_core.numerics.outlines import rings_of, simple_parts
from firefront_core.scenario import Scenario
from firefront_core.settings.options import Options


@dataclass(frozen=True)
class VehicleLimits:
    """None is unknown, or no limit."""

    setpoint_timeout_s: float | None = None
    accel_mps2: float | None = None
    speed_mps: float | None = None
    ceiling_m: float | None = None  # of its own fence, on the z axis
    radius_m: float | None = None  # of its own fence
    center_x_m: float | None = None
    center_y_m: float | None = None
    elevation_m: float | None = None  # of z = 0, above sea level

    def applied_to(self, scenario: Scenario) -> Scenario:
        """They replace what was assumed. An option that was set stands if it is the safer."""
        options, changes = scenario.options, {}
        if self.setpoint_timeout_s is not None:
            given = options.setpoint_timeout_s != Options().setpoint_timeout_s
            timeout_s = max(self.setpoint_timeout_s, given * options.setpoint_timeout_s)
            changes["setpoint_timeout_s"] = timeout_s
        if self.accel_mps2:
            changes["max_accel_mps2"] = min(self.accel_mps2, options.max_accel_mps2 or math.inf)
        if self.speed_mps:
            top_mps = options.max_speed_mps or max(scenario.drone.speeds_mps)
            changes["max_speed_mps"] = min(self.speed_mps, top_mps)
        scenario = scenario.model_copy(update={"options": options.model_copy(update=changes)})
        return self._within_its_circle(scenario)

    def _within_its_circle(self, scenario: Scenario) -> Scenario:
        """A circle that leaves no airspace is passed over, and the autopilot must keep it alone."""
        if not self.radius_m or self.center_x_m is None:
            return scenario
        center, drone = shapely.Point(self.center_x_m, self.center_y_m), scenario.drone
        allowed = center.buffer(self.radius_m, 8)
        allowed &= shapely.Polygon(drone.geofence_m) if drone.geofence_m else allowed
        parts = (part for part in simple_parts([allowed]) if part.area)
        own = min(parts, key=center.distance, default=None)
        if own is None or not (own & scenario.airspace()).area:
            return scenario
        return scenario.with_fences(rings_of(own)[0].tolist(), drone.no_fly_m)
