"""A run's folder: the scenario that it ran, and rows appended as they happen."""

import base64
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from firefront_core.belief import Estimate
from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text, write_atomically
from firefront_core.runs.rows import (
    AirspaceRow,
    CalibrationRow,
    FlightRow,
    FrontsRow,
    HeatRow,
    OrderRow,
    RowT,
    ScanRow,
    TileRow,
    append_row,
    drop_torn_end,
    parse_row,
    read_rows,
)
from firefront_core.runs.writing import Writing
from firefront_core.scan import Scan
from firefront_core.scenario import FORMAT_VERSION, Scenario
from firefront_core.scenario_file import load_quietly, save_scenario

SCANS, ESTIMATES, TRUTH, FLIGHT = "scans.jsonl", "estimates.jsonl", "truth.jsonl", "flight.jsonl"
ORDERS, AIRSPACE, HEAT, TILES = "orders.jsonl", "airspace.jsonl", "heat.jsonl", "tiles.jsonl"
WARNINGS, PLANNERS = "warnings.txt", "planner: "
_TIME = re.compile(rb'"t": ?(-?[\d.e+-]+)')


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.scenario_path = path / "scenario.yaml"
        self.checkpoint_path = path / "checkpoint.npz"
        self.report_path = path / "report.html"

    @classmethod
    def create(cls, path: Path | None, scenario: Scenario) -> "RunFolder":
        """A new run at `path`, or under runs/ named for the time. Never over an existing one."""
        try:
            folder = cls(_fresh_folder() if path is None else path)
            folder.path.mkdir(parents=True, exist_ok=True)
            if any(folder.path.iterdir()):
                raise FileExistsError
            folder.scenario_path.touch(exist_ok=False)  # of two racing runs, one loses here
        except FileExistsError:
            raise InputError(f"{path}: already holds files; choose a new or empty folder") from None
        except OSError as error:
            raise InputError(f"{path or 'runs'}: cannot write here: {error.strerror}") from None
        save_scenario(scenario, folder.scenario_path)
        for name in (SCANS, ESTIMATES, FLIGHT):
            (folder.path / name).touch()
        folder.write_summary({})
        folder.add_warnings(scenario.warnings)
        return folder

    def scenario(self) -> Scenario:
        if not self.scenario_path.is_file():
            raise InputError(f"{self.path}: is not a run folder; it has no scenario.yaml")
        return load_quietly(self.scenario_path)

    def mend(self) -> None:
        """Makes the files safe to append to after a crash."""
        for path in self.path.glob("*.jsonl"):
            drop_torn_end(path)

    def writing(self) -> Writing:
        return Writing(self.path)

    def count(self, name: str) -> int:
        with (self.path / name).open("rb") as rows:
            return sum(1 for _ in rows)

    def last_t(self, name: str, default: float = 0.0) -> float:
        """The latest time in a file of rows."""
        with (self.path / name).open("rb") as rows:
            times = (_TIME.search(row) for row in rows if row.endswith(b"\n"))
            return max((float(found[1]) for found in times if found), default=default)

    def add_scan(self, scan: Scan) -> None:
        append_row(self.path / SCANS, ScanRow.of(scan))
        self.add_picture(scan)

    def add_picture(self, scan: Scan) -> None:
        """Its hot spots and its piece of the mosaic, if it has them."""
        seen: dict[str, Any] = {"t": scan.t, "view": scan.footprint.polygon.tolist()}
        if scan.spots is not None:
            heat = HeatRow(**seen, placement_m=scan.placement_m, spots=scan.spots.tolist())
            append_row(self.path / HEAT, heat)
        if tile := scan.tile:
            seen |= {"corner": tile.corner.round(2).tolist(), "cell_m": tile.cell_m}
            append_row(
                self.path / TILES, TileRow(**seen, jpeg=base64.b64encode(tile.jpeg).decode())
            )

    def add_estimate(self, estimate: Estimate) -> None:
        append_row(self.path / ESTIMATES, FrontsRow.of(estimate))

    def add_truth(self, truth: Estimate) -> None:
        append_row(self.path / TRUTH, FrontsRow.of(truth))

    def add_position(self, row: FlightRow) -> None:
        append_row(self.path / FLIGHT, row)

    def add_order(self, row: OrderRow) -> None:
        append_row(self.path / ORDERS, row)

    def add_airspace(self, row: AirspaceRow) -> None:
        append_row(self.path / AIRSPACE, row)

    def write_summary(self, figures: dict[str, Any]) -> None:
        summary = {"version": FORMAT_VERSION} | figures
        write_atomically(self.path / "summary.json", json.dumps(summary, indent=2) + "\n")

    def write_calibration(self, figures: dict[str, list[str]], drone: int = 0) -> None:
        """The lines of a camera's `calibration`, and its `alerts`. `drone` is 0 for a lone one."""
        text = json.dumps({"version": FORMAT_VERSION} | figures, indent=2) + "\n"
        write_atomically(self.path / f"calibration{drone or ''}.json", text)

    def calibration(self) -> dict[str, list[str]]:
        """Of all cameras, with each drone of a fleet named."""
        figures: dict[str, list[str]] = {"calibration": [], "alerts": []}
        for path in sorted(self.path.glob("calibration*.json")):
            drone = path.stem.removeprefix("calibration")
            row = parse_row(read_text(path, 1), CalibrationRow, str(path))
            figures["calibration"] += [f"# Drone {drone}"] * bool(drone) + row.calibration
            figures["alerts"] += [f"drone {drone}: " * bool(drone) + each for each in row.alerts]
        return figures

    def add_warnings(self, warnings: Sequence[str]) -> None:
        if warnings:
            lines = [*self.warnings(), *warnings]
            write_atomically(self.path / WARNINGS, "".join(f"{line}\n" for line in lines))

    def add_planner_warnings(self, warnings: Sequence[str]) -> list[str]:
        return self.add_new_warnings([PLANNERS + " ".join(each.split()) for each in warnings])

    def add_new_warnings(self, lines: Sequence[str]) -> list[str]:
        """Returns those that are new to this run."""
        known = self.warnings() if lines else []
        self.add_warnings(new := [line for line in lines if line not in known])
        return new

    def warnings(self) -> list[str]:
        path = self.path / WARNINGS
        return read_text(path, 20).splitlines() if path.exists() else []

    def rows(self, name: str, kind: type[RowT]) -> Iterator[RowT]:
        if (path := self.path / name).exists():
            yield from (row for _, row in read_rows(path, kind, torn_end=True))

    def fronts(self, name: str) -> Iterator[Estimate]:
        return (row.estimate() for row in self.rows(name, FrontsRow))


def _fresh_folder() -> Path:
    name = datetime.now().strftime("%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        path = Path("runs", name if attempt == 1 else f"{name}-{attempt}")
        try:
            path.mkdir(parents=True)
            break
        except FileExistsError:
            continue
    return path
