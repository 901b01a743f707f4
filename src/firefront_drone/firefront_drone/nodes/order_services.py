"""The pilot's services, by which an operator gives orders. Each is answered, and recorded."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

from firefront_msgs import msg
from std_srvs.srv import Trigger

from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.runs.folder import RunFolder
from firefront_core.runs.rows import OrderRow
from firefront_drone.flight import Flight
from firefront_drone.replies import tell
from firefront_ros import topics
from firefront_ros.convert import MAX_TEXT
from firefront_ros.mission_node import MissionNode


class OrderServices:
    def __init__(self, node: MissionNode, flight: Flight, remember: Callable[[], str]) -> None:
        self._node, self._flight, self._remember = node, flight, remember
        self._orders = topics.ORDERS.publisher(node)
        for order, kind in topics.TELL.items():
            node.create_service(kind, order, partial(self._serve, order))
        node.create_service(Trigger, topics.PAUSE, partial(self._serve, "hold", as_pause=True))

    def _serve(self, order: str, request: Any, reply: Any, *, as_pause: bool = False) -> Any:
        what = printable(getattr(request, "what", ""))[:MAX_TEXT]
        try:
            reply.success, answer = True, tell(self._flight, order, what)
        except InputError as error:
            reply.success, answer = False, str(error)
        error_text = self._remember() * reply.success
        forgets = f", but a restart would forget it: {error_text}" * bool(error_text)
        said = "paused" if as_pause else "resumed: " * (order == "resume") + printable(answer)
        reply.message = said + forgets
        self._record(order, what, reply.success, printable(answer) + forgets)
        return reply

    def _record(self, order: str, what: str, accepted: bool, answer: str) -> None:
        node, said = (
            self._node,
            {"order": order, "what": what, "accepted": accepted, "answer": answer},
        )
        t = max(node.now(), 0.0)
        self._orders.publish(msg.Order(header=node.header(t), **said))
        node.get_logger().info(f"told {order} {what}".strip() + f": {answer}")
        if node.run_path:
            with contextlib.suppress(OSError):  # a full disk must not stop the flight
                row = OrderRow.model_validate(said | {"t": t, "drone": node.drone or 1})
                RunFolder(node.run_path).add_order(row)
