"""Uvicorn's HTTP, with the limits on a request's head that it lacks. Anyone can send one."""

import asyncio

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

MAX_HEAD_BYTES = 16 * 1024
HEAD_SECONDS = 10.0


class BoundedHttp(HttpToolsProtocol):
    _unparsed_bytes = 0  # Since the last head or piece of a body.
    _head_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_head()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        while data and self in self.connections and not self.transport.is_closing():
            room = MAX_HEAD_BYTES - self._unparsed_bytes
            piece, data = data[:room], data[room:]
            self._unparsed_bytes += len(piece)
            super().data_received(piece)
            if self._unparsed_bytes >= MAX_HEAD_BYTES:
                self._refuse("431 Request Header Fields Too Large", f"use at most {MAX_HEAD_BYTES} bytes")

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._await_head()

    def on_headers_complete(self) -> None:
        self._unparsed_bytes = 0
        self._stop_timer()
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._unparsed_bytes = 0
        super().on_body(body)

    def _await_head(self) -> None:
        if self._head_timer is None:
            cause = f"send it within {HEAD_SECONDS:.0f} seconds"
            self._head_timer = self.loop.call_later(HEAD_SECONDS, self._refuse, "408 Request Timeout", cause)

    def _stop_timer(self) -> None:
        if self._head_timer is not None:
            self._head_timer.cancel()
            self._head_timer = None

    def _refuse(self, status: str, advice: str) -> None:
        if not self.transport.is_closing():
            body = f"the request's URL and headers were refused: {advice}"
            head = f"HTTP/1.1 {status}\r\ncontent-type: text/plain\r\ncontent-length: {len(body)}"
            self.transport.write(f"{head}\r\nconnection: close\r\n\r\n{body}".encode())
            self.transport.close()
