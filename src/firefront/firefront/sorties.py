"""Carries a run on with a later flight: on its clock, from its ground, and with its calibration."""

import contextlib
import io
import math
import shutil
import zipfile
from datetime import datetime, timezone, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text, write_atomically
from firefront_core.numerics.clocks import on_one_clock
from firefront_core.runs.folder import SCANS, RunFolder
from firefront_core.runs.rows import ClockRow, parse_row
from firefront_core.runs.writing import is_being_written
from firefront_core.scenario import Scenario
from firefront_core.sensing.intake import MAX_GAP_STEPS
from firefront_core.settings.options import Calibration

if TYPE_CHECKING:
    from firefront_camera.gain import GainModel

CLOCK, LOOKS = "clock.json", "looks.npz"
ANEW = "start a new map whose fire.perimeter is the run's perimeter.geojson"


def reopened(run: Path, out: Path | None) -> RunFolder:
    """The run itself, or with `out` a copy of it."""
    folder = RunFolder(run)
    folder.scenario()
    if is_being_written(run):
        raise InputError(f"{run}: is still being written; stop that mission or `map` first")
    if out and out.resolve() != run.resolve():
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(f"{out}: already holds files; choose a new or empty folder")
        shutil.copytree(run, out, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for path in (out, *out.glob("*/")):
            path.chmod(path.stat().st_mode | 0o200)
        folder = RunFolder(out)
    folder.mend()
    return folder


def write_clock(folder: RunFolder, clock: datetime | None, ground_m: float) -> None:
    is_utc = bool(clock and clock.tzinfo is timezone.utc)
    known_m = ground_m if math.isfinite(ground_m) else None
    row = ClockRow(version=1, first_frame=clock, is_utc=is_utc, ground_m=known_m)
    write_atomically(folder.path / CLOCK, row.model_dump_json(indent=2) + "\n")


def _clock(folder: RunFolder) -> tuple[datetime | None, float]:
    """Of t = 0, and the height of z = 0. A flown or a released run has only its scenario."""
    if not (path := folder.path / CLOCK).exists():
        start = folder.scenario().start_time
        return start and start.astimezone(timezone.utc), math.nan
    row = parse_row(read_text(path, 1), ClockRow, str(path))
    first = row.first_frame and row.is_utc and row.first_frame.astimezone(timezone.utc)
    return first or row.first_frame, math.nan if row.ground_m is None else row.ground_m


def later_by(
    folder: RunFolder, clock: datetime | None, ground_m: float, zone: tzinfo | None
) -> tuple[float, float]:
    """Where a flight's own t = 0 and z = 0 lie on the run's."""
    (first, first_m), step_s = _clock(folder), folder.scenario().step_s
    if bool(first) != bool(clock):
        raise InputError(
            f"{folder.path if clock else 'the recording'}: has no date and time, so the two cannot "
            f"be joined; {ANEW}"
        )
    first, clock = on_one_clock([first, clock], zone) if first and clock else (None, None)
    later_s = (clock - first).total_seconds() if first and clock else 0.0
    check_gap(folder, later_s, step_s)
    return later_s, 0.0 if math.isnan(ground_m - first_m) else ground_m - first_m


def check_gap(folder: RunFolder, t: float, step_s: float) -> None:
    if (gap_s := t - folder.last_t(SCANS)) > MAX_GAP_STEPS * step_s:
        raise InputError(
            f"{folder.path}: was last seen {gap_s / 3600:.0f} hours before this flight, and the "
            f"limit is {MAX_GAP_STEPS * step_s / 3600:.1f}; {ANEW}"
        )


def save_looks(folder: RunFolder, gain: "GainModel") -> None:
    """Without temperatures, fire is told by how the ground has changed since earlier pictures."""
    if len((state := gain.state())["places"]):
        np.savez_compressed(file := io.BytesIO(), version=1, **state)  # type: ignore[arg-type]
        write_atomically(folder.path / LOOKS, file.getvalue())


def restore_looks(folder: RunFolder, gain: "GainModel") -> None:
    """They are only a help, so a damaged file is passed over."""
    damaged = OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile
    with contextlib.suppress(*damaged), np.load(folder.path / LOOKS) as state:
        gain.restore(state)


def calibrated(scenario: Scenario, folder: RunFolder) -> Scenario:
    """A lone camera's fit starts from where the run's ended, unless the user has stated it anew."""
    if not (folder.path / "calibration.json").exists() or scenario.options.drones > 1:
        return scenario
    fit: dict[str, Any] = yaml.safe_load("\n".join(folder.calibration()["calibration"])) or {}
    before, options = folder.scenario().options, scenario.options
    kept = [n for n in Calibration.model_fields if getattr(options, n) == getattr(before, n)]
    return scenario.replace(options={name: fit[name] for name in kept if name in fit})
