"""What is possible in a scenario, and more likely a mistake."""

from collections.abc import Iterator
from datetime import datetime, timedelta, timezone

import numpy as np
import shapely

from firefront_core.files.notes import listed
from firefront_core.scenario import Scenario

FASTEST_WIND_MPS, FASTEST_SPREAD_MPS = 20.0, 5.0
FAR_M = 10_000.0


def doubts(scenario: Scenario) -> Iterator[str]:
    if scenario.start_time and scenario.start_time > datetime.now(timezone.utc) + timedelta(days=1):
        yield (
            f"the start, {scenario.start_time:%Y-%m-%d %H:%M %Z}, is in the future; check the "
            "date's order"
        )
    if wind := scenario.wind:
        speeds = [each.speed_mps for each in wind.series] if wind.series else wind.speed_mps.mean
        if (most := np.max(speeds)) > FASTEST_WIND_MPS:
            yield (
                f"a wind of {most:.0f} m/s at flame height is a hurricane aloft; check its "
                "unit and height"
            )
    if (most := np.max(scenario.spread_mps.mean)) > FASTEST_SPREAD_MPS:
        yield f"spread_mps reaches {most:.3g} m/s, which hardly any fire does; check its unit"
    if not scenario.fire.known:
        return
    edge = shapely.LinearRing(scenario.fire.rings()[0])
    if far := [
        each.name
        for each in scenario.places
        if each.shape().distance(edge) > FAR_M + max(scenario.area.size_m)
    ]:
        yield (
            f"places far outside the area: {listed(far)}; check the order and signs of "
            "their coordinates"
        )
    if scenario.fenced:
        reach_m = min(scenario.view_radius_m, 500) + scenario.drone.standoff_m
        outside = 1 - edge.intersection(scenario.airspace().buffer(reach_m)).length / edge.length
        if outside > 0.1:
            yield (
                f"{outside:.0%} of the starting fire's edge is outside the fence, and out of sight "
                "from within it"
            )
