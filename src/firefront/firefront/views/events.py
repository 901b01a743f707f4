"""What a crew must not miss: a new spot fire, a place at risk, a silent drone, a blind camera."""

import itertools
import json
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from firefront.views.history import History
from firefront.views.journal import Entry
from firefront_core.numerics.arrays import Point, Points
from firefront_core.numerics.outlines import shape_of
from firefront_core.scenario import Scenario

AT_RISK = 0.1
BLIND_FRAMES = 3  # in a row
SAME_FIRE_M, SAME_FIRE_S = 30.0, 300.0  # the filter may drop a young front, and find it again


class Event(NamedTuple):
    t: float
    kind: str
    text: str
    place: Point | None = None


def silent_after_s(scenario: Scenario) -> float:
    return max(15, 1.5 * scenario.step_s)


class Events:
    """All but the places at risk follow from the run's rows, so every reader has the same."""

    def __init__(self, history: History) -> None:
        self._history, self._compared, self._new_fronts = history, set[int](), list[Event]()
        self._at_risk, self._risks = set[str](), list[Event]()
        self._counted, self._faults = (0, 0), list[Event]()

    def add_forecast(self, forecast: dict[str, Any] | None) -> None:
        if forecast:
            places = [each for each in forecast["places"] if each[2] >= AT_RISK]
            self._risks += [
                Event(forecast["t"], "place", f"{name} is at risk: {text}", np.array(at))
                for name, text, _, at in places
                if name not in self._at_risk
            ]
            self._at_risk = {name for name, *_ in places}

    def all(self, within_s: float = math.inf, since_last_row_s: float = 0.0) -> list[Event]:
        """Earliest first. Estimates that there is no time for are compared at the next call."""
        events = [*self._spot_fires(within_s), *self._risks, *self.faults(since_last_row_s)]
        return sorted(events, key=lambda event: event.t)

    def faults(self, since_last_row_s: float = 0.0) -> list[Event]:
        history = self._history
        counts = len(history.flight.entries), len(history.scans.entries)
        if counts != self._counted:
            self._counted, self._faults = counts, [*self._gaps(), *self._blind()]
        last = history.flight.last_of_each(math.inf)
        now = max((each.t for each in last), default=0.0) + since_last_row_s
        now = max([now, *(each.t for each in history.estimates.entries[-1:])])
        return self._faults + [self._silence(each) for each in last if self._is_silent(each, now)]

    def _spot_fires(self, within_s: float) -> list[Event]:
        deadline, history = time.monotonic() + within_s, self._history
        later: list[Points] | None = None
        for number in reversed(range(history.count)):
            if number in self._compared:
                later = None
                continue
            rings, later = later or self._fronts(number), self._fronts(number - 1)
            t = history.estimates.entries[number].t
            self._new_fronts += [
                Event(t, "spot fire", "New spot fire", at) for at in _new(rings, later)
            ]
            self._compared.add(number)
            if time.monotonic() > deadline:
                break
        kept: list[Any] = []
        for event in sorted(self._new_fronts, key=lambda event: event.t):
            recent = (each for each in kept if each.t > event.t - SAME_FIRE_S)
            if all(np.hypot(*(each.place - event.place)) > SAME_FIRE_M for each in recent):
                kept.append(event)
        return kept

    def _fronts(self, number: int) -> list[Points]:
        """Only the points are parsed, which are a fifth of a row."""
        if number < 0:
            return self._history.scenario.fire.rings()
        journal = self._history.estimates
        fronts = journal.lines([journal.entries[number]])[0].partition(b'"islands"')[0]
        parts = fronts.split(b'"points":')[1:]
        return [np.array(json.loads(part.partition(b"]]")[0] + b"]]")) for part in parts]

    def _is_silent(self, entry: Entry, t: float) -> bool:
        return t - entry.t > silent_after_s(self._history.scenario)

    def _silence(self, last: Entry) -> Event:
        place = np.array(self._history.flight.rows([last])[0]["position"])
        return Event(last.t, "drone", f"Drone {last.drone} fell silent", place)

    def _gaps(self) -> Iterator[Event]:
        last: dict[int, Entry] = {}
        for entry in self._history.flight.entries:
            if self._is_silent(last.get(entry.drone, entry), entry.t):
                yield self._silence(last[entry.drone])
            last[entry.drone] = entry

    def _blind(self) -> Iterator[Event]:
        scans = self._history.scans
        for drone in scans.drones:
            own = (each for each in scans.entries if each.drone == drone)
            for unreadable, run in itertools.groupby(own, lambda each: each.unreadable):
                if unreadable and len(first := list(run)[:BLIND_FRAMES]) == BLIND_FRAMES:
                    why = scans.rows(first[-1:])[0]["unreadable"]
                    text = f"The camera of drone {drone} cannot be judged: each frame {why}"
                    yield Event(first[-1].t, "camera", text)


def _new(rings: list[Points], before: list[Points]) -> list[Point]:
    """A place in each front that touches none of those before. The first fire is not new."""
    if not before:
        rings, before = rings[1:], rings[:1]
    lows, highs = (
        np.reshape([f(each, axis=0) for each in before], (-1, 2)) for f in (np.min, np.max)
    )
    places = []
    for ring in rings:
        low, high = ring.min(axis=0), ring.max(axis=0)
        moved_m = np.maximum(abs(lows - low), abs(highs - high)).max(axis=1)
        is_an_old_one = moved_m.min() < (high - low).min() / 4  # which spares the shapes
        if not (is_an_old_one or (shape := shape_of([ring])).intersects(shape_of(before))):
            places += list(shapely.get_coordinates(shape.representative_point()))
    return places
