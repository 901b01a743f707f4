"""Tells a run that is being written from one that was cut short, and both from one that ended.

A file marks the run until it ends, and its writer holds a lock on that file, which dies with it.
"""

import contextlib
import sys
from pathlib import Path
from types import TracebackType
from typing import IO

MARK = "unfinished"


class Writing:
    """As a context, it ends the run unless there is an exception."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / MARK
        self._file = self._path.open("a")
        with contextlib.suppress(OSError):  # some file systems have no locks
            _lock(self._file, shared=False)

    def end(self) -> None:
        if sys.platform == "win32":  # which keeps an open file
            self.close()
        self._path.unlink(missing_ok=True)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        if kind is None:
            self.end()
        self.close()


def _lock(file: IO, *, shared: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB if shared else fcntl.LOCK_EX)


def is_being_written(folder: Path) -> bool:
    try:
        with (folder / MARK).open("rb") as file:
            _lock(file, shared=True)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False


def was_cut_short(folder: Path) -> bool:
    return (folder / MARK).exists() and not is_being_written(folder)
