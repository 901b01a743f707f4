"""Runs one node as a process that stops cleanly, even while it is still starting."""

import contextlib
import gc
import os
import pkgutil
import signal
import sys
import tempfile
from pathlib import Path
from types import FrameType

from firefront_core.errors import InputError
from firefront_core.files.terminal import never_fail_to_print

# Set by whatever starts the graph. A node whose starter is gone stops too.
STARTER_PID = "FIREFRONT_STARTER_PID"


def run_node(node_class: str, *, yields: bool = False) -> None:
    """Spins the node named `module:Class` until it finishes or is told to stop.

    One that `yields` leaves the processor to those that the flight waits for.
    """
    os.nice(5 * yields)  # much more, and a busy machine would starve it
    never_fail_to_print()
    gc.disable()  # starting makes many objects and no garbage
    stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopping
        stopping = True

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    # Its idle threads spin, and nodes share cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    log_where_it_can()
    _choose_transport()

    import rclpy  # only now: Ctrl-C during a slow import would end in a traceback
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = pkgutil.resolve_name(node_class)()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    gc.freeze()
    gc.enable()
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not (stopping or node.finished or _orphaned()):
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)


def _choose_transport() -> None:
    """A node that has started before takes another DDS profile, which says why."""
    if starts := os.environ.get("FIREFRONT_STARTS"):
        name = " ".join(word for word in sys.argv if word.startswith(("__node:=", "__ns:="))) + "\n"
        with contextlib.suppress(OSError), Path(starts).open("a+", encoding="utf-8") as file:
            file.seek(0)
            if name in file.readlines():
                profile = os.environ["FIREFRONT_RESTART_PROFILE"]
                os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = profile
            else:
                file.write(name)


def log_where_it_can() -> None:
    """ROS ends a node whose log folder it cannot make, as under a read-only home."""
    if not os.environ.get("ROS_LOG_DIR"):
        logs = Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros"), "log")  # noqa: PTH111
        with contextlib.suppress(OSError):
            logs.mkdir(parents=True, exist_ok=True)
        if not os.access(logs, os.W_OK):
            os.environ["ROS_LOG_DIR"] = str(
                Path(tempfile.gettempdir(), f"firefront-{os.getuid()}-log")
            )


def _orphaned() -> bool:
    return os.environ.get(STARTER_PID, str(os.getppid())) != str(os.getppid())
