"""The scenario as it now stands: with the fences in force, and within each autopilot's limits."""

import math
from collections.abc import Callable
from functools import partial

from firefront_msgs import msg

from firefront_core.errors import InputError
from firefront_core.vehicle_limits import VehicleLimits
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode


class LiveScenario:
    """A node on a drone follows that drone's limits, and one on the ground those of all."""

    def __init__(self, node: MissionNode, on_change: Callable[[], None], *, onboard: bool) -> None:
        self.scenario, self.limits = node.scenario, dict[int, VehicleLimits]()
        self.fenced, self._on_change = node.scenario, on_change  # before the limits
        self._fences = node.watch("airspace", math.inf)
        self._fences.heard()  # it is optional
        node.of_fleet(topics.AIRSPACE).subscribe(node, self._on_airspace)
        for drone in [0] if onboard else node.drones:
            topic = node.of_drone(topics.LIMITS, drone) if drone else topics.LIMITS
            topic.subscribe(node, partial(self._on_limits, drone))

    def fence(self, geofence_m: object, no_fly_m: object) -> None:
        try:
            fenced = self.fenced.with_fences(geofence_m, no_fly_m)
            if not fenced.airspace().area:
                raise InputError("it leaves nowhere to fly")
        except InputError as error:
            self._fences.drop(f"is not valid: {error}")
        else:
            self.fenced = fenced
            self._update()

    def _on_airspace(self, message: msg.Airspace) -> None:
        drone, fences = self.fenced.drone, convert.to_fences(message)
        if fences != convert.to_fences(convert.from_fences(drone.geofence_m, drone.no_fly_m)):
            self.fence(*fences)

    def _on_limits(self, drone: int, message: msg.VehicleLimits) -> None:
        self.limits[drone] = convert.to_limits(message)
        self._update()

    def _update(self) -> None:
        self.scenario = self.fenced
        for limits in self.limits.values():
            self.scenario = limits.applied_to(self.scenario)
        self._on_change()
