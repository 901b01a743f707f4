"""Printing under any locale."""

import io
import sys


def never_fail_to_print() -> None:
    """What the terminal's encoding lacks, such as a degree sign, is shown as an escape."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
