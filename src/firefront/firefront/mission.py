"""A simulated mission in one process: the objects of the ROS graph, called in turn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from firefront.parts import check_parts
from firefront_camera.calibration.trail import Trail
from firefront_camera.detector import NO_GROUND, Detector
from firefront_core.beacon import Beacon
from firefront_core.belief import Estimate
from firefront_core.command import Command
from firefront_core.errors import InputError
from firefront_core.runs.flight_log import FlightLog
from firefront_core.runs.rows import FlightRow
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import Intake
from firefront_core.sensing.poses import PoseHistory
from firefront_drone.flight import Flight
from firefront_estimator.tracker import Tracker
from firefront_planner.schedule import Schedule
from firefront_sim.drone import PointMass
from firefront_sim.world import World


@dataclass(frozen=True)
class Step:
    flight: list[FlightRow]  # each drone, where each of its commands ended
    scans: list[Scan]
    estimate: Estimate
    truth: Estimate
    warnings: tuple[str, ...] = ()  # the planner's, at any decision of the step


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
            trail = Trail.of(self.poses, t)
            assert trail  # the pose of this very time is there
            scan = self.detector.scan(t, world.image(t, pose, self.number), trail)
        if scan is None:
            raise InputError(f"camera: rendered a frame that {NO_GROUND}")
        return replace(scan, drone=self.number) if self._in_fleet else scan


class Mission:
    def __init__(self, scenario: Scenario) -> None:
        check_parts(scenario)
        self._scenario = scenario
        self._schedule, self.tracker = Schedule(scenario, lockstep=True), Tracker(scenario)
        self._log = FlightLog(scenario.step_s, lockstep=True)
        self._commands: dict[int, Command] = {}
        self._world, self._intake = World(scenario), Intake(scenario.step_s)
        self.aircraft = [Aircraft(scenario, k + 1) for k in range(scenario.options.drones)]

    def steps(self) -> Iterator[Step]:
        ticks, t = self._scenario.ticks, 0.0
        beacons = self._report(t)
        self._schedule.belief_is_at(t)
        for step in range(self._scenario.steps):
            scans, estimates, warnings = [], [], []
            for tick in range(step * ticks.per_step + 1, (step + 1) * ticks.per_step + 1):
                if self._schedule.is_due(t, beacons):
                    self._decide(t, beacons)
                    warnings += self._schedule.fleet.warnings()
                for each in self.aircraft:
                    each.flight.traffic.beacons = beacons
                    each.fly(t, ticks.time(tick), ticks.period_s, self._commands[each.number])
                beacons = self._report(t := ticks.time(tick))
                if tick % ticks.per_scan == 0:
                    looks = [each.look(t, self._world) for each in self.aircraft]
                    scans += (kept := [scan for scan in looks if self._intake.keeps(scan)])
                    estimates += self.tracker.add_round(t, kept)
                    self._schedule.belief_is_at(t)
            flight, told = self._log.take_rows(), tuple(dict.fromkeys(warnings))
            yield Step(flight, scans, estimates[-1], self._world.truth(t), told)

    def _decide(self, t: float, beacons: list[Beacon]) -> None:
        decisions = self._schedule.decide(self.tracker.belief(t), beacons)
        for drone, (command, _) in self._schedule.issue(t, decisions, beacons).items():
            self._commands[drone] = command
            self._log.add_command(drone, command)

    def _report(self, t: float) -> list[Beacon]:
        """Tells the cameras and the log where each drone now is."""
        beacons = [each.beacon() for each in self.aircraft]
        for each, beacon in zip(self.aircraft, beacons, strict=True):
            each.poses.add(t, each.body.pose)
            self._world.follow(t, each.body.pose, each.number)
            self._log.add_beacon(beacon)
        return beacons
