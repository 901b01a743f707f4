"""The `firefront` command."""

import errno
import os
import signal
import sys

from firefront_core.files.terminal import never_fail_to_print

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
KEPT = "What was written so far is kept. Make room; `map --resume RUN` then carries a map on."


def main() -> None:
    never_fail_to_print()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the hot loops are Numba's
    try:
        from firefront.cli import app
        from firefront_core.errors import InputError

        try:
            app(prog_name="firefront")
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        except OSError as error:
            if error.errno not in DISK_FULL:
                raise
            print(f"error: cannot write: {error.strerror}. {KEPT}", file=sys.stderr)
            sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
