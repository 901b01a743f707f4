"""The rows of a run folder's JSON Lines files."""

import base64
import binascii
import io
import json
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from firefront_core.beacon import Beacon
from firefront_core.belief import Estimate, Front
from firefront_core.command import Command
from firefront_core.errors import InputError
from firefront_core.files.textfile import check_file, read_text
from firefront_core.ground.cells import MEMORY_S, Ground
from firefront_core.scan import Footprint, Scan
from firefront_core.settings.schema import XY, Count, Number, Section, validate

MAX_MB, MAX_ROW_MB = 1000, 50
WindPart = Annotated[Number, Field(ge=-60, le=60)]
Matrix = tuple[tuple[float, float], tuple[float, float]]


class Record(Section):
    """One line of a file."""


class Row(Record):
    t: Number = Field(ge=0)


class FootprintCell(Section):
    center: XY | None = None
    radius: Number | None = Field(None, gt=0)
    polygon: list[XY] | None = Field(None, min_length=3)

    @model_validator(mode="after")
    def _disc_or_polygon(self) -> "FootprintCell":
        if self.polygon is None and (self.center is None or self.radius is None):
            raise ValueError("give center and radius, or polygon")
        return self


class GroundCell(Section):
    corner: XY
    cell_m: Number
    size: tuple[Count, Count]  # columns, rows
    memory_s: Number = MEMORY_S
    cells: str  # `Ground.packed`, in Base64

    @classmethod
    def of(cls, ground: Ground) -> "GroundCell":
        rows, columns = ground.cells.shape
        return cls(
            corner=tuple(ground.corner),
            cell_m=ground.cell_m,
            size=(columns, rows),
            memory_s=ground.memory_s,
            cells=base64.b64encode(ground.packed).decode(),
        )

    def ground(self) -> Ground:
        try:
            data = base64.b64decode(self.cells.encode())
        except binascii.Error:
            data = b""
        return Ground.unpacked(np.array(self.corner), self.cell_m, self.size, self.memory_s, data)


def _four_pairs(items: list[Any]) -> bool:
    return len(items) == 4 and all(isinstance(each, list) and len(each) == 2 for each in items)


class ScanRow(Row):
    model_config = ConfigDict(extra="ignore")  # a user's recorder may log more
    footprint: FootprintCell
    points: list[XY]
    wind_mps: tuple[WindPart, WindPart] | None = None
    ground: GroundCell | None = None
    source: str | None = None
    corners: list[XY] | None = None
    unreadable: str | None = None
    placement_m: Number | None = None
    drone: Count | None = None

    @model_validator(mode="before")
    @classmethod
    def _ours_alone(cls, data: Any) -> Any:
        """A user's recorder may have keys of the same names, which hold something else."""
        kinds: dict[str, Any] = {"ground": dict | GroundCell, "source": str, "corners": list}
        kinds["drone"] = int
        if not isinstance(data, dict):
            return data
        if isinstance(data.get("corners"), list) and not _four_pairs(data["corners"]):
            kinds["corners"] = ()
        if isinstance(data.get("ground"), dict) and "cells" not in data["ground"]:
            kinds["ground"] = GroundCell
        return {
            key: value for key, value in data.items() if isinstance(value, kinds.get(key, object))
        }

    @classmethod
    def of(cls, scan: Scan) -> "ScanRow":
        view = scan.footprint
        disc = {"center": view.center.tolist(), "radius": view.radius}
        footprint = disc if view.is_disc else {"polygon": view.polygon.tolist()}
        return cls.model_validate(
            {
                "t": scan.t,
                "footprint": footprint,
                "points": scan.points.tolist(),
                "wind_mps": scan.wind_mps,
                "ground": scan.ground and GroundCell.of(scan.ground),
                "source": scan.source,
                "corners": None if scan.corners is None else scan.corners.tolist(),
                "unreadable": scan.unreadable,
                "placement_m": scan.placement_m or None,
                "drone": scan.drone,
            }
        )

    def scan(self) -> Scan:
        cell = self.footprint
        if cell.polygon:
            view = Footprint(polygon=np.array(cell.polygon))
        else:
            view = Footprint(np.array(cell.center), cell.radius or 0.0)
        return Scan(
            self.t,
            view,
            np.array(self.points, float).reshape(-1, 2),
            self.wind_mps,
            self.ground.ground() if self.ground else None,
            self.source,
            np.array(self.corners) if self.corners else None,
            self.unreadable,
            self.placement_m or 0.0,
            self.drone,
        )


class FrontCell(Section):
    points: list[tuple[float, float]] = Field(min_length=3)
    cov: list[Matrix] | None = None
    unseen_s: list[float] | None = None
    speed_mps: list[float] | None = None

    @classmethod
    def of(cls, front: Front) -> "FrontCell":
        return cls(**{key: each.tolist() for key, each in vars(front).items() if each is not None})

    def front(self) -> Front:
        return Front(**{key: np.array(each) for key, each in self if each})


class FrontsRow(Row):
    fronts: list[FrontCell]
    islands: list[FrontCell] = Field([])

    @classmethod
    def of(cls, estimate: Estimate) -> "FrontsRow":
        fronts, islands = (
            [FrontCell.of(front) for front in rings]
            for rings in (estimate.fronts, estimate.islands)
        )
        return cls(t=estimate.t, fronts=fronts, islands=islands)

    def estimate(self) -> Estimate:
        fronts, islands = (
            [cell.front() for cell in cells] for cells in (self.fronts, self.islands)
        )
        return Estimate(self.t, fronts, islands)


class FlightRow(Row):
    """Where a drone was at `t`, and what the decision that took it there cost."""

    position: tuple[float, float]
    plan_s: float
    rollouts: int
    drone: int = 1
    z: float | None = None  # which release 1 did not record
    state: str | None = None
    reason: str | None = None
    left_s: float | None = None  # until the battery's reserve

    @classmethod
    def of(cls, beacon: Beacon, flown: Command | None = None) -> "FlightRow":
        x, y, z = beacon.position.tolist()
        return cls(
            t=beacon.t,
            position=(x, y),
            plan_s=flown.plan_s if flown else 0.0,
            rollouts=flown.rollouts if flown else 0,
            drone=beacon.drone,
            z=z,
            state=beacon.state or None,
            reason=beacon.reason or None,
            left_s=round(beacon.left_s) if math.isfinite(beacon.left_s) else None,
        )


class HeatRow(Row):
    view: list[tuple[float, float]]
    placement_m: float
    spots: list[list[float]]  # x, y, area and peak temperature


class TileRow(Row):
    view: list[tuple[float, float]]
    corner: tuple[float, float]
    cell_m: float
    jpeg: str  # in Base64


class OrderRow(Row):
    drone: int
    order: str
    what: str
    accepted: bool
    answer: str


class AirspaceRow(Row):
    """The fences from `t` on."""

    geofence_m: list[tuple[float, float]] | None = None
    no_fly_m: list[list[tuple[float, float]]]


class ClockRow(Record):
    version: Literal[1]
    first_frame: datetime | None  # as the recording wrote it, with or without a zone
    is_utc: bool  # and so says nothing of the local zone
    ground_m: float | None  # above the sea, of z = 0


class CalibrationRow(Record):
    version: Literal[1]
    calibration: list[str]  # lines of a parameter file
    alerts: list[str]


RowT = TypeVar("RowT", bound=Record)


def append_row(path: Path, row: Record) -> None:
    """One write, so that a killed process leaves the row whole or absent."""
    with path.open("ab") as file:
        file.write(json.dumps(row.model_dump(exclude_none=True), allow_nan=False).encode() + b"\n")


def drop_torn_end(path: Path) -> None:
    """Cuts off a last line that a power loss left unfinished, so that rows can be added."""
    with path.open("r+b") as file:
        file.truncate(file.read().rfind(b"\n") + 1)


def read_rows(
    path: Path, kind: type[RowT], *, torn_end: bool = False
) -> Iterator[tuple[str, RowT]]:
    """Each row with its `file:line`. `torn_end` forgives a last line cut short by a power loss."""
    for number, line in enumerate(_lines(path), 1):
        if line.strip() and (line.endswith("\n") or not torn_end):
            where = f"{path}:{number}"
            yield where, parse_row(line, kind, where)


def _lines(path: Path) -> Iterator[str]:
    """As Firefront wrote it, a file of any size is read a line at a time."""
    check_file(path, math.inf)
    with path.open("rb") as file:
        first = file.readline(MAX_ROW_MB * 10**6)
        if first.startswith(b'{"t": ') and first.endswith(b"}\n") and first.isascii():
            yield first.decode()
            yield from (line.decode(errors="replace").rstrip("\x1a") for line in file)
            return
    yield from io.StringIO(read_text(path, MAX_MB))


def parse_row(line: str, kind: type[RowT], where: str) -> RowT:
    try:
        data: Any = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{where}: not valid JSON ({error}); write one object a line") from None
    return validate(kind, data, lambda _: where)


def read_scans(path: Path) -> list[tuple[str, Scan]]:
    """The scans in a file with their `file:line`, earliest first."""
    check_file(path, MAX_MB)
    scans = [(where, row.scan()) for where, row in read_rows(path, ScanRow)]
    if not scans:
        raise InputError(f"{path}: holds no scans")
    for where, scan in scans:
        if defect := scan.defect():
            raise InputError(f"{where}: the scan {defect}")
    return sorted(scans, key=lambda pair: pair[1].t)
