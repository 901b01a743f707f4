"""What the readers have to say of each file: what they read or assumed, and what is in doubt."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

MOST_LISTED = 8


class Note(NamedTuple):
    path: Path
    text: str
    is_warning: bool

    def __str__(self) -> str:
        return printable(f"{self.path}: {self.text}")


_gatherers = ContextVar[tuple[list[Note], ...]]("notes", default=())
_log = logging.getLogger(__name__)


def printable(text: str) -> str:
    """Without control characters, which steer terminals and which XML cannot hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def note(path: Path, text: str) -> None:
    """For `firefront check` alone."""
    _add(Note(path, text, False))


def warn(path: Path, text: str) -> None:
    _add(Note(path, text, True))


def _add(new: Note) -> None:
    if new.is_warning and not _gatherers.get():
        _log.warning("warning: %s", new)
    for notes in _gatherers.get():
        if new not in notes:
            notes.append(new)


@contextmanager
def gathered(*, quietly: bool = False) -> Iterator[list[Note]]:
    """The outermost gatherer logs each warning once, even if reading fails, unless it is quiet."""
    notes, outer = list[Note](), _gatherers.get()
    token = _gatherers.set((*outer, notes))
    try:
        yield notes
    finally:
        _gatherers.reset(token)
        for each in notes if not (quietly or outer) else ():
            _add(each)


def listed(names: list[str]) -> str:
    """For a message: each once, and not too many."""
    names = [f"{name!r:.60}" for name in dict.fromkeys(names)]
    more = len(names) - MOST_LISTED
    return ", ".join(names[:MOST_LISTED]) + f" and {more} more" * (more > 0)
