"""The `firefront` command."""

import os
import signal
import sys

from firefront_core.files.terminal import never_fail_to_print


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
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
