"""CSV files as spreadsheets save them: any separator, title rows, decimal commas."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text

MAX_MB = 20
MAX_TITLE_ROWS = 50
BLANKS = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "m", "mm", "missing"}


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    rows: list[tuple[str, list[str]]]  # each with its file:line

    def column(self, pattern: str) -> int | None:
        """The first column whose plain name matches."""
        return _find(self.header, pattern)

    def times(self, given: str | list[str] | None) -> list[str]:
        """Each row's time, from the named columns, or from those that look like date and time."""
        if given:
            names = [given] if isinstance(given, str) else given
            if missing := set(names) - set(self.header):
                raise InputError(f"{self.path}: has no column {missing.pop()!r}; check time_field")
            columns = [self.header.index(name) for name in names]
        else:
            both = self.column(r".*(date ?time|time ?stamp|valid).*")
            apart = self.column(r".*date.*"), self.column(r"(.* )?time( utc| local)?")
            columns = (
                [both] if both is not None else [n for n in dict.fromkeys(apart) if n is not None]
            )
        zone = " UTC" * any("utc" in self.header[n].lower() for n in columns)
        texts = [" ".join(cells[n] for n in columns) for _, cells in self.rows]
        return [text + zone * bool(re.search(r" \d\d?:\d\d(:\d\d)?$", text)) for text in texts]


def plain_name(title: str) -> str:
    """'Wind Speed (km/h)' as 'wind speed'."""
    spaced = re.sub(r"([a-z])([A-Z])", r"\1 \2", re.split(r"[(\[]", title)[0])
    return " ".join(re.findall(r"[a-z0-9]+", spaced.lower()))


def _find(header: list[str], pattern: str) -> int | None:
    return next(
        (n for n, title in enumerate(header) if re.fullmatch(pattern, plain_name(title))), None
    )


def read_table(path: Path, required: dict[str, str]) -> Table:
    """The table under the first row that has every `required` column, given as name: pattern."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: is a workbook; save the sheet as CSV")
    text, fewest_missing = read_text(path, MAX_MB), list(required)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            for _, cells in zip(range(MAX_TITLE_ROWS), reader, strict=False):
                header = [cell.strip() for cell in cells]
                found = {name: _find(header, pattern) for name, pattern in required.items()}
                missing = [name for name in found if found[name] is None]
                if len(header) >= len(required) and 0 < len(missing) < len(fewest_missing):
                    fewest_missing = missing
                if not missing and len(set(found.values())) == len(required):
                    rows = [
                        (f"{path}:{reader.line_num}", [c.strip() for c in row]) for row in reader
                    ]
                    return Table(path, header, _data_rows(rows, header))
        except csv.Error:
            continue
    raise InputError(
        f"{path}: found no header row with a column for {' or '.join(fewest_missing)}; "
        f"title the columns {', '.join(required)}"
    )


def _data_rows(rows: list[tuple[str, list[str]]], header: list[str]) -> list[tuple[str, list[str]]]:
    kept = []
    for place, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}: has more cells than the header; quote cells that hold commas"
            )
        is_note = sum(map(bool, cells)) < 2 or cells[0].startswith("#")
        if not is_note and cells != header:
            kept.append((place, cells + [""] * (len(header) - len(cells))))
    return kept


def number(text: str, place: str) -> float | None:
    """None for a gap. No wind reaches a thousand, so a comma is a decimal mark."""
    if text.lower() in BLANKS:
        return None
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-").lstrip("'").rstrip("°"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {text!r:.40} is not a number")
    return None if value <= -99 or value in (999, 999.9, 9999) else value
