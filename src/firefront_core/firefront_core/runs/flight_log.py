"""Which of the drones' beacons become rows of flight.jsonl."""

from collections import defaultdict, deque

from firefront_core.beacon import Beacon
from firefront_core.command import Command
from firefront_core.numerics.timeline import SAME_TIME_S
from firefront_core.runs.rows import FlightRow

ROW_S = 2.0


class FlightLog:
    """In lockstep, a row where each command ends. Otherwise a row every few seconds."""

    def __init__(self, step_s: float, *, lockstep: bool) -> None:
        self.written_t = defaultdict[int, float](lambda: -1.0)  # each drone's last row
        self._lockstep, self._every_s = lockstep, min(step_s / 2, ROW_S)
        self._commands = defaultdict[int, deque[Command]](
            lambda: deque(maxlen=None if lockstep else 1)
        )
        self._beacons = deque[Beacon]()  # until the commands that they were flown under are known

    def add_command(self, drone: int, command: Command) -> None:
        self._commands[drone].append(command)

    def add_beacon(self, beacon: Beacon) -> None:
        self._beacons.append(beacon)

    def take_rows(self) -> list[FlightRow]:
        rows = []
        while self._beacons:
            beacon = self._beacons[0]
            commands, last_t = self._commands[beacon.drone], self.written_t[beacon.drone]
            if not self._lockstep:
                due = beacon.t // self._every_s > last_t // self._every_s
                flown = commands[-1] if commands else None
            elif commands:
                due = beacon.t >= commands[0].end_t - SAME_TIME_S
                flown = commands.popleft() if due else None
            else:
                break
            self._beacons.popleft()
            if due:
                self.written_t[beacon.drone] = beacon.t
                rows.append(FlightRow.of(beacon, flown))
        return rows
