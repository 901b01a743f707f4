"""`firefront export`: one moment of a run, as files for the incident."""

import sys
from pathlib import Path

from firefront.export.formats import FORMATS, Format, exported
from firefront.export.moment import MARK, Moment, number_at
from firefront.export.mop_up import COLUMNS
from firefront.export.words import area_in_words
from firefront.views.history import History
from firefront_core.errors import InputError
from firefront_core.files.textfile import write_atomically
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario

MAX_MB = 200  # of a file that may be an earlier export


def export(run: Path, outs: list[Path], at: str | None, name: str | None) -> None:
    scenario = (folder := RunFolder(run)).scenario()
    formats = [_format(out, scenario) for out in outs]
    history = History(folder, scenario)
    moment = Moment(history, number_at(history, at), name)
    for alert in moment.alerts:
        print(f"warning: {alert}", file=sys.stderr)
    if not scenario.start_time:
        print("warning: the run has no start time, so the files have no date", file=sys.stderr)
    size, count = area_in_words(moment.burned.area), len(moment.hot_spots)
    print(f"At {moment.when(moment.t)}: {size}, and {count} hot spot{'s' * (count != 1)}.")
    for out, form in zip(outs, formats, strict=True):
        try:
            write_atomically(out, exported(moment, form))
        except OSError as error:
            raise InputError(f"{out}: cannot write here: {error.strerror}") from None
        print(f"Wrote {out}")


def _format(out: Path, scenario: Scenario) -> Format:
    """Only an earlier export is ever replaced."""
    if not (form := FORMATS.get(out.suffix.lower().replace(".tiff", ".tif"))):
        raise InputError(f"{out}: should end in one of {', '.join(FORMATS)}")
    if form.needs_origin and not scenario.origin:
        able = ", ".join(end for end, each in FORMATS.items() if not each.needs_origin)
        raise InputError(f"{out}: needs the map's place on Earth; this run can give {able}")
    if not out.parent.is_dir():
        raise InputError(f"{out}: its folder does not exist")
    if out.exists():
        content = out.read_bytes() if out.is_file() and out.stat().st_size < MAX_MB * 1e6 else b""
        if not any(mark.encode() in content for mark in (MARK, COLUMNS)):
            raise InputError(f"{out}: exists and is not an earlier export; choose another name")
    return form
