"""CSV files as spreadsheets save them: any separator, title rows, decimal commas."""

import csv
import io
import itertools
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from firefront_core.errors import InputError
from firefront_core.files.formats import real_name, refusal
from firefront_core.files.notes import listed, warn
from firefront_core.files.textfile import read_text
from firefront_core.incident.titles import is_a

SUFFIXES = (".csv", ".txt", ".tsv")
MAX_MB = 20
MAX_TITLE_ROWS = 100
BLANKS = {"", "-", "--", "---", "***", "na", "n/a", "#n/a", "nan", "null", "none", "m", "mm"}
BLANKS |= {"missing"}
_A_VALUE = re.compile(r"^'?[-+\u2212]?[\d.,]+°?$|\d[-/.:]\d")
_PLAIN = {0xA0: " ", 0x202F: " "} | {0xFF0D + k: chr(0x2D + k) for k in range(14)}  # wide digits

Row = tuple[str, list[str]]  # with its file:line


class NoHeaderError(InputError):
    pass


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    units: list[str]  # what rows between the header and the data say of each column
    preamble: list[str]  # the lines above the header; a row of values is paired with its titles
    rows: list[Row]

    def columns(self, kind: str) -> list[int]:
        return [n for n, title in enumerate(self.header) if is_a(kind, title)]

    def column(self, kind: str) -> int | None:
        return next(iter(self.columns(kind)), None)

    def named(self, name: str, key: str) -> int:
        titles = [title.lower() for title in self.header]
        if name.lower() not in titles:
            raise InputError(
                f"{self.path}: has no column {name!r}; set {key} to one of {listed(self.header)}"
            )
        return titles.index(name.lower())

    def title(self, column: int) -> str:
        return f"{self.header[column]} ({self.units[column]})".removesuffix(" ()")

    def values(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def only(self, rows: list[Row]) -> "Table":
        return replace(self, rows=rows)


def read_table(path: Path, required: list[str], named: tuple[str, ...] = ()) -> Table:
    """The table under the first row with a column of each `required` kind, and those `named`."""
    if real_name(path):
        raise refusal(path, "a table in CSV")
    text, fewest_missing = read_text(path, MAX_MB).translate(_PLAIN), [*required, *named]
    for separator in ",;\t| ":
        reader, above = (
            csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True),
            list[list[str]](),
        )
        try:
            for cells in itertools.islice(reader, MAX_TITLE_ROWS):
                header = [cell.strip() for cell in cells]
                found = {
                    name: next(
                        (n for n, title in enumerate(header) if _fits(name, named, title)), None
                    )
                    for name in (*required, *named)
                }
                missing = [name for name in found if found[name] is None]
                if len(header) >= len(found) and 0 < len(missing) < len(fewest_missing):
                    fewest_missing = missing
                prose = separator == " " and re.search("[:,;\t]", "".join(header))
                if not (missing or prose) and len(set(found.values())) == len(found):
                    rows = [
                        (f"{path}:{reader.line_num}", [c.strip() for c in row]) for row in reader
                    ]
                    return _table(path, header, _facts(above), rows)
                above.append(header)
        except csv.Error:
            continue
    raise NoHeaderError(
        f"{path}: found no header row with a column for {' or '.join(fewest_missing)}; "
        f"title the columns {', '.join([*required, *named])}"
    )


def _fits(name: str, named: tuple[str, ...], title: str) -> bool:
    return title.lower() == name.lower() if name in named else is_a(name, title)


def _facts(above: list[list[str]]) -> list[str]:
    rows, facts = [[cell for cell in row if cell] for row in above], list[str]()
    for titles, row in itertools.pairwise([[], *rows]):
        is_paired = len(titles) == len(row) > 2 and not any(map(_A_VALUE.search, titles))
        if is_paired:
            facts[-1:] = map(" ".join, zip(titles, row, strict=True))
        else:
            facts.append(" ".join(row))
    return facts


def _table(path: Path, header: list[str], preamble: list[str], rows: list[Row]) -> Table:
    units, kept, after_gap = [""] * len(header), list[Row](), False
    for place, cells in rows:
        filled = [cell for cell in cells if cell]
        is_comment = bool(filled and re.match("#(?![A-Z/0]+[!?]|N/A)", cells[0]))  # nor #DIV/0!
        is_comment &= bool(kept) or len(filled) != len(header)  # a units row may be marked so
        in_words = len(filled) > 0 and not any(map(_A_VALUE.search, filled))
        if not filled or is_comment or cells[: len(header)] == header:
            preamble += [" ".join(filled)] * is_comment
        elif in_words and not kept and any(is_a("speed", title) for title in header):
            cells = cells + [""] * (len(header) - len(cells))
            header = header + cells[len(header) :]  # as a Kestrel titles its last columns
            units = [
                f"{a} {b}".strip() for a, b in itertools.zip_longest(units, cells, fillvalue="")
            ]
        elif in_words and after_gap and len(filled) > 1:
            warn(path, f"a second table begins at line {place.rpartition(':')[2]}, and is not read")
            break
        elif any(cells[len(header) :]):
            raise InputError(
                f"{place}: has more cells than the header; quote cells that hold commas"
            )
        elif len(filled) == 1 and in_words:
            warn(
                path,
                f"line {place.rpartition(':')[2]}, {filled[0]!r:.60}, is not a row, and is skipped",
            )
        else:
            kept.append((place, cells + [""] * (len(header) - len(cells))))
        after_gap = not filled
    return Table(path, header, units, preamble, kept)


def decimal(text: str, place: str) -> float:
    """A comma is a decimal mark: no wind or angle reaches a thousand."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-").lstrip("'").rstrip("°º"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {text!r:.40} is not a number")
    return value


def number(text: str, place: str) -> float | None:
    """A reading, or None for a gap."""
    if text.lower() in BLANKS:
        return None
    value = decimal(text, place)
    return None if value <= -99 or value in (999, 999.9, 9999) else value
