"""One WebSocket's bytes: the handshake, frames, flow control in both directions, and closing.

It does not go through ASGI, which would frame a message again for each reader, make a system call for
each, and hide how far behind a reader is.
"""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from http import HTTPStatus
from typing import Protocol, cast

import msgspec
from websockets.frames import DATA_OPCODES, Frame, Opcode
from websockets.http11 import Request
from websockets.protocol import SEND_EOF, State
from websockets.server import ServerProtocol

MAX_MESSAGE_BYTES = 16 * 1024
BUFFER_BYTES = 64 * 1024
PING_SECONDS = 15
SILENCE_SECONDS = 45
STALL_SECONDS = 30
CLOSE_SECONDS = 2

_TURN_BYTES = 8 * 1024  # Read from one socket before the others have their turn.
_MAX_REASON_BYTES = 123
_ENCODER = msgspec.json.Encoder()

# At the debug level the library would log headers and messages, and so keys.
_LIBRARY_LOG = logging.getLogger(__name__)
_LIBRARY_LOG.setLevel(logging.WARNING)


class Close(IntEnum):
    STOPPING = 1001
    PROTOCOL_ERROR = 1002
    TOO_LARGE = 1009
    FAILED = 1011
    NOT_READY = 1013
    UNAUTHORIZED = 4401
    FORBIDDEN = 4403
    SILENT = 4407
    STALLED = 4408
    REVOKED = 4410
    TOO_MANY = 4429


class HandshakeError(Exception):
    def __init__(self, status: HTTPStatus, detail: str) -> None:
        self.status = status
        self.detail = detail


class Listener(Protocol):
    @property
    def is_busy(self) -> bool:
        """Nothing more is read until it is not, and calls `read_on`."""

    def on_open(self) -> None: ...

    def on_message(self, data: bytes) -> None: ...

    def on_writable(self) -> None: ...

    def on_close(self, code: Close | None) -> None:
        """Called once. There is no code if the other end left."""


def frame(message: object) -> bytes:
    """A server's frames have no mask, so the same bytes serve every reader."""
    return Frame(Opcode.TEXT, _ENCODER.encode(message)).serialize(mask=False)


class Wire(asyncio.Protocol):
    def __init__(
        self, listen: Callable[["Wire", Request], Listener], on_lost: Callable[["Wire"], None]
    ) -> None:
        self._listen = listen
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._protocol = ServerProtocol(max_size=MAX_MESSAGE_BYTES, logger=_LIBRARY_LOG)
        self._listener: Listener | None = None
        self._unread = bytearray()
        self._fragments = bytearray()
        self._unsent: list[bytes] = []
        self._unsent_bytes = 0
        self._next_read: asyncio.Handle | None = None
        self._deadline: asyncio.Handle | None = None
        self._full_since: float | None = None
        self._heard_at = self._pinged_at = time.monotonic()

    @property
    def peer(self) -> str:
        address = self._transport.get_extra_info("peername")
        return str(address[0]) if address else ""

    @property
    def is_open(self) -> bool:
        return self._deadline is None and self._protocol.state is State.OPEN

    @property
    def is_writable(self) -> bool:
        return self._full_since is None and self.is_open

    def send(self, data: bytes) -> None:
        """Frames sent in one turn of the event loop go in one write."""
        if not self.is_open:
            return
        if not self._unsent:
            self._loop.call_soon(self._flush)
        self._unsent.append(data)
        self._unsent_bytes += len(data)
        if self._unsent_bytes >= BUFFER_BYTES:
            self._flush()

    def read_on(self) -> None:
        if self._unread and self._next_read is None and self._may_read():
            self._next_read = self._loop.call_soon(self._read)

    def close(self, code: Close, reason: str) -> None:
        if self.is_open:
            self._protocol.send_close(code, reason.encode()[:_MAX_REASON_BYTES].decode(errors="ignore"))
            self._flush_protocol()
        self._wind_up(code)

    def shutdown(self) -> None:
        """The HTTP server calls this on each of its connections as it stops."""
        self.close(Close.STOPPING, "the gateway is stopping")

    def check_alive(self, now: float) -> None:
        if self._full_since is not None:
            if now - self._full_since > STALL_SECONDS:
                self.close(Close.STALLED, f"what was sent has gone unread for {STALL_SECONDS} s")
        elif now - self._heard_at > SILENCE_SECONDS:
            self.close(Close.SILENT, f"nothing, not even a pong, has come for {SILENCE_SECONDS} s")
        elif now - self._pinged_at > PING_SECONDS and self.is_open:
            self._pinged_at = now
            self._protocol.send_ping(b"")
            self._flush_protocol()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(BUFFER_BYTES)
        tcp = transport.get_extra_info("socket")
        tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_NOTSENT_LOWAT"):  # Or the kernel would hold megabytes of stale prices.
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, BUFFER_BYTES)

    def connection_lost(self, error: Exception | None) -> None:
        self._unread.clear()
        self._wind_up(None).cancel()
        self._on_lost(self)

    def data_received(self, data: bytes) -> None:
        self._unread += data
        if self._next_read is None:
            self._read()

    def pause_writing(self) -> None:
        self._full_since = time.monotonic()

    def resume_writing(self) -> None:
        self._full_since = None
        self._heard_at = time.monotonic()  # It has been reading, and so is alive.
        self._loop.call_soon(self._write_on)

    def _write_on(self) -> None:
        self.read_on()
        if self._listener is not None:
            self._listener.on_writable()

    def _may_read(self) -> bool:
        """Whoever does not read their answers is not heard, so answers cannot pile up."""
        return self._listener is None or (self._full_since is None and not self._listener.is_busy)

    def _read(self) -> None:
        self._next_read = None
        if self._unread and self._may_read():
            self._heard_at = time.monotonic()
            data = bytes(self._unread[:_TURN_BYTES])
            del self._unread[:_TURN_BYTES]
            self._take(data)
        if self._transport.is_closing():
            return
        if self._unread:
            self._transport.pause_reading()
            self.read_on()
        else:
            self._transport.resume_reading()

    def _take(self, data: bytes) -> None:
        protocol = self._protocol
        protocol.receive_data(data)
        self._flush_protocol()
        for event in protocol.events_received():
            if isinstance(event, Request):
                self._shake_hands(event)
            elif isinstance(event, Frame) and event.opcode in DATA_OPCODES:
                self._assemble(event)
        if protocol.parser_exc is not None:
            is_too_large = protocol.close_sent is not None and protocol.close_sent.code == Close.TOO_LARGE
            self._wind_up(Close.TOO_LARGE if is_too_large else Close.PROTOCOL_ERROR)
        elif protocol.close_expected():
            self._wind_up(None)

    def _shake_hands(self, request: Request) -> None:
        response = self._protocol.accept(request)
        if response.status_code == HTTPStatus.SWITCHING_PROTOCOLS:
            try:
                self._listener = self._listen(self, request)
            except HandshakeError as error:
                response = self._protocol.reject(error.status, f"{error.detail}\n")
        self._protocol.send_response(response)
        self._flush_protocol()
        if self._listener is not None:
            self._listener.on_open()

    def _assemble(self, part: Frame) -> None:
        self._fragments += part.data
        if part.fin:
            message = bytes(self._fragments)
            self._fragments.clear()
            if self._listener is not None:
                self._listener.on_message(message)

    def _wind_up(self, code: Close | None) -> asyncio.Handle:
        """It reads on for a while: to hang up with input unread would destroy the close frame in flight."""
        if self._deadline is None:
            self._deadline = self._loop.call_later(CLOSE_SECONDS, self._transport.abort)
            listener, self._listener = self._listener, None
            if listener is not None:
                listener.on_close(code)
            self.read_on()
        return self._deadline

    def _flush_protocol(self) -> None:
        for data in self._protocol.data_to_send():
            self._unsent.append(data)
            self._flush()
            if data == SEND_EOF and not self._transport.is_closing():
                with suppress(OSError):  # The other end has gone already.
                    self._transport.write_eof()

    def _flush(self) -> None:
        data, self._unsent, self._unsent_bytes = b"".join(self._unsent), [], 0
        if data and not self._transport.is_closing():
            self._transport.write(data)
