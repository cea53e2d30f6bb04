"""The acceptor on a TCP port."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from prometheus_client import CollectorRegistry

from mandi_gateway.desk import Desk
from mandi_gateway.fix.acceptor import LOGON_SECONDS, TICK_SECONDS, Acceptor
from mandi_gateway.fix.bulletin import Bulletin
from mandi_gateway.fix.clerk import Clerk
from mandi_gateway.fix.journal import Journal
from mandi_gateway.fix.metrics import FixMetrics


class FixPort(NamedTuple):
    socket: socket.socket
    comp_id: str
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        host, port, *_ = self.socket.getsockname()
        return f"{host} port {port}{' with TLS' if self.tls else ''}, as {self.comp_id}"


class FixListener:
    def __init__(
        self,
        port: FixPort,
        desk: Desk,
        registry: CollectorRegistry,
        clock: Callable[[], int],
        *,
        is_alone: bool,
    ) -> None:
        journal, begin = Journal(desk, is_alone=is_alone), partial(Clerk, desk, Bulletin(desk.view))
        self._acceptor = Acceptor(desk, journal, FixMetrics(registry), port.comp_id, clock, begin)
        self._port = port
        self._server: asyncio.Server | None = None

    async def run(self) -> None:
        tls = self._port.tls
        self._server = await asyncio.start_server(
            self._acceptor.connect,
            sock=self._port.socket,
            ssl=tls,
            ssl_handshake_timeout=LOGON_SECONDS if tls else None,
        )
        try:
            while True:
                await asyncio.sleep(TICK_SECONDS)
                self._acceptor.tick()
        finally:
            self._server.close()
            await self._acceptor.abandon()

    async def stop(self) -> None:
        """Log every session out. `run`, and the exchange, must go on meanwhile."""
        if self._server is not None:
            self._server.close()
        await self._acceptor.stop()
