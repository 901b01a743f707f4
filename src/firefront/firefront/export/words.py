"""Places, sizes and speeds as they are said over the radio."""

from numpy.typing import ArrayLike

from firefront.export.moment import ACRE_M2, Moment
from firefront.views.hot_spots import HotSpot

CHAIN_M = 20.1168
COMPASS = "north north-east east south-east south south-west west north-west".split()  # noqa: SIM905


def latitude_longitude(moment: Moment, place: ArrayLike) -> tuple[float, float]:
    latitude, longitude = moment.globe.point(place)
    return latitude, round((longitude + 180) % 360 - 180, 6)


def place_in_words(moment: Moment, x: float, y: float) -> str:
    if not moment.scenario.origin:
        return f"x {x:.0f} m, y {y:.0f} m"
    parts = []
    for degrees, sides in zip(latitude_longitude(moment, [x, y]), ("NS", "EW"), strict=True):
        whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
        parts.append(f"{sides[degrees < 0]} {whole}° {thousandths / 1000:06.3f}'")
    return ", ".join(parts)


def area_in_words(area_m2: float) -> str:
    digits = 2 if abs(area_m2) < 1e4 else 1
    return f"{area_m2 / ACRE_M2:,.{digits}f} acres ({area_m2 / 1e4:,.{digits}f} ha)"


def head_in_words(moment: Moment) -> str:
    if not (head := moment.head):
        return "No stretch of the edge is known to be running."
    speed = (
        f"{head.speed_mps * 3600 / CHAIN_M:.0f} chains an hour ({60 * head.speed_mps:.1f} m/min)"
    )
    toward = f"{COMPASS[round(head.bearing_deg / 45) % 8]} ({head.bearing_deg}°)"
    return f"The head is at {place_in_words(moment, *head.place)}, running {toward} at {speed}."


def spot_in_words(spot: HotSpot) -> str:
    facts = [f"{spot.area_m2:.1f} m²"]
    if spot.peak_c is not None:
        facts.append(f"{spot.peak_c:.0f} °C")
    if (edge_m := spot.from_edge_m) is not None:
        facts.append(f"{abs(edge_m):.0f} m {'inside' if edge_m < 0 else 'outside'} the edge")
    if spot.within_m:
        facts.append(f"position within {spot.within_m:.0f} m")
    return ", ".join(facts)
