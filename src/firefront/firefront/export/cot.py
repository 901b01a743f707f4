"""Cursor on Target: a moment's fronts and drones as TAK's events."""

import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from xml.etree import ElementTree

import shapely
from numpy.typing import ArrayLike

from firefront.export.moment import MARK, Moment
from firefront.export.words import area_in_words, head_in_words, latitude_longitude
from firefront.views.events import silent_after_s
from firefront.views.exports import add_element
from firefront_core.numerics.outlines import simple_parts

UNKNOWN, MAX_CORNERS = "9999999.0", 400  # so many fit a datagram
FILE_LASTS_S = 12 * 3600.0
RED, GREEN = 0xE00000, 0x20A040


def as_cot(moment: Moment) -> bytes:
    time = moment.time_at(moment.t) or datetime.now(timezone.utc)
    events = list(areas(moment, {}, time, FILE_LASTS_S))
    for row in moment.drones:
        events += drones(moment, [row], time - timedelta(seconds=moment.t - row["t"]))
    return b"\n".join(events) + b"\n"


def areas(
    moment: Moment, known: dict[int, shapely.Geometry], time: datetime, lasts_s: float
) -> Iterator[bytes]:
    """A spot fire takes the number of a `known` one that it overlaps, and is added to them."""
    parts, free = sorted(simple_parts([moment.burned]), key=lambda part: -part.area), dict(known)
    made = moment.time_at(moment.t)
    dated = (
        f" of {moment.when(moment.t)}" if made and made < time - timedelta(seconds=lasts_s) else ""
    )
    for rank, part in enumerate(parts):
        key, name = "perimeter", f"perimeter{dated}"
        if rank:
            number = next(
                (k for k, shape in free.items() if part.intersects(shape)), len(known) + 1
            )
            known[number], _ = part, free.pop(number, None)
            key, name = f"spot-fire-{number}", f"spot fire {number}{dated}"
        remarks = f"{area_in_words(part.area)} at {moment.when(moment.t)}."
        remarks += f" {head_in_words(moment)}" * (not rank)
        rings = [(key, name, remarks, RED, part.exterior)] + [
            (f"{key}-island-{k}", "unburned island", "Within the fire.", GREEN, ring)
            for k, ring in enumerate(part.interiors, 1)
        ]
        for key, name, remarks, rgb, ring in rings:
            middle = shapely.Polygon(ring).representative_point().coords[0]
            event, detail = _event(moment, key, "u-d-f", middle, time, lasts_s)
            for corner in _corners(ring):
                add_element(detail, "link").set(
                    "point", "{:.6f},{:.6f}".format(*latitude_longitude(moment, corner))
                )
            style = {"strokeColor": (0xFF000000 | rgb) - 2**32, "strokeWeight": 4.0}
            for tag, value in (
                style | {"fillColor": 0x40000000 | rgb, "labels_on": "true"}
            ).items():
                add_element(detail, tag).set("value", str(value))
            yield _finished(event, detail, f"{moment.name} {name}", remarks)


def drones(moment: Moment, rows: list[dict], time: datetime) -> Iterator[bytes]:
    """Heights over the ellipsoid are not known here, so the remarks give the map's."""
    lasts_s = 2 * silent_after_s(moment.scenario)
    for row in rows:
        number, facts = row.get("drone", 1), [row.get("state"), row.get("reason")]
        facts += [f"{row['z']:.0f} m above the map's ground"] if "z" in row else []
        event, detail = _event(
            moment, f"drone-{number}", "a-f-A-M-H-Q", row["position"], time, lasts_s
        )
        yield _finished(
            event, detail, f"{moment.name} drone {number}", ", ".join(filter(None, facts)) + "."
        )


def _corners(ring: shapely.LinearRing) -> list[tuple[float, ...]]:
    tolerance_m = 0.1
    while len(ring.coords) > MAX_CORNERS:
        ring, tolerance_m = ring.simplify(tolerance_m), 1.5 * tolerance_m
    return list(ring.coords)


def _event(
    moment: Moment, key: str, kind: str, place: ArrayLike, time: datetime, lasts_s: float
) -> tuple[ElementTree.Element, ElementTree.Element]:
    run = uuid.uuid5(uuid.NAMESPACE_OID, moment.history.folder.scenario_path.read_text("utf-8"))
    now, stale = (
        each.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        for each in (time, time + timedelta(seconds=lasts_s))
    )
    times = {"time": now, "start": now, "stale": stale}
    uid = f"firefront-{run.hex[:12]}-{key}"
    event = ElementTree.Element(
        "event", {"version": "2.0", "uid": uid, "type": kind} | times, how="m-g"
    )
    lat, lon = (f"{each:.6f}" for each in latitude_longitude(moment, place))
    ElementTree.SubElement(event, "point", lat=lat, lon=lon, hae=UNKNOWN, ce=UNKNOWN, le=UNKNOWN)
    return event, add_element(event, "detail")


def _finished(
    event: ElementTree.Element, detail: ElementTree.Element, name: str, remarks: str
) -> bytes:
    add_element(detail, "contact").set("callsign", name)
    add_element(detail, "remarks", f"{remarks} {MARK}.".lstrip(". "))
    return ElementTree.tostring(event, "utf-8", xml_declaration=True)
