"""Gives a flight an order, and says what the drone will do."""

import math

import numpy as np

from firefront_core.errors import InputError
from firefront_drone.errand import LOOK_S, THERE_M, Errand
from firefront_drone.flight import EXPIRED, NO_PLANNER, PAUSED, STALLED, Flight, State
from firefront_drone.heights import SPARE_M, Heights
from firefront_drone.orders import M_PER_FT, Orders, height_of, look_at
from firefront_drone.vehicle import LOST_CONTROL
from firefront_drone.way_home import WayHome

MOVES = ("resume", "home", "look")  # each is the operator's word to fly


def tell(flight: Flight, order: str, what: str = "") -> str:
    """Raises InputError for one that it will not obey, and the old orders then stand."""
    orders, height = flight.orders, flight.orders.height
    if order == "hold":
        flight.obey(orders.model_copy(update={"hold": True}))
        return "it will stop and hover until it is told to resume, even if the battery runs low"
    if order == "resume":
        orders, will = Orders(height=height), "go on along the fire's edge"
        will = "go home, as the battery is low" if flight.homing.spent else will
    elif order == "home":
        orders, will = Orders(home=True, height=height), _home(flight)
    elif order == "look":
        orders = Orders(look=look_at(what, flight.scenario), height=height)
        will = _look(flight, orders)
    else:
        elevation_m = Heights(flight.scenario, None, flight.limits).elevation_m
        orders = orders.model_copy(update={"height": height_of(what, elevation_m)})
        will = _height(flight, orders)
    flight.obey(orders, flies=order in MOVES)
    obstacle = _obstacle(flight, order)
    return f"it will {will}" + f"; but not yet: {obstacle}" * bool(obstacle)


def _obstacle(flight: Flight, order: str) -> str:
    """Why the drone stands still, unless this very order ends that."""
    if flight.vehicle and not (flight.vehicle.engaged or flight.vehicle.fault):
        return flight.vehicle.why_not_engaged
    ended = (PAUSED, STALLED, LOST_CONTROL) * (order in MOVES)
    ended += (NO_PLANNER, EXPIRED) * (order in ("home", "look"))
    still = flight.state in (State.WAITING, State.HOLDING)
    return flight.reason * (still and not flight.reason.endswith(ended))


def _here(flight: Flight) -> np.ndarray:
    if flight.position is None:
        raise InputError("the drone's position is not known yet")
    return flight.position


def _home(flight: Flight) -> str:
    here, home = _here(flight)[:2], flight.homing.home
    assert home is not None
    short_m = WayHome(flight.scenario, home, here).short_m
    way = (
        f"to {short_m:.0f} m from home, which is fenced off"
        if short_m
        else f"{math.dist(here, home):.0f} m home"
    )
    return f"fly {way}, and wait there until it is told to resume"


def _look(flight: Flight, orders: Orders) -> str:
    if flight.homing.spent:
        raise InputError("the drone is going home for a fresh battery")
    assert orders.look
    place = np.array(orders.look.at_m)
    errand = Errand(flight.scenario, 0.0, _here(flight)[:2], place)
    off_m = math.dist(errand.end, place)
    where = f"to {off_m:.0f} m from" if off_m > THERE_M else "to"
    return (
        f"fly {errand.length_m:.0f} m {where} {orders.look.name}, look for {LOOK_S:g} s, and go "
        "back to the fire's edge"
    )


def _height(flight: Flight, orders: Orders) -> str:
    if not flight.may_climb:
        raise InputError("this drone's own driver holds its height")
    heights, here = Heights(flight.scenario, orders.height, flight.limits), _here(flight)
    assert orders.height
    z, lowest, highest = heights.asked_z(here), *heights.allowed_z(here)
    ground_z, sea_m = heights.ground_z(here), heights.elevation_m

    def said(z: float) -> str:
        feet = "" if sea_m is None else f" ({(z + sea_m) / M_PER_FT:,.0f} ft above sea level)"
        return f"{z - ground_z:.0f} m above the ground{feet}"

    if not lowest <= z <= highest:
        raise InputError(
            f"{said(z)} is not allowed here; it may fly from {said(lowest)} to {said(highest)}, "
            f"which is {SPARE_M:g} m within floor_m, ceiling_m and the autopilot's fence"
        )
    over_hills = orders.height.elevation_m is not None and bool(flight.scenario.terrain)
    return f"fly at {said(z)}" + ", level unless the floor or the ceiling forbids" * over_hills
