"""Pilots that are told to fly into each other."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from firefront_core.command import Command
from firefront_drone.flight import Flight
from support import above, plain

DT, MIDDLE = 0.2, np.array([1500.0, 1500])


def fly(starts, goals, seconds, lag_s=1.5, heard=lambda t, beacon: beacon, planned=np.inf, **drone):
    """Lagging vehicles. Returns [time, drone, x y z]."""
    drone = {"speeds_mps": [12], "altitude_m": 100} | drone
    scenario = plain(drone=drone, options={"drones": len(starts)})
    flights = [Flight(scenario, k + 1, vertical=True) for k in range(len(starts))]
    places, velocities = np.c_[starts, np.full(len(starts), 100.0)], np.zeros((len(starts), 3))
    commands = [
        Command(0, a, 0, 0, planned, route=b[None]) for a, b in zip(starts, goals, strict=True)
    ]
    path, known = [], {}
    for t in np.arange(0, seconds, DT):
        for flight, place in zip(flights, places, strict=True):
            flight.observe(t, above(place[:2], place[2]))
        for k, flight in enumerate(flights):
            flight.traffic.beacons = list(known.values())
            velocities[k] += (flight.steer(t, DT, commands[k])[:3] - velocities[k]) * DT / lag_s
        for k, flight in enumerate(flights):
            known[k] = heard(t, flight.beacon()) or replace(known[k], silent=True)
        places = places + DT * velocities
        path.append(places)
    return np.array(path)


def least_apart_m(path):
    pairs = itertools.combinations(range(path.shape[1]), 2)
    return min(np.linalg.norm(path[:, a] - path[:, b], axis=1).min() for a, b in pairs)


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (3, 1), (4, 2)])
def test_drones_sent_through_one_point_keep_apart_and_get_past(count, seed):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * np.arange(count) / count + seed * rng.normal(0, 0.1, count)
    ways = 250 * np.c_[np.cos(angles), np.sin(angles)]
    path = fly(MIDDLE + ways, MIDDLE - ways, 110, rng.uniform(0.5, 2))
    assert least_apart_m(path) >= 30
    assert path[-1, :, :2] == pytest.approx(MIDDLE - ways, abs=10)


def test_a_silent_drone_is_given_all_the_room_that_it_may_have_taken():
    starts, goals = (
        np.array([[1000.0, 1500], [1600, 1500]]),
        np.array([[2200.0, 1500], [1480, 1500]]),
    )
    path = fly(
        starts, goals, 130, heard=lambda t, beacon: beacon if t < 5 or beacon.drone == 1 else None
    )
    assert least_apart_m(path) > 60
    assert path[-1, 0, 0] > 1900


@pytest.mark.parametrize("other", [[1800, 1500], [1000, 1510]])
def test_with_no_planner_and_no_link_each_returns_to_a_place_of_its_own(other):
    starts = np.array([[1200.0, 1500], other])
    path = fly(
        starts, starts, 130, heard=lambda t, beacon: beacon if t < 1 else None,
        planned=1, home_m=[1500, 1500], endurance_s=200,
    )  # fmt: skip
    assert least_apart_m(path) >= 30
    assert np.hypot(*(path[-1, :, :2] - MIDDLE).T) == pytest.approx(90, abs=5)
    assert path[-1, :, 2] == pytest.approx(64, abs=2)
