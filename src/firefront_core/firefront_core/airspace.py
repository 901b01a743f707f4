"""Where the drone may fly: the area, inside the geofence, outside every no-fly polygon."""

from typing import TYPE_CHECKING

import shapely

if TYPE_CHECKING:
    from firefront_core.scenario import Scenario


def airspace(scenario: "Scenario", *, beyond_area_m: float = 0.0) -> shapely.Geometry:
    area, drone = scenario.area, scenario.drone
    allowed = shapely.box(*(area.low - beyond_area_m), *(area.high + beyond_area_m))
    if drone.geofence_m:
        allowed = allowed.intersection(shapely.Polygon(drone.geofence_m))
    for ring in drone.no_fly_m:
        allowed = allowed.difference(shapely.Polygon(ring))
    return allowed
