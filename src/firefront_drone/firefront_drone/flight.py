"""What the drone is doing and why: the one state machine between a plan and a velocity."""

import math
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from firefront_core.beacon import Beacon
from firefront_core.command import Command
from firefront_core.numerics.arrays import Floats, Point
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.scenario import Scenario
from firefront_core.sensing.poses import Pose
from firefront_drone.battery import Battery
from firefront_drone.crew import Crew
from firefront_drone.heights import Heights
from firefront_drone.pilot import Pilot
from firefront_drone.traffic import Traffic
from firefront_drone.vehicle import Vehicle
from firefront_drone.way_home import LANDING_MPS, WayHome

CHECK_HOME_S = 1.0
AT_HOME_M = 10.0
NO_PLANNER = "no word from the planner; it, the estimator or the link may be down"
EXPIRED = "the command has expired"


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

    One that is `crewed` is simulated, and lands and takes off by itself.
    """

    def __init__(
        self,
        scenario: Scenario,
        drone: int = 1,
        *,
        vertical: bool = False,
        crewed: bool = False,
    ) -> None:
        self.state, self.reason = State.HOLDING, "no fresh pose"
        self.traffic, self._drone = Traffic(scenario, drone), drone
        self._crew = Crew() if crewed else None
        self._observed_t, self._way_home_s, self._vetoed = 0.0, 0.0, False
        self._cut_off = False  # it returns without word of some other drone
        self.vehicle: Vehicle | None = None
        self.live_wind: Point | None = None
        self.home = None if scenario.drone.home_m is None else np.array(scenario.drone.home_m)
        self.homeward = False
        self.battery = Battery(scenario)
        self.heights = Heights(scenario) if vertical else None
        self._scenario, self._pilot = scenario, Pilot(scenario)
        self._position: Floats | None = None
        self._anchor, self._yaw_rad = np.zeros(2), 0.0
        self._way: WayHome | None = None
        self._return: Command | None = None
        self._checked_t, self._misplaced = -math.inf, False
        self._began_in_air: bool | None = None
        if vertical:  # loads now what would stall the first velocities
            WayHome(scenario, scenario.drone_start)

    def observe(self, t: float, pose: Pose) -> None:
        self._observed_t, self._position, position = t, pose.position, pose.position
        self._yaw_rad = pose.yaw_rad
        self._pilot.drift.observe(t, position[:2])
        if self.vehicle and not self._crew and self._began_in_air is None:
            self._began_in_air = bool(position[2] > AT_HOME_M)
        disarmed = self.vehicle and self.vehicle.disarmed
        self._began_in_air = self._began_in_air and not disarmed
        if disarmed and self.heights and self._scenario.terrain:
            self._misplaced = abs(self.heights.above(position)) > AT_HOME_M
        carried = disarmed and self._scenario.drone.home_m is None
        if self.home is None or (carried and math.dist(position[:2], self.home) > AT_HOME_M):
            self.home, self._way = position[:2], None

    def steer(self, t: float, dt: float, command: Command | None, veto: str = "") -> Floats:
        """East, north, up and yaw rate for the next `dt`. A `veto` is a reason to hold."""
        self._call_crew(t)
        self._watch_battery(t, recalled=bool(command and command.homeward))
        self._vetoed = bool(veto)
        before, (self.state, self.reason) = self.state, self._decide(t, command, veto)
        if self.state in (State.WAITING, State.READY, State.HOLDING):
            self._pilot.stop(forget_wind=self.state is not State.HOLDING)
            return np.zeros(4)
        assert self._position is not None
        here, yaw_rate = self._position[:2], 0.0
        if self.state in (State.CLIMBING, State.LANDING):
            self._anchor = self._anchor if before is self.state else here
            velocity = self._pilot.hover(here, self._anchor, dt)
        else:
            command = self._way_back(t, before) if self.state is State.RETURNING else command
            assert command
            paced = partial(self.heights.paced, self._position) if self.heights else np.asarray
            others = partial(self.traffic.limits, t, self._position)
            velocity = self._pilot.velocity(t, here, command, dt, paced, others)
            yaw_rate = self._pilot.yaw_rate(here, self._yaw_rad, command, dt)
        over_ground = velocity + self._pilot.drift.velocity
        climb = self.heights.climb(self._position, over_ground) if self.heights else 0.0
        if self.state is State.LANDING:
            climb = -min(self._scenario.options.max_climb_mps, self._height_m / max(dt, 1e-3))
        return np.r_[velocity, climb, yaw_rate]

    def beacon(self) -> Beacon | None:
        if self._position is None:
            return None
        vehicle = self.vehicle or Vehicle(armed=True, guided=True)
        able = self.state is State.FLYING or self.reason in ("no fresh pose", NO_PLANNER, EXPIRED)
        return Beacon(
            self._drone,
            self._observed_t,
            self._position,
            self.state.value,
            self.reason,
            airborne=not (vehicle.disarmed or vehicle.landed),
            working=able and vehicle.engaged and not (self.homeward or self._vetoed),
            homeward=self.homeward,
            left_s=float(self.battery.left_s),
            way_home_s=self._way_home_s,
        )

    def cautions(self) -> list[str]:
        """What the operator should know of the way home."""
        drone, found = self._scenario.drone, []
        if self._began_in_air and drone.home_m is None:
            found.append("started in the air, so home is here; set drone.home_m")
        if self._began_in_air and drone.endurance_s:
            found.append("started in the air, so the time flown before is not counted")
        if self.vehicle and self.vehicle.engaged and self.battery.left_s == math.inf:
            found.append("with no battery gauge and no drone.endurance_s, it will not return")
        return found

    def memory(self) -> dict[str, Any]:
        """What a restart must not forget."""
        home = None if self.home is None else self.home.tolist()
        flags = {"homeward": self.homeward, "misplaced": self._misplaced}
        return flags | {"home": home, "flown_s": round(self.battery.flown_s)}

    def recall(self, memory: dict[str, Any]) -> None:
        if memory.get("home"):
            self.home, self.homeward = np.array(memory["home"]), memory["homeward"]
            self._began_in_air = False
            self.battery.flown_s, self._misplaced = memory["flown_s"], memory["misplaced"]

    def _decide(self, t: float, command: Command | None, veto: str) -> tuple[State, str]:
        vehicle, position = self.vehicle, self._position
        problem = (vehicle and vehicle.fault) or veto or self._problem(t, command)
        low = "BATTERY LOW; " * self.homeward  # first, as a ground station shows 50 letters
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
        heights = self.heights
        if heights and not heights.allows_travel(heights.above(position), travelling=travelling):
            return State.CLIMBING, f"to {heights.held:g} m"
        if not self.homeward:
            return State.FLYING, "outside a fence, and going back" * self._pilot.outside(
                position[:2]
            )
        if self._at_home:
            return State.RETURNING, "at home; land and change the battery"
        if ahead := self._waits_for(t):
            return State.RETURNING, f"waiting for drone {ahead} to clear home"
        return State.RETURNING, "for a fresh battery"

    @property
    def _at_home(self) -> bool:
        if self._way is None or self._position is None:
            return False
        return math.dist(self._position[:2], self._way.end) < AT_HOME_M

    @property
    def _height_m(self) -> float:
        assert self.heights and self._position is not None
        return self.heights.above(self._position)

    def _waits_for(self, t: float) -> int | None:
        assert self._way and self._position is not None
        here, braking_m = self._position[:2], self._pilot.braking_m
        return (
            None if self._cut_off else self.traffic.lands_before(t, here, self._way.end, braking_m)
        )

    def _way_back(self, t: float, before: State) -> Command:
        assert self._way and self._position is not None
        here = self._position[:2]
        if self._waits_for(t):
            self._return = None
            return Command(t, here, 0, 0, math.inf)
        if before is not State.RETURNING or self._return is None:
            self._return = Command(t, here, 0, 0, math.inf, route=self._way.route(here))
        return self._return

    def _call_crew(self, t: float) -> None:
        if self._crew and self._position is not None:
            ready = self.state is State.READY and not self.homeward
            arrived = self.state is State.RETURNING and self._at_home
            self.vehicle = self._crew.vehicle(t, self._height_m, ready=ready, arrived=arrived)

    def _problem(self, t: float, command: Command | None) -> str:
        if self._position is None:
            return "no fresh pose"
        if self._pilot.lost(self._position[:2]):
            return "the drone is far outside the geofence; check the origin, or fly it back by hand"
        if self.heights and math.isnan(self.heights.above(self._position)):
            return "the terrain has no height here; fly it back by hand"
        if self._misplaced:
            return "it took off well above or below drone.home_m; set that to the take-off point"
        if self.homeward:  # which needs no planner
            return ""
        if command is None:
            return NO_PLANNER
        return EXPIRED if t >= command.end_t - SAME_TIME_S else ""

    def _watch_battery(self, t: float, *, recalled: bool) -> None:
        vehicle = self.vehicle or Vehicle(armed=True)
        if self._position is None:  # so nothing is known of it yet, as after a restart
            return
        if self.battery.update(t, armed=not vehicle.disarmed, share=vehicle.battery):
            self.homeward = False
        self.homeward |= recalled and vehicle.armed
        limited = self.homeward or self.battery.left_s < math.inf
        if not limited or self.home is None:
            return
        self._mind_the_silent(t, vehicle)
        self._way = self._way or WayHome(self._scenario, self._landing_place(t))
        if vehicle.armed and not self.homeward and abs(t - self._checked_t) >= CHECK_HOME_S:
            self._checked_t, drift = t, self._pilot.drift.velocity
            self._way_home_s = self._way.seconds(t, self._position, self.live_wind, drift)
            queue_s = self._scenario.drone.altitude_m / LANDING_MPS * self.traffic.returning(t)
            self.homeward = bool(self.battery.left_s <= self._way_home_s + queue_s)

    def _mind_the_silent(self, t: float, vehicle: Vehicle) -> None:
        """Without word of another, it returns under the fleet's height, to a place of its own."""
        blind = bool(self.traffic.silent(t)) and vehicle.armed and not self._at_home
        cut_off = self.homeward and (self._cut_off or blind)
        if cut_off != self._cut_off:
            self._cut_off, self._way, self._return = cut_off, None, None
            if self.heights:
                self.heights.duck(self._scenario.drone.separation_m * cut_off)

    def _landing_place(self, t: float) -> Point:
        assert self.home is not None and self._position is not None
        if not (self._cut_off and self._scenario.drone.home_m):
            return self.home
        return self.traffic.short_of_home(t, self._position[:2], self.home)
