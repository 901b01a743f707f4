"""Runs one node as a process that stops cleanly, even while it is still starting."""

import os
import pkgutil
import signal
import sys
from types import FrameType

from firefront_core.errors import InputError

# Set by whatever starts the graph. A node whose starter is gone stops too.
STARTER_PID = "FIREFRONT_STARTER_PID"


def run_node(node_class: str) -> None:
    """Spins the node named `module:Class` until it finishes or is told to stop."""
    stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopping
        stopping = True

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    # Its idle threads spin, and nodes share cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    import rclpy  # only now: Ctrl-C during a slow import would end in a traceback
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = pkgutil.resolve_name(node_class)()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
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


def _orphaned() -> bool:
    return os.environ.get(STARTER_PID, str(os.getppid())) != str(os.getppid())
