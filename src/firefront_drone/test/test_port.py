import os
import socket

import numpy as np
import pytest

from copter import free_port
from firefront_core.errors import InputError
from firefront_drone.autopilot.port import Port
from flights import wait_for


def test_a_tcp_link_opens_again_when_its_peer_returns():
    port, clock = Port(f"tcp:127.0.0.1:{(number := free_port())}"), iter(np.arange(0, 1e6, 0.2))
    wait_for(lambda: port.read(next(clock)) or "refused" in port.fault, "a refusal")
    with socket.create_server(("127.0.0.1", number)) as server:
        server.setblocking(False)

        def greeted():
            try:
                with server.accept()[0] as peer:
                    peer.send(b"hello")
            except BlockingIOError:
                pass
            return port.read(next(clock))

        assert [wait_for(greeted, "a greeting") for _ in range(2)] == [b"hello"] * 2
    port.close()


def test_a_serial_link_carries_bytes_both_ways():
    autopilot, device = os.openpty()
    port = Port(f"{os.ttyname(device)},57600")
    wait_for(lambda: port.read(0) or port._connection, "the port")
    port.write(b"\xfd\n")
    os.write(autopilot, b"\xfe\r")
    assert wait_for(lambda: port.read(0), "bytes") + os.read(autopilot, 9) == b"\xfe\r\xfd\n"
    port.close()


@pytest.mark.parametrize("address", ["14550", "udpin:14550", "tcp:host:99999", "a.tlog", __file__])
def test_an_address_that_is_none_is_refused(address):
    with pytest.raises(InputError, match="not an autopilot's address"):
        Port(address)
