"""Bytes to and from a pymavlink address. It opens again whenever it fails or falls silent."""

import contextlib
import io
import math
import re
import threading
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from firefront_core.errors import InputError

REOPEN_S, SILENT_S = 1.0, 5.0
MAX_READS, READ_BYTES = 200, 4096
_NETWORK = re.compile(r"(udpin|udpout|udpbcast|udp|tcp|tcpin):[\w.-]+:(\d{1,5})")
_SERIAL = re.compile(r"(/[^,:]+|COM\d+)(,[1-9]\d*)?")


def check_address(address: str) -> None:
    """pymavlink would also replay a log, or run a program."""
    network, serial = _NETWORK.fullmatch(address), _SERIAL.fullmatch(address)
    if not (0 < int(network[2]) < 65536 if network else serial and not Path(serial[1]).is_file()):
        raise InputError(
            f"link: {address!r} is not an autopilot's address; write it as udpin:127.0.0.1:14550, "
            "udpout:HOST:PORT, tcp:HOST:PORT or /dev/ttyACM0,115200"
        )


class Port:
    def __init__(self, address: str) -> None:
        check_address(address)
        self.address, self.fault = address, ""
        self._connection: Any = None
        self._opening: Future | None = None
        self._tried_at = self._heard_at = -math.inf

    def read(self, now: float) -> bytes:
        if self._connection is None:
            self._open(now)
            return b""
        data = b""
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # it prints at each read of a dead one
                for _ in range(MAX_READS):
                    if not (chunk := self._connection.recv(READ_BYTES)):
                        break
                    data += chunk
        except OSError:
            self.close()
        self._heard_at = now if data else self._heard_at
        if now - self._heard_at > SILENT_S and not self.address.startswith(("udpin", "udp:")):
            self.close()
        return data

    def write(self, data: bytes) -> None:
        if self._connection is not None:
            with contextlib.redirect_stdout(io.StringIO()):
                self._connection.write(data)

    def close(self) -> None:
        if self._connection is not None:
            with contextlib.suppress(OSError):
                self._connection.close()
        self._connection = None

    def _open(self, now: float) -> None:
        """On a thread, since a host that is down can take minutes to say so."""
        if self._opening is None and abs(now - self._tried_at) >= REOPEN_S:
            self._tried_at, self._opening = now, Future()
            threading.Thread(
                target=_connect, args=(self.address, self._opening), daemon=True
            ).start()
        if self._opening and self._opening.done():
            opening, self._opening = self._opening, None
            try:
                self._connection, self._heard_at, self.fault = opening.result(), now, ""
            except (OSError, ValueError) as error:
                self.fault = f"cannot open {self.address}: {getattr(error, 'strerror', 0) or error}"


def _connect(address: str, opening: Future) -> None:
    try:
        from pymavlink import mavutil

        if _NETWORK.fullmatch(address):
            opening.set_result(mavutil.mavlink_connection(address, retries=1))
        else:
            opening.set_result(mavutil.mavserial(address))
    except Exception as error:
        opening.set_exception(error)
