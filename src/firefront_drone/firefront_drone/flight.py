"""What the drone is doing and why: the one state machine between a plan and a velocity."""

import math
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.command import Command
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.crew import Crew
from firefront_drone.errand import Errand
from firefront_drone.heights import Heights
from firefront_drone.homing import AT_HOME_M, Homing
from firefront_drone.orders import Orders
from firefront_drone.pilot import Pilot
from firefront_drone.station import Station
from firefront_drone.traffic import Traffic
from firefront_drone.vehicle import LOST_CONTROL, Vehicle
from firefront_drone.way_home import WayHome

NO_POSE, EXPIRED = "no fresh pose", "the command has expired"
NO_PLANNER = "no word from the planner; it, the estimator or the link may be down"
STALLED = "it does not follow its commands; check the autopilot, then tell it to resume"
PAUSED, OUTSIDE = "paused; call resume", "outside a fence, and going back"


class State(Enum):
    WAITING = "waiting"  # not engaged, and could not fly if it were
    READY = "ready"  # for the operator to engage it
    HOLDING = "holding"
    CLIMBING = "climbing"
    FLYING = "flying"
    RETURNING = "returning"
    LANDING = "landing"  # a simulated drone alone


class Flight:
    """A drone with no `vehicle` is always engaged. Only with `vertical` is its height commanded.

    One that is `simulated` can still be told to climb. One that is `crewed` lands and takes off
    by itself.
    """

    def __init__(
        self,
        scenario: Scenario,
        drone: int = 1,
        *,
        vertical: bool = False,
        crewed: bool = False,
        simulated: bool = False,
    ) -> None:
        self.state, self.reason = State.HOLDING, NO_POSE
        self.traffic, self._drone = Traffic(scenario, drone), drone
        self.homing, self.orders = Homing(scenario, self.traffic), Orders()
        self.vehicle: Vehicle | None = None
        self.position: Floats | None = None
        self.may_climb, self._vertical = vertical or simulated, vertical
        self.scenario, self.limits, self._pilot = scenario, VehicleLimits(), Pilot(scenario)
        self._crew, self._station = Crew() if crewed else None, Station()
        self._observed_t, self._veto, self._anchor, self._yaw_rad = 0.0, "", np.zeros(2), 0.0
        self._misplaced = self._stalled = False
        self._first_pilot = self._pilot  # with the fences of the start
        self._began_in_air: bool | None = None
        self.obey(self.orders)
        if vertical:  # loads now what would stall the first velocities
            WayHome(scenario, scenario.drone_start, scenario.drone_start)

    def fit(self, scenario: Scenario, limits: VehicleLimits) -> None:
        """To new fences, or to the autopilot's limits, which the scenario already keeps within."""
        self.limits = limits
        if scenario != self.scenario:
            self.scenario, self._pilot = scenario, Pilot(scenario, self._pilot)
            self.homing.fit(scenario)
            self._errand: Errand | None = None
        self._fit_heights()

    def obey(self, orders: Orders, *, flies: bool = False) -> None:
        self.orders, self.homing.told, self._errand = orders, orders.home, None
        self._stalled &= not flies
        self._fit_heights()

    def observe(self, t: float, pose: Pose) -> None:
        self._observed_t, self.position, position = t, pose.position, pose.position
        self._yaw_rad, disarmed = pose.yaw_rad, bool(self.vehicle and self.vehicle.disarmed)
        self._pilot.drift.observe(t, position[:2])
        self._pilot.stall.observe(t, position)
        self.homing.observe(position[:2], disarmed=disarmed)
        if self.vehicle and not self._crew and self._began_in_air is None:
            self._began_in_air = bool(position[2] > AT_HOME_M)
        self._began_in_air = self._began_in_air and not disarmed
        if disarmed and self.heights and self.scenario.terrain:
            self._misplaced = abs(self.heights.above(position)) > AT_HOME_M

    def steer(self, t: float, dt: float, command: Command | None, veto: str = "") -> Floats:
        """East, north, up and yaw rate for the next `dt`. A `veto` is a reason to hold."""
        self._call_crew(t)
        self._watch_battery(t, recalled=bool(command and command.homeward))
        self._veto = PAUSED if self.orders.hold else veto
        self._stalled &= not (self.vehicle and self.vehicle.mode and not self.vehicle.engaged)
        before, (self.state, self.reason) = self.state, self._decide(t, command)
        if self.state is not State.FLYING:
            self._errand = None
        if self.state in (State.WAITING, State.READY, State.HOLDING):
            self._pilot.stop(forget_wind=self.state is not State.HOLDING or self._stalled)
            return self._keep_station(dt, veto)
        self._station.leave()
        assert self.position is not None
        here, yaw_rate = self.position[:2], 0.0
        if self.state in (State.CLIMBING, State.LANDING):
            self._anchor = self._anchor if before is self.state else here
            velocity = self._pilot.hover(here, self._anchor, dt)
        else:
            command = self._own_command(t, dt, before) or command
            assert command
            paced = partial(self.heights.paced, self.position) if self.heights else np.asarray
            others = partial(self.traffic.limits, t, self.position)
            velocity = self._pilot.velocity(t, here, command, dt, paced, others)
            yaw_rate = self._pilot.yaw_rate(here, self._yaw_rad, command, dt)
        over_ground = velocity + self._pilot.drift.velocity
        climb = self.heights.climb(self.position, over_ground) if self.heights else 0.0
        if self.state is State.LANDING:
            climb = -min(self.scenario.options.max_climb_mps, self._height_m / max(dt, 1e-3))
        if self.vehicle and not self._crew:
            self._stalled = self._pilot.stall.shows(self.position, np.r_[over_ground, climb], dt)
        return np.r_[velocity, climb, yaw_rate]

    def beacon(self) -> Beacon | None:
        if self.position is None:
            return None
        vehicle, homing = self.vehicle or Vehicle(armed=True, guided=True), self.homing
        able = self.state is State.FLYING or self.reason in (NO_POSE, NO_PLANNER, EXPIRED)
        return Beacon(
            self._drone,
            self._observed_t,
            self.position,
            self.state.value,
            self.reason,
            airborne=not (vehicle.disarmed or vehicle.landed),
            working=able and vehicle.engaged and self._wants_planner and not self._veto,
            homeward=homing.homeward,
            left_s=float(homing.battery.left_s),
            way_home_s=homing.way_s,
        )

    def cautions(self) -> list[str]:
        """What the operator should know of the way home."""
        drone, found = self.scenario.drone, []
        if self._began_in_air and drone.home_m is None:
            found.append("started in the air, so home is here; set drone.home_m")
        if self._began_in_air and drone.endurance_s:
            found.append("started in the air, so the time flown before is not counted")
        if self.vehicle and self.vehicle.engaged and self.homing.battery.left_s == math.inf:
            found.append("with no battery gauge and no drone.endurance_s, it will not return")
        return found

    def memory(self) -> dict[str, Any]:
        """What a restart must not forget."""
        homing = self.homing
        return {
            "orders": self.orders.model_dump(mode="json"),
            "home": None if homing.home is None else homing.home.tolist(),
            "flown_s": round(homing.battery.flown_s),
            "spent": homing.spent,
            "misplaced": self._misplaced,
            "stalled": self._stalled,
        }

    def recall(self, memory: dict[str, Any]) -> None:
        self.obey(Orders.model_validate(memory.get("orders", {})))
        if memory.get("home"):
            self.homing.home, self.homing.spent = np.array(memory["home"]), memory["spent"]
            self.homing.battery.flown_s, self._began_in_air = memory["flown_s"], False
            self._misplaced, self._stalled = memory["misplaced"], memory["stalled"]

    def _fit_heights(self) -> None:
        told = self.orders.height
        self.heights = Heights(self.scenario, told, self.limits) if self._vertical or told else None

    def _decide(self, t: float, command: Command | None) -> tuple[State, str]:
        vehicle, position, homing = self.vehicle, self.position, self.homing
        problem = (vehicle and vehicle.fault) or self._veto or self._problem(t, command)
        low = "BATTERY LOW; " * homing.spent  # first, as a ground station shows 50 letters
        if vehicle and not vehicle.engaged:
            if position is not None and (vehicle.disarmed or vehicle.landed) and not low:
                problem = problem or self.traffic.blocks_take_off(t, position[:2])
            state = State.WAITING if problem else State.READY
            return state, low + (problem or vehicle.why_not_engaged)
        if problem:
            return State.HOLDING, low + problem
        assert position is not None
        if self._crew and self._crew.landing:
            return State.LANDING, ""
        travelling = self.state in (State.FLYING, State.RETURNING)
        if self.heights and not self.heights.allows_travel(position, travelling=travelling):
            return State.CLIMBING, f"to {self.heights.held(position):.0f} m"
        if not homing.homeward:
            look, outside = self.orders.look, self._pilot.outside(position[:2])
            return State.FLYING, OUTSIDE if outside else f"to look at {look.name}" if look else ""
        if short_m := homing.short_m:
            return State.RETURNING, f"home is fenced off; it can come within {short_m:.0f} m"
        if homing.has_arrived(position[:2]):
            then = "land and change the battery" if homing.spent else "land, or tell it to resume"
            return State.RETURNING, f"at home; {then}"
        if ahead := homing.waits_for(t, position[:2], self._pilot.braking_m):
            return State.RETURNING, f"waiting for drone {ahead} to clear home"
        return State.RETURNING, "for a fresh battery" if homing.spent else "as it was told"

    def _problem(self, t: float, command: Command | None) -> str:
        if self.position is None:
            return NO_POSE
        # A fence that has come round it in flight casts no doubt on the frames.
        if self._pilot.lost(self.position[:2]) and self._first_pilot.lost(self.position[:2]):
            return "the drone is far outside the geofence; check the origin, or fly it back by hand"
        if self.heights and math.isnan(self.heights.above(self.position)):
            return "the terrain has no height here; fly it back by hand"
        if self._misplaced:
            return "it took off well above or below drone.home_m; set that to the take-off point"
        if self._stalled:
            return STALLED
        if not self._wants_planner:
            return ""
        if command is None:
            return NO_PLANNER
        return EXPIRED if t >= command.end_t - SAME_TIME_S else ""

    def _keep_station(self, dt: float, veto: str) -> Floats:
        """Only under an autopilot, and only for a hold that casts no doubt on the pose."""
        sound = self.reason.endswith((PAUSED, LOST_CONTROL, NO_PLANNER, EXPIRED)) and not veto
        if not (sound and self.vehicle and self.vehicle.engaged) or self.position is None:
            self._station.leave()
            return np.zeros(4)
        return np.r_[self._station.velocity(self.position, dt, self._pilot.stops_in_s), 0]

    def _own_command(self, t: float, dt: float, before: State) -> Command | None:
        assert self.position is not None
        here, anew = self.position[:2], before is not self.state
        if self.state is State.RETURNING:
            return self.homing.command(t, here, self._pilot.braking_m, anew=anew)
        if not self.orders.look:
            return None
        place = np.array(self.orders.look.at_m)
        errand = self._errand = self._errand or Errand(self.scenario, t, here, place)
        if errand.is_done(here, dt):
            self.obey(Orders(height=self.orders.height))
        return errand.command

    def _watch_battery(self, t: float, *, recalled: bool) -> None:
        if self.position is None:  # so nothing is known of it yet, as after a restart
            return
        homing, was_spent, drift = self.homing, self.homing.spent, self._pilot.drift.velocity
        homing.watch(
            t, self.position, self.vehicle or Vehicle(armed=True), drift, recalled=recalled
        )
        if homing.spent and not was_spent:  # what stopped it may not lie on the way home
            self.obey(self.orders.model_copy(update={"look": None}), flies=True)
        if self.heights:
            self.heights.duck(self.scenario.drone.separation_m * homing.cut_off)

    def _call_crew(self, t: float) -> None:
        if self._crew and self.position is not None:
            ready = self.state is State.READY and not self.homing.homeward
            arrived = self.state is State.RETURNING and self.homing.has_arrived(self.position[:2])
            self.vehicle = self._crew.vehicle(t, self._height_m, ready=ready, arrived=arrived)

    @property
    def _wants_planner(self) -> bool:
        return not (self.homing.homeward or self.orders.look)

    @property
    def _height_m(self) -> float:
        assert self.heights and self.position is not None
        return self.heights.above(self.position)
