"""Uvicorn's HTTP, with the limits that it lacks on what a caller can make it hold. Anyone can connect."""

import asyncio
from collections import OrderedDict
from typing import ClassVar

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

MAX_CONNECTIONS = 2000
MAX_HEAD_BYTES = 16 * 1024
MAX_PIPELINED = 8
LARGE_BODY_BYTES = 64 * 1024
MAX_LARGE_BODIES = 4
HEAD_SECONDS = 10.0
BODY_SECONDS = 180.0
STALL_SECONDS = 30.0


class BoundedHttp(HttpToolsProtocol):
    _by_last_request: ClassVar[OrderedDict["BoundedHttp", None]] = OrderedDict()
    _with_large_bodies: ClassVar[set["BoundedHttp"]] = set()  # Until each is answered.

    _unparsed_bytes = 0  # Since the last head or piece of a body.
    _body_bytes: int | None = None  # While a body is on its way.
    _is_deaf = False  # It has too many requests, and closes once those are answered.
    _request_timer: asyncio.TimerHandle | None = None
    _stall_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """The one that has gone longest without a request makes way, so that idlers keep nobody out."""
        super().connection_made(transport)
        self._unanswered: list[RequestResponseCycle] = []
        if len(self._by_last_request) >= MAX_CONNECTIONS:
            self._by_last_request.popitem(last=False)[0].transport.abort()
        self._by_last_request[self] = None
        self._await_head()

    def connection_lost(self, exc: Exception | None) -> None:
        self._let_go()
        for cycle in self._unanswered:  # Uvicorn tells only the last.
            cycle.disconnected = True
        super().connection_lost(exc)

    def handle_websocket_upgrade(self) -> None:
        self._let_go()
        super().handle_websocket_upgrade()

    def data_received(self, data: bytes) -> None:
        while data and self._is_listening():
            room = MAX_HEAD_BYTES - self._unparsed_bytes
            piece, data = data[:room], data[room:]
            self._unparsed_bytes += len(piece)
            super().data_received(piece)
            if self._unparsed_bytes >= MAX_HEAD_BYTES and not self._is_deaf:
                cause = f"use at most {MAX_HEAD_BYTES} bytes for a request's URL and headers"
                self._refuse("431 Request Header Fields Too Large", cause)
        if self._body_bytes is not None and self._is_listening():
            self._allow(BODY_SECONDS, "body")

    def on_message_begin(self) -> None:
        if len(self._unanswered) >= MAX_PIPELINED:
            self._is_deaf, self.cycle.keep_alive = True, False
        super().on_message_begin()
        if not self._is_deaf:
            self._await_head()

    def on_headers_complete(self) -> None:
        if self._is_deaf:
            return
        self._unparsed_bytes = self._body_bytes = 0
        self._stop_request_timer()
        if self in self._by_last_request:
            self._by_last_request.move_to_end(self)
        before = self.cycle
        super().on_headers_complete()
        if self.cycle is not before:  # An upgrade has none.
            self._unanswered.append(self.cycle)

    def on_body(self, body: bytes) -> None:
        if self._body_bytes is None:
            return
        self._unparsed_bytes = 0
        self._body_bytes += len(body)
        if self._body_bytes > LARGE_BODY_BYTES and self._unanswered and self not in self._with_large_bodies:
            if len(self._with_large_bodies) >= MAX_LARGE_BODIES:
                cause = f"{MAX_LARGE_BODIES} large bodies are being dealt with; send the same request again"
                self._refuse("503 Service Unavailable\r\nretry-after: 1", cause)
                return
            self._with_large_bodies.add(self)
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._is_deaf:
            self._body_bytes = None
            self._stop_request_timer()
            super().on_message_complete()

    def on_response_complete(self) -> None:
        del self._unanswered[0]
        self._with_large_bodies.discard(self)
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch_reader()

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._stall_timer is not None:
            self._stall_timer.cancel()

    def _watch_reader(self, unread_before: int | None = None) -> None:
        unread = self.transport.get_write_buffer_size()
        if unread == unread_before:
            self.transport.abort()
        else:
            self._stall_timer = self.loop.call_later(STALL_SECONDS, self._watch_reader, unread)

    def _is_listening(self) -> bool:
        return self in self.connections and not self._is_deaf and not self.transport.is_closing()

    def _await_head(self) -> None:
        self._allow(HEAD_SECONDS, "URL and headers")

    def _allow(self, seconds: float, part: str) -> None:
        if self._request_timer is None:
            cause = f"send a request's {part} within {seconds:.0f} seconds"
            self._request_timer = self.loop.call_later(seconds, self._refuse, "408 Request Timeout", cause)

    def _stop_request_timer(self) -> None:
        if self._request_timer is not None:
            self._request_timer.cancel()
            self._request_timer = None

    def _let_go(self) -> None:
        self._stop_request_timer()
        if self._stall_timer is not None:
            self._stall_timer.cancel()
        self._by_last_request.pop(self, None)
        self._with_large_bodies.discard(self)

    def _refuse(self, status: str, cause: str) -> None:
        if not self.transport.is_closing():
            head = f"HTTP/1.1 {status}\r\ncontent-type: text/plain\r\ncontent-length: {len(cause)}"
            self.transport.write(f"{head}\r\nconnection: close\r\n\r\n{cause}".encode())
            self.transport.close()
