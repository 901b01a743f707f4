"""A simulated mission in one process: the objects of the ROS graph, called in turn."""

from collections.abc import Iterator
from dataclasses import dataclass

from firefront_core.belief import Estimate
from firefront_core.command import Command
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.timeline import Ticks
from firefront_estimator.filters import filter_class
from firefront_estimator.tracker import Tracker
from firefront_planner.pilot import Pilot
from firefront_planner.planners import decide, make_planner
from firefront_sim.drone import PointMass
from firefront_sim.world import World


@dataclass(frozen=True)
class Step:
    command: Command
    arrival: Command  # a hold where the leg ended
    scans: list[Scan]
    estimate: Estimate
    truth: Estimate


class Mission:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._planner, self.tracker = make_planner(scenario), Tracker(scenario)
        self._world, self._drone, self._pilot = (
            World(scenario),
            PointMass(scenario),
            Pilot(scenario),
        )

    def steps(self) -> Iterator[Step]:
        ticks, drone, tracker = Ticks.of(self._scenario), self._drone, self.tracker
        t = 0.0
        for step in range(self._scenario.steps):
            command, _ = decide(self._planner, tracker.belief(t), drone.position, ticks.step_s)
            scans, estimates = [], []
            for tick in range(step * ticks.per_step + 1, (step + 1) * ticks.per_step + 1):
                drone.fly(self._pilot.velocity(t, drone.position, command), ticks.period_s)
                t = ticks.time(tick)
                if tick % ticks.per_scan == 0:
                    scans.append(self._world.scan(t, drone.position))
                    estimates += tracker.add(scans[-1])
            arrival = Command(t, drone.position, 0.0, 0.0, 0.0)
            yield Step(command, arrival, scans, estimates[-1], self._world.truth(t))


def check_parts(scenario: Scenario) -> None:
    """Refuses a filter or planner that cannot run, before anything starts."""
    filter_class(scenario)
    make_planner(scenario)
