"""Takes the connections that the HTTP server upgrades, and watches over them."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from http import HTTPStatus

from prometheus_client import CollectorRegistry
from websockets.http11 import Request

from mandi_common.probes import Upgrade
from mandi_gateway.desk import Desk
from mandi_gateway.sockets.broadcast import Broadcast
from mandi_gateway.sockets.followers import Followers
from mandi_gateway.sockets.market import MarketSession
from mandi_gateway.sockets.metrics import SocketMetrics
from mandi_gateway.sockets.roll import Roll
from mandi_gateway.sockets.session import Gateway, Handshake, Session
from mandi_gateway.sockets.trading import TradingSession
from mandi_gateway.sockets.wire import Close, HandshakeError, Wire

_WATCH_SECONDS = 0.1
_SWEEP_SECONDS = 1


class Hub:
    def __init__(self, desk: Desk, registry: CollectorRegistry) -> None:
        self._desk = desk
        self._gateway = Gateway(desk, Roll(desk.view), SocketMetrics(registry))
        self._sessions: dict[str, Callable[[Wire, Handshake, Gateway], Session]] = {
            "/v1/ws/trading": partial(TradingSession, followers=Followers(desk.view)),
            "/v1/ws/market": partial(MarketSession, broadcast=Broadcast(desk.view, self._gateway.metrics)),
        }
        self._wires: set[Wire] = set()
        self._next_watch: asyncio.Handle | None = None
        self._swept_at = 0.0

    def __call__(self, upgrade: Upgrade) -> Wire:
        def forget(wire: Wire) -> None:
            self._wires.discard(wire)
            upgrade.connections.discard(wire)

        wire = Wire(partial(self._open_session, upgrade), forget)
        self._wires.add(wire)
        upgrade.connections.add(wire)
        if self._next_watch is None:
            self._next_watch = asyncio.get_running_loop().call_later(_WATCH_SECONDS, self._watch)
        return wire

    def sweep(self, now: float) -> None:
        """Close the sockets that have run out of time."""
        self._swept_at = now
        self._gateway.roll.close_late_strangers(now)
        for wire in self._wires:
            wire.check_alive(now)

    def _open_session(self, upgrade: Upgrade, wire: Wire, request: Request) -> Session:
        path, has_query, _ = request.path.partition("?")
        if path not in self._sessions:
            raise HandshakeError(HTTPStatus.NOT_FOUND, f"the WebSockets are {' and '.join(self._sessions)}")
        if has_query:
            detail = "this URL takes no query; send a key in the Authorization header or a logon message"
            raise HandshakeError(HTTPStatus.BAD_REQUEST, detail)
        address = upgrade.find_client(wire.peer, ", ".join(request.headers.get_all("X-Forwarded-For")))
        authorization = next(iter(request.headers.get_all("Authorization")), None)
        return self._sessions[path](wire, Handshake(address, authorization), self._gateway)

    def _watch(self) -> None:
        """A gateway that is behind would show stale prices, and would not hear of a revoked key."""
        loop = asyncio.get_running_loop()
        self._next_watch = loop.call_later(_WATCH_SECONDS, self._watch) if self._wires else None
        if (cause := self._desk.why_closed()) is not None:
            for wire in self._wires:
                wire.close(Close.NOT_READY, cause)
        if (now := time.monotonic()) - self._swept_at >= _SWEEP_SECONDS:
            self.sweep(now)
