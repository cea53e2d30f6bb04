"""Passes a WebSocket to the gateway byte for byte, which keeps its close codes, pings and back-pressure."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast
from urllib.parse import unquote

from prometheus_client import CollectorRegistry, Gauge

from mandi_console.asgi import PROBLEM_TYPE, Header, ProblemError
from mandi_console.upstream import CONNECT_SECONDS, Upstream, check_path

BUFFER_BYTES = 64 * 1024
HANDSHAKE_SECONDS = 10
STALL_SECONDS = 60  # The gateway gives up on such a reader sooner, but a paused tunnel cannot hear it go.
CLOSE_SECONDS = 2

FindClient = Callable[[str, str], str]  # From the peer's address and X-Forwarded-For.

_SWITCHING = b"HTTP/1.1 101"


class Tunnels:
    def __init__(self, upstream: Upstream, registry: CollectorRegistry) -> None:
        self._upstream = upstream
        self._open = Gauge("mandi_console_sockets", "WebSockets passed to the gateway", registry=registry)

    def open(self, connections: set[Any], find_client: FindClient) -> asyncio.Protocol:
        """As the HTTP server stops, it calls `shutdown` on its `connections`, and waits until they leave."""

        def forget() -> None:
            connections.discard(caller)
            self._open.dec()

        caller = _CallerEnd(self._upstream, find_client, forget)
        connections.add(caller)
        self._open.inc()
        return caller


class _End(asyncio.Protocol):
    """One of a tunnel's two connections. It is read only as fast as the other can be written."""

    def __init__(self) -> None:
        self.other: _End | None = None
        self._is_finished = False
        self._deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.transport.set_write_buffer_limits(BUFFER_BYTES)
        tcp = transport.get_extra_info("socket")
        tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_NOTSENT_LOWAT"):  # Or the kernel would hold megabytes of stale prices.
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, BUFFER_BYTES)

    def connection_lost(self, error: Exception | None) -> None:
        self._is_finished = True
        self._abort_in(None)
        if self.other is not None:
            self.other.finish()

    def data_received(self, data: bytes) -> None:
        if self.other is not None:
            self.other.write(data)

    def pause_writing(self) -> None:
        if self.other is not None and not self._is_finished:
            self.other.set_reading(False)
            self._abort_in(STALL_SECONDS)

    def resume_writing(self) -> None:
        if self.other is not None and not self._is_finished:
            self.other.set_reading(True)
            self._abort_in(None)

    def set_reading(self, is_wanted: bool) -> None:
        if not self.transport.is_closing():
            (self.transport.resume_reading if is_wanted else self.transport.pause_reading)()

    def write(self, data: bytes) -> None:
        if not self._is_finished and not self.transport.is_closing():
            self.transport.write(data)

    def finish(self) -> None:
        """It reads on for a while: to hang up with input unread would destroy the close frame in flight."""
        if self._is_finished:
            return
        self._is_finished = True
        self._abort_in(CLOSE_SECONDS)
        self.set_reading(True)
        if self.transport.is_closing() or not self.transport.can_write_eof():
            self.transport.close()
        else:
            with suppress(OSError):  # The other end has gone already.
                self.transport.write_eof()

    def _abort_in(self, seconds: float | None) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
        loop = asyncio.get_running_loop()
        self._deadline = None if seconds is None else loop.call_later(seconds, self.transport.abort)


class _GatewayEnd(_End):
    def __init__(self) -> None:
        super().__init__()
        self.status: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._first = b""

    def data_received(self, data: bytes) -> None:
        if not self.status.done():
            data = self._first = self._first + data
            if len(data) < len(_SWITCHING):
                return
            self.status.set_result(data[: len(_SWITCHING)])
        super().data_received(data)

    def connection_lost(self, error: Exception | None) -> None:
        if not self.status.done():
            self.status.set_result(b"")
            self.other = None  # The caller has yet to be told why.
        super().connection_lost(error)


class _CallerEnd(_End):
    def __init__(self, upstream: Upstream, find_client: FindClient, on_lost: Callable[[], None]) -> None:
        super().__init__()
        self._upstream = upstream
        self._find_client = find_client
        self._on_lost = on_lost
        self._opening: asyncio.Task[None] | None = None

    def data_received(self, data: bytes) -> None:
        """The HTTP server, which has parsed and bounded the request's head, first hands it over whole."""
        if self._opening is None:
            self.set_reading(False)
            self._opening = asyncio.create_task(self._open(data))
        else:
            super().data_received(data)

    def connection_lost(self, error: Exception | None) -> None:
        if self._opening is not None:
            self._opening.cancel()
        super().connection_lost(error)
        self._on_lost()

    def shutdown(self) -> None:
        """With no close frame, since the tunnel does not know where the gateway's frames end."""
        self.transport.abort()

    async def _open(self, head: bytes) -> None:
        try:
            gateway, status = await self._shake_hands(self._rewrite(head))
        except ProblemError as problem:
            self.write(_refusal(problem))
            self.finish()
            return
        if status == _SWITCHING:
            self.set_reading(True)
        else:  # More of the caller's bytes would be taken as requests, to any path and from any address.
            gateway.finish()

    def _rewrite(self, head: bytes) -> bytes:
        request, *lines = head.removesuffix(b"\r\n\r\n").split(b"\r\n")
        check_path(unquote(request.split(b" ")[1].partition(b"?")[0]))
        headers = [(name, value) for name, _, value in (line.partition(b": ") for line in lines)]
        forwarded_for = b", ".join(value for name, value in headers if name == b"x-forwarded-for")
        peer = self.transport.get_extra_info("peername") or [""]
        caller = self._find_client(peer[0], forwarded_for.decode("latin-1"))
        passed = self._upstream.headers_for(headers, caller)
        return _head(request, [*passed, (b"connection", b"Upgrade"), (b"upgrade", b"websocket")])

    async def _shake_hands(self, head: bytes) -> tuple[_GatewayEnd, bytes]:
        origin, loop = self._upstream.origin, asyncio.get_running_loop()
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                _, gateway = await loop.create_connection(
                    _GatewayEnd, origin.host, origin.port, ssl=origin.tls
                )
            try:
                self.other, gateway.other = gateway, self
                gateway.write(head)
                async with asyncio.timeout(HANDSHAKE_SECONDS):
                    status = await gateway.status
                if not status:
                    raise ConnectionError("it hung up")
            except BaseException:
                self.other = gateway.other = None
                gateway.transport.abort()
                raise
        except OSError as error:
            raise self._upstream.note_failure(error) from error
        self._upstream.note_answer()
        return gateway, status


def _head(first_line: bytes, headers: list[Header]) -> bytes:
    return b"\r\n".join([first_line, *(b"%s: %s" % each for each in headers), b"", b""])


def _refusal(problem: ProblemError) -> bytes:
    body = problem.document
    about = [(b"content-type", PROBLEM_TYPE.encode()), (b"content-length", b"%d" % len(body))]
    status = f"HTTP/1.1 {problem.status.value} {problem.status.phrase}".encode()
    return _head(status, [*about, *problem.headers, (b"connection", b"close")]) + body
