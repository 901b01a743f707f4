"""`firefront tell`: calls a pilot's service, as `ros2 service call` would."""

import os
import re
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters

from firefront_core.beacon import drone_namespace
from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_ros import topics
from firefront_ros.process import log_where_it_can

PATIENCE_S, ASK_AGAIN_S = 10.0, 2.0


def tell(order: str, what: str, drone: int | None, namespace: str) -> int:
    """Without `drone`, every one of a fleet is told. Returns the exit status."""
    log_where_it_can()
    rclpy.init(args=[])
    try:
        return Teller(namespace).tell(order, what, drone)
    finally:
        rclpy.try_shutdown()


class Teller:
    def __init__(self, namespace: str) -> None:
        self._under = f"/{namespace.strip('/')}".rstrip("/")
        self._node = rclpy.create_node(f"tell_{os.getpid()}", start_parameter_services=False)

    def tell(self, order: str, what: str, drone: int | None) -> int:
        count = self._count_drones()
        if drone and drone > count:
            raise InputError(f"--drone: there is no drone {drone}; the mission has {count}")
        if order == "look" and count > 1 and not drone:
            raise InputError(f"look: which of the {count} drones? Add --drone N")
        kind, numbers = topics.TELL[order], [drone] if drone else range(1, count + 1)
        request = kind.Request(what=what) if what else kind.Request()
        own = [f"/{drone_namespace(k)}" * (count > 1) for k in numbers]
        replies = self._call([f"{self._under}{each}/{order}" for each in own], kind, request)
        for number, reply in zip(numbers, replies, strict=True):
            who = f"drone {number}: " * (count > 1)
            if reply and reply.success:
                print(who + printable(reply.message))
            else:
                why = reply.message if reply else "no answer, so the order may not have arrived"
                print(f"error: {who}{printable(why)}", file=sys.stderr)
        return 1 if None in replies else 0 if all(each.success for each in replies) else 2

    def _count_drones(self) -> int:
        """From any one pilot, since discovery finds them one by one."""
        pattern = re.compile(rf"{re.escape(self._under)}(/drone\d+)?/hold")

        def pilots() -> list[str]:
            names = (name for name, _ in self._node.get_service_names_and_types())
            return [name.removesuffix("hold") for name in names if pattern.fullmatch(name)]

        if not self._until(lambda: bool(pilots())):
            domain = os.environ.get("ROS_DOMAIN_ID") or 0
            raise InputError(
                f"no mission is flying in ROS domain {domain}, namespace {self._under or '/'}; "
                "use the mission's ROS_DOMAIN_ID and --namespace"
            )
        if (pilot := pilots()[0]) == f"{self._under}/":
            return 1
        request = GetParameters.Request(names=["drones"])
        (reply,) = self._call([f"{pilot}pilot/get_parameters"], GetParameters, request)
        if not (reply and reply.values):
            raise InputError(f"{pilot}pilot does not answer; try again")
        return reply.values[0].integer_value

    def _call(self, names: list[str], kind: Any, request: Any) -> list[Any]:
        """All at once, so that a silent drone delays no other. A lost reply is asked for again."""
        clients = [self._node.create_client(kind, name) for name in names]
        asked: list[list[Any]] = [[] for _ in names]
        asked_at = [-ASK_AGAIN_S] * len(names)

        def reply(k: int) -> Any:
            return next((future.result() for future in asked[k] if future.done()), None)

        def all_answered() -> bool:
            for k, client in enumerate(clients):
                due = time.monotonic() > asked_at[k] + ASK_AGAIN_S
                if due and not reply(k) and client.service_is_ready():
                    asked[k].append(client.call_async(request))
                    asked_at[k] = time.monotonic()
            return all(map(reply, range(len(names))))

        self._until(all_answered)
        return list(map(reply, range(len(names))))

    def _until(self, done: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + PATIENCE_S
        while not (finished := done()) and time.monotonic() < deadline:
            rclpy.spin_once(self._node, timeout_sec=0.05)
        return finished
