"""Passes the REST API to the gateway, so that the pages find it on their own origin."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress
from http import HTTPStatus

import httpx

from mandi_console.asgi import ProblemError, Receive, Scope, Send, client_of, header, start
from mandi_console.upstream import CONNECT_SECONDS, Upstream, check_path, end_to_end

MAX_BODY_BYTES = 16 * 1024 * 1024  # Twice the gateway's largest, whose refusal names the route's own limit.
BODY_SECONDS = 120
ANSWER_SECONDS = 120  # The gateway answers for a file only when it has taken every row.

_SET_BY_THE_SERVER = (b"date", b"server")


class _CallerLeftError(Exception):
    pass


class Relay:
    """It holds a piece of a body at a time, and a connection to the gateway for each request under way."""

    def __init__(self, upstream: Upstream) -> None:
        self._upstream = upstream
        self._transport = upstream.origin.transport()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        check_path(scope["path"])
        try:
            response = await self._transport.handle_async_request(self._request(scope, receive))
        except _CallerLeftError:
            return
        except httpx.LocalProtocolError as error:  # Its words would quote the header, which may be a key.
            detail = "the request's URL or a header holds a character that HTTP does not allow"
            raise ProblemError(HTTPStatus.BAD_REQUEST, "invalid_request", detail) from error
        except httpx.TransportError as error:
            was_sent = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            raise self._upstream.note_failure(error, was_sent=was_sent) from error
        self._upstream.note_answer()
        async with aclosing(response):
            await self._pass_back(response, send)

    async def close(self) -> None:
        await self._transport.aclose()

    def _request(self, scope: Scope, receive: Receive) -> httpx.Request:
        headers = self._upstream.headers_for(scope["headers"], client_of(scope)[0])
        if header(scope, b"transfer-encoding"):
            headers.append((b"transfer-encoding", b"chunked"))
        if int(header(scope, b"content-length") or 0) > MAX_BODY_BYTES:
            raise _too_large()
        query = scope["query_string"]
        extensions = {
            "target": scope["raw_path"] + (b"?" + query if query else b""),
            "timeout": httpx.Timeout(ANSWER_SECONDS, connect=CONNECT_SECONDS).as_dict(),
        }
        url = self._upstream.origin.url
        return httpx.Request(
            scope["method"], url, headers=headers, stream=_Body(receive), extensions=extensions
        )

    async def _pass_back(self, response: httpx.Response, send: Send) -> None:
        headers = [each for each in end_to_end(response.headers.raw) if each[0] not in _SET_BY_THE_SERVER]
        await start(send, response.status_code, headers)
        try:
            async for piece in response.aiter_raw():
                await send({"type": "http.response.body", "body": piece, "more_body": True})
        except httpx.TransportError as error:
            # Left unfinished, the answer is cut off, so half a statement cannot pass for a whole one.
            self._upstream.note_failure(error, was_sent=True)
        else:
            await send({"type": "http.response.body"})


class _Body(httpx.AsyncByteStream):
    def __init__(self, receive: Receive) -> None:
        self._receive = receive

    async def __aiter__(self) -> AsyncIterator[bytes]:
        deadline = asyncio.get_running_loop().time() + BODY_SECONDS
        size_bytes, has_more = 0, True
        while has_more:
            piece, has_more = await self._next(deadline)
            size_bytes += len(piece)
            if size_bytes > MAX_BODY_BYTES:
                raise _too_large()
            yield piece

    async def _next(self, deadline: float) -> tuple[bytes, bool]:
        with suppress(TimeoutError):
            async with asyncio.timeout_at(deadline):
                message = await self._receive()
            if message["type"] == "http.disconnect":
                raise _CallerLeftError
            return message.get("body", b""), message.get("more_body", False)
        detail = f"send the whole body within {BODY_SECONDS} seconds"
        raise ProblemError(HTTPStatus.REQUEST_TIMEOUT, "invalid_request", detail, (b"connection", b"close"))


def _too_large() -> ProblemError:
    detail = f"the body is larger than {MAX_BODY_BYTES} bytes"
    return ProblemError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "body_too_large", detail)
