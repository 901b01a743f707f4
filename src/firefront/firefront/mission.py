"""A simulated mission in one process: the objects of the ROS graph, called in turn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from firefront.parts import check_parts
from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import NO_GROUND, Detector, blinded
from firefront_core.beacon import Beacon
from firefront_core.belief import Estimate
from firefront_core.command import Command
from firefront_core.errors import InputError
from firefront_core.runs.rows import FlightRow
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import Intake
from firefront_core.sensing.poses import PoseHistory
from firefront_drone.flight import Flight
from firefront_estimator.tracker import Tracker
from firefront_planner.fleet import Fleet
from firefront_planner.planners import seconds_between_plans
from firefront_sim.drone import PointMass
from firefront_sim.world import World


@dataclass(frozen=True)
class Step:
    flight: list[FlightRow]  # each drone, where each of its commands ended
    scans: list[Scan]
    estimate: Estimate
    truth: Estimate


class Aircraft:
    """A point mass with its pilot and its camera."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        self.number, self.body = number, PointMass(scenario, number)
        vertical = bool(scenario.terrain) or scenario.lands
        self.flight = Flight(scenario, number, vertical=vertical, crewed=scenario.lands)
        self.detector, self._in_fleet = Detector(scenario), scenario.options.drones > 1
        self.poses = PoseHistory()
        self.flight.observe(0.0, self.body.pose)

    def fly(self, t: float, until: float, dt: float, command: Command) -> None:
        self.body.fly(self.flight.steer(t, dt, command), dt)
        self.flight.observe(until, self.body.pose)

    def beacon(self) -> Beacon:
        beacon = self.flight.beacon()
        assert beacon
        return beacon

    def look(self, t: float, world: World) -> Scan:
        pose = self.body.pose
        if not world.renders(pose):
            scan: Scan | None = world.scan(t, pose, self.number)
        else:
            trail = Trail.of(self.poses, t) or pose
            scan = self.detector.scan(t, world.image(t, pose, self.number), trail)
        if scan is None:
            raise InputError(f"camera: rendered a frame that {NO_GROUND}")
        scan = blinded(scan)
        return replace(scan, drone=self.number) if self._in_fleet else scan


class Mission:
    def __init__(self, scenario: Scenario) -> None:
        check_parts(scenario)
        self._scenario = scenario
        self._fleet, self.tracker = Fleet(scenario), Tracker(scenario)
        self._world, self._intake = World(scenario), Intake(scenario.step_s)
        self.aircraft = [Aircraft(scenario, k + 1) for k in range(scenario.options.drones)]

    def steps(self) -> Iterator[Step]:
        ticks, tracker = self._scenario.ticks, self.tracker
        t, holds_s = 0.0, seconds_between_plans(self._fleet.planner, self._scenario)
        between, beacons = round(holds_s / ticks.period_s), self._beacons()
        self._follow(t)
        for step in range(self._scenario.steps):
            flight, scans, estimates = [], [], []
            for tick in range(step * ticks.per_step + 1, (step + 1) * ticks.per_step + 1):
                if (tick - 1) % between == 0:
                    decisions = self._fleet.decide(tracker.belief(t), beacons, holds_s)
                for each in self.aircraft:
                    each.flight.traffic.beacons = beacons
                    each.fly(t, ticks.time(tick), ticks.period_s, decisions[each.number][0])
                t, beacons = ticks.time(tick), self._beacons()
                self._follow(t)
                if tick % between == 0:
                    flight += [FlightRow.of(each, decisions[each.drone][0]) for each in beacons]
                for each in self.aircraft if tick % ticks.per_scan == 0 else ():
                    if not self._intake.refusal(scan := each.look(t, self._world)):
                        scans.append(scan)
                        estimates += tracker.add(scan)
            yield Step(flight, scans, estimates[-1], self._world.truth(t))

    def _follow(self, t: float) -> None:
        for each in self.aircraft:
            each.poses.add(t, each.body.pose)
            self._world.follow(t, each.body.pose, each.number)

    def _beacons(self) -> list[Beacon]:
        return [each.beacon() for each in self.aircraft]
