"""Flies PX4's or ArduCopter's own simulator: with random faults, or for a whole mission.

    unshare --net sh -c 'ip link set lo up; python benchmarks/autopilots.py faults PROGRAM...'

Each PROGRAM is a `px4` or an `arducopter` where its build left it. The link, the pilot and the
planner are the nodes' own objects, run on the simulator's clock. A killed node is made anew from
what it would have had on disk.
"""

import argparse
import itertools
import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely
from fires import REAL_RIG, scenario_from
from simulators import Simulator

from firefront.mission import Aircraft, Mission
from firefront.shipped import scenario_path
from firefront_core.command import Command
from firefront_core.runs.metrics import score
from firefront_core.scenario_file import load_scenario
from firefront_drone.autopilot.mavlink import MavlinkLink
from firefront_drone.autopilot.telemetry import Telemetry
from firefront_drone.flight import NO_POSE, Flight, State
from firefront_drone.replies import tell

DT, RESTART_S = 0.1, 3.0
ASTRAY_M, NOTICED_S = 15.0, 1.5  # a heartbeat comes once a second
FLOOR_M, CEILING_M = 30, 55
FENCED = {
    "origin": {"lat_deg": 39.2, "lon_deg": -6.9},
    "fire": {"ellipse": {"center_m": [1500, 1500], "semi_axes_m": [100, 100]}},
    "drone": {
        "start_m": [1500, 1500],
        "altitude_m": 42,
        "speeds_mps": [10],
        "geofence_m": [[1340, 1360], [1700, 1380], [1660, 1640], [1370, 1680]],
        "no_fly_m": [[[1560, 1460], [1600, 1460], [1600, 1560], [1560, 1560]]],
    },
    "options": {"floor_m": FLOOR_M, "ceiling_m": CEILING_M},
}
FAULTS = ("cut", "delay", "mode", "gnss", "home", "wind", "pilot", "autopilot")


class Onboard:
    """What the autopilot node and the pilot node do."""

    def __init__(self, scenario, simulator):
        self.scenario, self.simulator, self.pose = scenario, simulator, None
        self.flight = self.link = self._limits = None
        self._pose_t, self._kept, self.zero_t = -math.inf, {}, 0.0
        self.start()

    def start(self):
        number = self.simulator.number
        if not self.flight:
            self.flight, self._limits = Flight(self.scenario, number, vertical=True), None
            self.flight.recall(self._kept.get("pilot", {}))
        if not self.link:
            self.telemetry = Telemetry(self.scenario, self._on_pose)
            self.link = MavlinkLink(self.simulator.radio.link, self.telemetry, number)
            if self._kept:
                self.telemetry.recall(self._kept["autopilot"])

    def kill(self, node):
        memories = {"pilot": self.flight.memory(), "autopilot": self.telemetry.memory()}
        self._kept = json.loads(json.dumps(memories))
        if node == "pilot":
            self.flight = None
        else:
            self.link = self.link.close()

    def close(self):
        self.link.close()
        self.simulator.close()

    def resume_if_asked(self):
        if self.flight.state is State.HOLDING and "to resume" in self.flight.reason:
            tell(self.flight, "resume")
            self.telemetry.hear_operator()

    def _on_pose(self, t, pose):
        self._pose_t, self.pose = t, pose
        if self.flight:
            self.flight.observe(t - self.zero_t, pose)

    def step(self, command):
        before, flight, velocity = self.simulator.t, self.flight, np.zeros(4)
        self.simulator.run_to(before + DT)
        t = self.simulator.t
        if self.link:
            self.link.poll(t)
        if flight:
            flight.vehicle = self.telemetry.vehicle(t) if self.link else flight.vehicle
            if (limits := replace(self.telemetry.limits(), elevation_m=None)) != self._limits:
                self._limits = limits
                flight.fit(limits.applied_to(self.scenario), limits)
            veto = NO_POSE * (t - self._pose_t > self.scenario.options.pose_timeout_s)
            velocity = flight.steer(t - self.zero_t, t - before, command, veto)
        if self.link and (velocity := self.telemetry.setpoint(t, velocity)) is not None:
            self.link.send(velocity)

    def take_off(self):
        hover = Command(0, np.zeros(2), 0, 0, math.inf, route=self.simulator.position[None, :2])
        for k in itertools.count():
            self.step(hover)
            if self.flight.state is State.FLYING:
                return
            if k % 10 == 0 and self.flight.state is State.READY:
                self.simulator.take_off()
            if self.simulator.t > 300:
                raise TimeoutError(
                    f"no take-off: {self.flight.reason}; {self.simulator.texts[-3:]}"
                )


class FaultyFlight:
    """It is sent to random places, most of them beyond the fences."""

    def __init__(self, program, seed, speed):
        self._scenario, self._rng = scenario_from(**FENCED), np.random.default_rng(seed)
        self._airspace, self.found = self._scenario.airspace(), Counter()
        self._sim = Simulator.booted(program, self._scenario.origin, [1500, 1500], 1, speed)
        self._onboard, self._guided_t = Onboard(self._scenario, self._sim), 0.0
        self.clearance_m, self.heights_m, self._fault = math.inf, [], "nothing"

    def fly(self):
        self._onboard.take_off()
        for fault in self._rng.permutation(FAULTS)[:5]:
            goal = self._rng.uniform(1250, 1750, (1, 2))
            self._command = Command(self._sim.t, self._sim.position[:2], 0, 0, math.inf, route=goal)
            self._run(self._rng.uniform(5, 12))
            self._fault = fault
            self._suffer(fault)
            self._run(3)
            self._sim.switch("guided")
            self._onboard.resume_if_asked()
        self._run(3)
        self._onboard.resume_if_asked()
        self._run(2)
        self.ending = f"{self._onboard.flight.state.value} {self._onboard.flight.reason}".strip()
        self._onboard.close()
        return self

    def _suffer(self, fault):
        rng, sim = self._rng, self._sim
        sim.radio.cut, sim.radio.delay_s = (
            fault == "cut",
            rng.uniform(0.1, 1.5) * (fault == "delay"),
        )
        if fault == "mode":
            sim.switch("hold")
        elif fault == "gnss":
            jump = rng.uniform(20, 150) * np.exp(1j * rng.uniform(0, math.tau))
            sim.shift_gnss(jump.real, jump.imag)
        elif fault == "home":
            sim.move_home(rng.uniform(-100, 100), rng.uniform(-40, 40))
        elif fault == "wind":
            sim.blow(rng.uniform(3, 10), rng.uniform(0, 360))
        elif fault in ("pilot", "autopilot"):
            self._onboard.kill(fault)
        self._run(RESTART_S if fault in ("pilot", "autopilot") else rng.uniform(0.5, 10))
        sim.radio.cut, sim.radio.delay_s = False, 0.0
        sim.shift_gnss(0, 0)
        self._onboard.start()

    def _run(self, seconds):
        sim, onboard, until = self._sim, self._onboard, self._sim.t + seconds
        while sim.t < until:
            onboard.step(self._command)
            place, z = shapely.Point(sim.position[:2]), sim.position[2]
            inside = self._airspace.contains(place)
            away_m = self._airspace.boundary.distance(place)
            self.clearance_m = min(self.clearance_m, away_m if inside else -away_m)
            self.heights_m.append(z)
            self._guided_t = sim.t if sim.mode == "guided" else self._guided_t
            flying = onboard.flight and onboard.flight.state is State.FLYING
            astray = math.dist(onboard.pose.position, sim.position) > ASTRAY_M or not inside
            astray |= sim.t - self._guided_t > NOTICED_S
            for name, happened in {
                "fence": not inside,
                "floor or ceiling": not FLOOR_M < z < CEILING_M,
                "flying while astray": flying and astray,
            }.items():
                if happened:
                    self.found[f"{name} after {self._fault}"] += 1


def with_faults(program, arguments):
    flights = []
    for seed in range(arguments.first, arguments.first + arguments.count):
        flights.append(flight := FaultyFlight(program, seed, arguments.speed).fly())
        print(f"  {seed}: {flight.clearance_m:.0f} m, {flight.ending}", *flight.found, flush=True)
    heights_m = np.concatenate([each.heights_m for each in flights])
    print(
        f"{program}: {sum(bool(each.found) for each in flights)} of {len(flights)} flights crossed "
        f"a limit or were astray; at least {min(each.clearance_m for each in flights):.1f} m from "
        f"a fence, and {heights_m.min():.1f} to {heights_m.max():.1f} m high"
    )


class PilotedAircraft(Aircraft):
    """In place of a mission's point mass. Its operator lands it at home, and sends it off again."""

    def __init__(self, scenario, number, program, speed):
        super().__init__(scenario, number)
        simulator = Simulator.booted(program, scenario.origin, self.body.position, number, speed)
        self.body = Onboard(scenario, simulator)
        self.body.take_off()
        self.flight, self.body.zero_t = self.body.flight, simulator.t
        self.flight.observe(0.0, self.body.pose)
        self.track, self.returns = [], 0

    def fly(self, t, until, dt, command):
        simulator, flight = self.body.simulator, self.flight
        while simulator.t < until + self.body.zero_t - DT / 2:
            self.body.step(command)
        self.track.append(simulator.position)
        if flight.reason.startswith("at home") and simulator.mode == "guided":
            simulator.switch("land")
            self.returns += 1
        elif flight.state is State.READY and not flight.homing.homeward:
            simulator.take_off()

    def beacon(self):
        return replace(super().beacon(), t=self.body.simulator.t - self.body.zero_t)


def error_m(mission):
    scores = (score(step.estimate, step.truth, edge=True) for step in mission.steps())
    return np.mean([each["front_error_m"] for each in scores])


def on_a_mission(program, arguments):
    """Twenty minutes of `field`, with a battery that lasts for less."""
    field = load_scenario(scenario_path("field"))
    drone = {"endurance_s": 900, "start_m": field.drone_start.tolist(), "speeds_mps": [10]}
    for seed in range(arguments.first, arguments.first + arguments.count):
        options = {"seed": seed, "drones": arguments.drones}
        scenario = field.replace(steps=60, drone=drone, camera=REAL_RIG, options=options)
        mission, numbers = Mission(scenario), range(1, arguments.drones + 1)
        mission.aircraft = [PilotedAircraft(scenario, k, program, arguments.speed) for k in numbers]
        flown_m, ideal_m = error_m(mission), error_m(Mission(scenario))
        pairs = itertools.combinations([np.array(each.track) for each in mission.aircraft], 2)
        apart_m = min((np.hypot(*(a - b).T[:2]).min() for a, b in pairs), default=math.inf)
        print(
            f"{program}, seed {seed}: {flown_m:.1f} m, {flown_m / ideal_m:.2f} of a point mass's; "
            f"{sum(each.returns for each in mission.aircraft)} returns; {apart_m:.0f} m apart",
            flush=True,
        )
        for each in mission.aircraft:
            each.body.close()


if __name__ == "__main__":
    kinds = {"faults": with_faults, "mission": on_a_mission}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("programs", nargs="+", metavar="PROGRAM")
    parser.add_argument("--count", type=int, default=50, help="flights on each simulator")
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--drones", type=int, default=1, help="on a mission")
    parser.add_argument("--speed", type=int, default=10, help="times real time, at most")
    arguments = parser.parse_args()
    for program in arguments.programs:
        kinds[arguments.kind](program, arguments)
