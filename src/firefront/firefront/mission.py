"""A simulated mission in one process: the objects of the ROS graph, called in turn."""

from collections.abc import Iterator
from dataclasses import dataclass

from firefront.parts import check_parts
from firefront_camera.detector import NO_GROUND, Detector
from firefront_core.belief import Estimate
from firefront_core.command import Command
from firefront_core.errors import InputError
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import Intake
from firefront_drone.flight import Flight
from firefront_estimator.tracker import Tracker
from firefront_planner.planners import decide, make_planner, seconds_between_plans
from firefront_sim.drone import PointMass
from firefront_sim.world import World


@dataclass(frozen=True)
class Step:
    commands: list[Command]
    arrival: Command  # a hold where the last one ended
    scans: list[Scan]
    estimate: Estimate
    truth: Estimate


class Mission:
    def __init__(self, scenario: Scenario) -> None:
        check_parts(scenario)
        self._scenario = scenario
        self._planner, self.tracker = make_planner(scenario), Tracker(scenario)
        self._world = World(scenario)
        self._drone = PointMass(scenario)
        self._flight = Flight(scenario, point_mass=True, vertical=bool(scenario.terrain))
        self._detector, self._intake = Detector(scenario), Intake(scenario.step_s)

    def steps(self) -> Iterator[Step]:
        ticks, drone, tracker = self._scenario.ticks, self._drone, self.tracker
        t, holds_s = 0.0, seconds_between_plans(self._planner, self._scenario)
        between = round(holds_s / ticks.period_s)
        for step in range(self._scenario.steps):
            commands, scans, estimates = [], [], []
            for tick in range(step * ticks.per_step + 1, (step + 1) * ticks.per_step + 1):
                if (tick - 1) % between == 0:
                    command, _ = decide(self._planner, tracker.belief(t), drone.position, holds_s)
                    commands.append(command)
                self._flight.observe(t, drone.pose)
                drone.fly(self._flight.steer(t, ticks.period_s, command), ticks.period_s)
                t = ticks.time(tick)
                if tick % ticks.per_scan == 0:
                    scan = self._look(t)
                    if not self._intake.refusal(scan):
                        scans.append(scan)
                        estimates += tracker.add(scan)
                    elif scan.unreadable:
                        raise InputError(f"camera: rendered a frame that {scan.unreadable}")
            arrival = Command(t, drone.position, 0.0, 0.0, 0.0)
            yield Step(commands, arrival, scans, estimates[-1], self._world.truth(t))

    def _look(self, t: float) -> Scan:
        pose = self._drone.pose
        if not self._scenario.camera.renders:
            return self._world.scan(t, pose)
        if (scan := self._detector.scan(t, self._world.image(t, pose), pose)) is None:
            raise InputError(f"camera: rendered a frame that {NO_GROUND}")
        return scan
