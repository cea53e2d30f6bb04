"""Opening a gateway's WebSockets, and speaking on one."""

import asyncio
import logging
from collections.abc import Mapping
from typing import Any
from weakref import WeakSet

import msgspec
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, WebSocketException

from mandi_client._decoding import parse, read
from mandi_client._gateway import Gateway
from mandi_client._records import Record
from mandi_client._retries import Errand, SetbackError, error_for

Message = dict[str, Any]

MAX_REQUEST_BYTES = 16 * 1024

# Outside the tree of loggers, since at the debug level websockets would log the key's header.
_SILENT = logging.Logger("mandi_client.sockets", logging.CRITICAL)


class _Error(Record, frozen=True):
    reason: str
    detail: str
    retry_after: float | None = None


class _Connect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """The key goes only where the caller said."""
        return exc


def encode(request: Mapping[str, object]) -> bytes:
    """One that is too large would close the socket on every request that shares it."""
    if len(data := msgspec.json.encode(request)) > MAX_REQUEST_BYTES:
        raise ValueError(f"the request is {len(data)} bytes, and a gateway takes {MAX_REQUEST_BYTES}")
    return data


def check(message: Message) -> Message:
    if message.get("type") != "error":
        return message
    error = read(_Error, message)
    raise error_for(error.reason, error.detail, error.retry_after or 0)


class Socket:
    """Any close is a setback. If it was for the key, the next logon says so."""

    def __init__(self, connection: ClientConnection) -> None:
        self._connection = connection
        self.grant: Message = {}  # The reply to its first request.

    async def send(self, request: bytes) -> None:
        try:
            await self._connection.send(request, text=True)
        except ConnectionClosed as closed:
            raise _lost(closed) from None

    async def receive(self) -> Message:
        try:
            return read(Message, parse(await self._connection.recv(decode=False)))
        except ConnectionClosed as closed:
            raise _lost(closed) from None

    async def close(self) -> None:
        await self._connection.close()

    def drop(self) -> None:
        """For a stream, whose unread messages would hold up an orderly close."""
        self._connection.transport.abort()


class Sockets:
    def __init__(self, gateway: Gateway) -> None:
        self.gateway = gateway
        self._open: WeakSet[Socket] = WeakSet()

    async def open(self, name: str, request: bytes | None = None) -> Socket:
        """A socket that has been welcomed, and whose first request, if any, has been granted."""
        self.gateway.check_open()
        socket = Socket(await self._connect(name))
        self._open.add(socket)
        try:
            self.gateway.check_open()
            check(await socket.receive())
            if request is not None:
                await socket.send(request)
                while "id" not in socket.grant:
                    socket.grant = check(await socket.receive())
        except BaseException:
            socket.drop()
            raise
        return socket

    async def stream(self, name: str, request: bytes, *, is_resuming: bool) -> Socket:
        """One that has worked before is tried for as long as it takes."""
        patience_seconds = None if is_resuming else self.gateway.patience_seconds
        return await Errand().run(lambda: self.open(name, request), patience_seconds)

    async def close(self) -> None:
        for socket in self._open:
            socket.drop()
        await asyncio.sleep(0)

    async def _connect(self, name: str) -> ClientConnection:
        gateway = self.gateway
        try:
            connection = await _Connect(
                f"ws{gateway.url.removeprefix('http')}/v1/ws/{name}",
                additional_headers=gateway.credentials(),
                ssl=gateway.tls if gateway.is_secure else None,
                proxy=gateway.may_use_proxy or None,
                compression=None,
                max_size=None,
                open_timeout=5,
                ping_interval=5,
                ping_timeout=10,
                close_timeout=1,
                logger=_SILENT,
            )
        except (OSError, EOFError, WebSocketException) as error:
            raise gateway.out_of_reach(error) from None
        gateway.has_answered = True
        return connection


def _lost(closed: ConnectionClosed) -> SetbackError:
    cause = f"the gateway closed the connection: {closed.rcvd}" if closed.rcvd else "the connection was lost"
    return SetbackError(cause, may_have_acted=True)
