"""A node's state of health, on /diagnostics and, when it changes, in the log."""

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Protocol

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from firefront_core.numerics.timeline import WALL_TIME_FROM_S
from firefront_ros import topics

MAX_AHEAD_S = 5.0
GRACE_S = 5.0  # for the other nodes to start
DROP_SHOWN_S = 5.0


class MissionClock(Protocol):
    """What a node knows of time."""

    lockstep: bool
    simulated_time: bool

    def now(self) -> float: ...
    def time_of(self, stamp: Time) -> float: ...
    def header(self, t: float) -> Header: ...
    def on_wall_time(self) -> bool: ...
    def over(self) -> bool: ...
    def clock_fault(self) -> str | None: ...


class Input:
    """One subscribed topic: how old it is, and what was dropped from it."""

    def __init__(self, clock: MissionClock, name: str, timeout_s: float) -> None:
        self.name, self.dropped = name, Counter[str]()
        self._clock, self._timeout_s = clock, timeout_s
        self._heard_at, self._dropped_at, self._last_drop = -math.inf, -math.inf, ""
        self._latest_t = -math.inf

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def stale(self) -> bool:
        """While simulated time waits for the nodes, nothing grows old."""
        return self._heard_at < 0 if self._clock.lockstep else self.age_s > self._timeout_s

    def heard(self) -> None:
        self._heard_at = time.monotonic()

    def admit(self, header: Header, *, any_frame: bool = False) -> float | None:
        """The message's mission time, or None if its frame or its clock is not ours."""
        clock, t = self._clock, self._clock.time_of(header.stamp)
        if not any_frame and header.frame_id.lstrip("/") not in ("", topics.FRAME):
            self.drop(f"is in frame {header.frame_id!r:.40}, not '{topics.FRAME}'")
        elif (header.stamp.sec > WALL_TIME_FROM_S) != clock.on_wall_time():
            ours = "wall" if clock.on_wall_time() else "simulated"
            self.drop(
                f"mixes wall and simulated time: this node is on {ours} time; check use_sim_time"
            )
        elif not clock.simulated_time and t > clock.now() + MAX_AHEAD_S:
            self.drop("is stamped in the future; synchronise the clocks")
        else:
            self.heard()
            return t
        return None

    def admit_newest(self, header: Header, *, any_frame: bool = False) -> float | None:
        """As `admit`, for a state of which only the present counts."""
        clock, heard_at = self._clock, self._heard_at
        t = self.admit(header, any_frame=any_frame)
        if t is None or (clock.lockstep and t == self._latest_t):
            return t
        if t <= self._latest_t:
            self.drop("is repeated or out of order")
        elif not clock.simulated_time and t < clock.now() - max(self._timeout_s, 1):
            self.drop("is late; check the link and the clocks")
        else:
            self._latest_t = t
            return t
        self._heard_at = heard_at
        return None

    def drop(self, reason: str) -> None:
        if len(self.dropped) < 20 or reason in self.dropped:  # frame names could be endless
            self.dropped[reason] += 1
        self._last_drop, self._dropped_at = reason, time.monotonic()

    def problems(self) -> list[str]:
        found = []
        if self.stale:
            found.append(f"{self.name} is {'missing' if self._heard_at < 0 else 'stale'}")
        if time.monotonic() - self._dropped_at < DROP_SHOWN_S:
            found.append(f"dropped {self.name} that {self._last_drop}")
        return found


class Health:
    def __init__(self, node: Node, clock: MissionClock) -> None:
        self.inputs: list[Input] = []
        self.checks: list[Callable[[], str | None]] = [clock.clock_fault]
        self.values: dict[str, str] = {}
        self.note = ""  # said beside OK
        self._node, self._clock, self._publisher = node, clock, topics.DIAGNOSTICS.publisher(node)
        self._logged: list[str] = []
        self._log_from = time.monotonic() + GRACE_S

    def report(self) -> None:
        node, clock = self._node, self._clock
        problems = [found for check in self.checks if (found := check())]
        problems += [found for each in self.inputs for found in each.problems()]
        problems, note = ([], "the simulation has ended") if clock.over() else (problems, self.note)
        values = dict(self.values)
        for each in self.inputs:
            values[f"{each.name} age_s"] = f"{each.age_s:.2f}"
            values[f"{each.name} dropped"] = str(each.dropped.total())
            values |= {f"{each.name} that {why}": str(n) for why, n in each.dropped.items()}
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problems else DiagnosticStatus.OK,
            name=f"firefront: {node.get_fully_qualified_name().lstrip('/')}",
            message="; ".join(problems) or ", ".join(filter(None, ["OK", note])),
            hardware_id=node.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        self._publisher.publish(DiagnosticArray(header=clock.header(clock.now()), status=[status]))
        if clock.lockstep or clock.over() or time.monotonic() < self._log_from:
            return
        for problem in problems:
            if problem not in self._logged:
                node.get_logger().warning(problem)
        if self._logged and not problems:
            node.get_logger().info("all is well again")
        self._logged = problems
