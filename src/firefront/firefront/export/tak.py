"""A live feed for TAK. What the run stops renewing goes stale there."""

import asyncio
import contextlib
import math
import os
import sys
import time
import warnings
from collections.abc import Iterator
from configparser import ConfigParser
from datetime import datetime, timezone
from typing import Any
from urllib.parse import urlsplit

from firefront.export import cot
from firefront.export.moment import Moment
from firefront.views.events import silent_after_s
from firefront.views.history import History
from firefront_core.errors import InputError
from firefront_core.runs.folder import ESTIMATES, FLIGHT

EVERY_S, PATIENCE_S, MAP_LASTS_S = 1.0, 10.0, 600.0


def check_feed(url: str, is_on_earth: bool) -> None:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("udp", "tcp", "tls") and parts.hostname and parts.port
    except ValueError:
        sound = False
    if not sound or "@" in url:
        raise InputError("tak: write it as udp://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT")
    if parts.scheme == "tls" and not os.environ.get("PYTAK_TLS_CLIENT_CERT"):
        raise InputError("tak: tls needs the path of your certificate in PYTAK_TLS_CLIENT_CERT")
    if not is_on_earth:
        raise InputError("tak: needs the map's place on Earth; set the scenario's origin")


class Feed:
    def __init__(self, url: str, history: History) -> None:
        self._url, self._history, self._spot_fires = url, history, dict[int, Any]()
        self._sent: dict[int, float] = {}  # the time of each drone's last row; 0 is the map

    async def run(self) -> None:
        """For ever. After a failure it connects again, and sends everything anew."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of its optional extras
            import pytak

        settings = {name: text for name, text in os.environ.items() if name.startswith("PYTAK_")}
        settings["COT_URL"], told = self._url.replace("udp:", "udp+wo:", 1), ""
        while True:
            try:
                config = ConfigParser(settings, interpolation=None)["DEFAULT"]
                reader, writer = await asyncio.wait_for(pytak.protocol_factory(config), PATIENCE_S)
                with contextlib.closing(writer):
                    self._sent, told = {}, ""
                    await self._send(reader, writer)
            except Exception as error:  # pytak raises every kind, and the map must go on
                if told != (told := str(error) or type(error).__name__):
                    print(f"warning: TAK at {self._url}: {told}; trying again", file=sys.stderr)
            await asyncio.sleep(EVERY_S)

    async def _send(self, reader: Any, writer: Any) -> None:
        while True:
            for event in self._news():
                if reader is None:
                    await writer.send(event)
                else:
                    writer.write(event)
                    await asyncio.wait_for(writer.drain(), PATIENCE_S)
            await (asyncio.sleep(EVERY_S) if reader is None else _discard(reader))

    def _news(self) -> Iterator[bytes]:
        history, now = self._history, datetime.now(timezone.utc)
        if not history.refresh():
            return
        moment = Moment(history, history.count - 1)
        if self._is_new(0, moment.t):
            lasts_s = max(MAP_LASTS_S, 3 * history.scenario.step_s)
            yield from cot.areas(moment, self._spot_fires, now, lasts_s)
        last, silent_s = history.flight.last_of_each(math.inf), silent_after_s(history.scenario)
        path = history.folder.path
        written = max((path / name).stat().st_mtime for name in (FLIGHT, ESTIMATES))
        heard_t = max((each.t for each in last), default=0) + time.time() - written - silent_s
        fresh = [each for each in last if each.t > heard_t and self._is_new(each.drone, each.t)]
        yield from cot.drones(moment, history.flight.rows(fresh), now)

    def _is_new(self, key: int, t: float) -> bool:
        before, self._sent[key] = self._sent.get(key), t
        return before != t


async def _discard(reader: asyncio.StreamReader) -> None:
    """A server sends everyone's events back, and drops a client that does not read them."""
    until = time.monotonic() + EVERY_S
    with contextlib.suppress(asyncio.TimeoutError):
        while await asyncio.wait_for(reader.read(65_536), until - time.monotonic()):
            pass
        raise ConnectionError("it closed the connection")
