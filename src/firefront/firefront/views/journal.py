"""A run's JSON Lines file, indexed by time and read a row at a time, while it may still grow."""

import bisect
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

_TIME = re.compile(rb'"t": ?(-?[\d.e+-]+)')
_DRONE = re.compile(rb'"drone": ?(\d+)')
TAIL = 400  # bytes, within which a row names its drone, and says if it is unreadable


class Entry(NamedTuple):
    t: float
    offset: int
    drone: int
    unreadable: bool


class Journal:
    def __init__(self, path: Path) -> None:
        self.entries: list[Entry] = []  # earliest first
        self.drones: set[int] = set()
        self._path, self._read = path, 0

    def refresh(self) -> None:
        """A last line without its end is left for the next time."""
        if not self._path.is_file():
            return
        if self._path.stat().st_size < self._read:
            self.entries, self._read = [], 0
        with self._path.open("rb", buffering=1 << 20) as file:
            file.seek(self._read)
            for line in file:
                if not line.endswith(b"\n"):
                    break
                if time := _TIME.search(line):
                    drone = int(found[1]) if (found := _DRONE.search(line[-TAIL:])) else 1
                    unreadable = b'"unreadable": "' in line[-TAIL:]
                    entry = Entry(float(time[1]), self._read, drone, unreadable)
                    bisect.insort(self.entries, entry)
                    self.drones.add(entry.drone)
                self._read += len(line)

    def between(self, after_t: float, until_t: float) -> list[Entry]:
        first, last = (
            bisect.bisect_right(self.entries, (t, self._read)) for t in (after_t, until_t)
        )
        return self.entries[first:last]

    def last_of_each(self, until_t: float) -> list[Entry]:
        """Each drone's latest entry."""
        found: dict[int, Entry] = {}
        for entry in reversed(self.between(-1, until_t)):
            found.setdefault(entry.drone, entry)
            if len(found) == len(self.drones):
                break
        return [found[drone] for drone in sorted(found)]

    def rows(self, entries: list[Entry]) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.lines(entries)]

    def lines(self, entries: list[Entry]) -> list[bytes]:
        lines = []
        if entries:
            with self._path.open("rb") as file:
                for entry in entries:
                    file.seek(entry.offset)
                    lines.append(file.readline())
        return lines
