"""The little of ASGI that the console needs, and its errors in the API's own form."""

from collections.abc import Awaitable, Callable, Iterable, MutableMapping
from http import HTTPStatus
from typing import Any

import msgspec

Scope = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[MutableMapping[str, Any]]]
Send = Callable[[MutableMapping[str, Any]], Awaitable[None]]
Application = Callable[[Any, Any, Any], Awaitable[None]]  # Each framework has its own types for the three.
Header = tuple[bytes, bytes]

PROBLEM_TYPE = "application/problem+json"

# Vue compiles the pages' templates, which takes eval, and AG Grid injects its styles.
_POLICY = (
    b"default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    b"img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; "
    b"form-action 'none'"
)
SAFEGUARDS = (
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
)


class ProblemError(Exception):
    """It is answered with an RFC 9457 problem document, whose `reason` is one of the API's."""

    def __init__(self, status: HTTPStatus, reason: str, detail: str, *headers: Header) -> None:
        super().__init__(detail)
        self.status = status
        self.reason = reason
        self.detail = detail
        self.headers = headers

    @property
    def document(self) -> bytes:
        about = {"type": "about:blank", "title": self.status.phrase, "status": self.status.value}
        return msgspec.json.encode({**about, "detail": self.detail, "reason": self.reason})


def unavailable(detail: str) -> ProblemError:
    return ProblemError(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", detail, (b"retry-after", b"1"))


def header(scope: Scope, name: bytes) -> bytes:
    """Empty if the request has none."""
    return next((value for each, value in scope["headers"] if each == name), b"")


def client_of(scope: Scope) -> tuple[str, int]:
    """The server knows none if the caller left at once."""
    return scope.get("client") or ("", 0)


def check_read(scope: Scope) -> None:
    if scope["method"] not in ("GET", "HEAD"):
        detail = f"{scope['path']} takes only GET and HEAD"
        raise ProblemError(
            HTTPStatus.METHOD_NOT_ALLOWED, "method_not_allowed", detail, (b"allow", b"GET, HEAD")
        )


async def start(send: Send, status: int, headers: Iterable[Header]) -> None:
    await send({"type": "http.response.start", "status": int(status), "headers": [*headers, *SAFEGUARDS]})


async def respond(send: Send, status: HTTPStatus, media_type: str, body: bytes, *headers: Header) -> None:
    """The server leaves out the body of an answer to HEAD."""
    about = ((b"content-type", media_type.encode()), (b"content-length", b"%d" % len(body)))
    await start(send, status, (*about, *headers))
    await send({"type": "http.response.body", "body": body})
