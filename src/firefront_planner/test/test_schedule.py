import numpy as np
import pytest

from firefront_core.beacon import Beacon
from firefront_core.belief import Belief
from firefront_core.command import Plan
from firefront_planner.schedule import Schedule
from support import plain

HERE = np.array([1500.0, 1500, 100])


class Hover:
    plans_each_scan = True

    def __init__(self, scenario):
        pass

    def plan(self, belief, position, deadline_s):
        return Plan(0.0, 0.0)


def schedule_of(drones, *, lockstep):
    options = {"drones": drones, "planner": f"{__name__}:Hover"}
    scenario = plain(steps=1, step_s=20, camera={"scans_per_step": 2}, options=options)
    return Schedule(scenario, lockstep=lockstep), [Beacon(k + 1, 0, HERE) for k in range(drones)]


def ends_of_commands(schedule, t, beacons):
    assert schedule.is_due(t, beacons)
    issued = schedule.issue(t, schedule.decide(Belief(t, []), beacons), beacons)
    return [command.end_t for command, _ in issued.values()]


@pytest.mark.parametrize("drones", [1, 3])
def test_in_lockstep_each_decision_waits_for_its_scan_and_none_follows_the_end(drones):
    schedule, beacons = schedule_of(drones, lockstep=True)
    for t in (0, 10):
        assert not schedule.is_due(t, beacons)
        schedule.belief_is_at(t)
        assert ends_of_commands(schedule, t, beacons) == [t + 10] * drones
    schedule.belief_is_at(20)
    assert not schedule.is_due(20, beacons)


@pytest.mark.parametrize("drones", [1, 3])
def test_in_flight_it_decides_on_news_and_at_each_step_without_any(drones):
    schedule, beacons = schedule_of(drones, lockstep=False)
    assert ends_of_commands(schedule, 1, beacons) == [24] * drones
    schedule.belief_is_at(1.1)
    assert not schedule.is_due(1.2, beacons)
    assert ends_of_commands(schedule, 2, beacons) == [24] * drones
    assert not schedule.is_due(20.5, beacons)
    assert not schedule.is_due(21, [])
    assert schedule.is_due(5, beacons[1:]) == (drones > 1)
    assert ends_of_commands(schedule, 21, beacons) == [44] * drones
