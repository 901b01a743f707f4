"""Calling a service without blocking, and without waiting for ever on a server that died."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.task import Future

from firefront_ros.mission_node import MissionNode


class ServiceCaller:
    """One request at a time, to the first of some services, by name and type, that is there."""

    def __init__(
        self,
        node: MissionNode,
        services: dict[str, Any],
        on_answer: Callable[[Any], None],
        patience_s: float = 3.0,
    ) -> None:
        self._clients: list[Any] = [
            node.create_client(kind, name) for name, kind in services.items()
        ]
        self._client, self._on_answer, self._patience_s = self._clients[0], on_answer, patience_s
        self._pending: Future | None = None
        self._asked_at = 0.0

    def ask(self, *, not_within_s: float = 0.0, **fields: Any) -> bool:
        """Whether a request went out. One that has gone unanswered for too long is given up."""
        if time.monotonic() - self._asked_at < (
            self._patience_s if self._pending else not_within_s
        ):
            return False
        if self._pending:
            self._client.remove_pending_request(self._pending)
            self._pending = None
        ready = [client for client in self._clients if client.service_is_ready()]
        if not ready:
            return False
        self._client = ready[0]
        self._pending = self._client.call_async(self._client.srv_type.Request(**fields))
        self._pending.add_done_callback(self._answered)
        self._asked_at = time.monotonic()
        return True

    def _answered(self, future: Future) -> None:
        if future is self._pending:
            self._pending = None
            self._on_answer(future.result())
