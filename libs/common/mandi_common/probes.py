"""What every process serves: /metrics, /healthz and /readyz."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, Protocol

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

Application = Callable[[Any, Any, Any], Awaitable[None]]  # ASGI.

_TEXT = "text/plain; charset=utf-8"


class Upgrade(NamedTuple):
    """What the HTTP server gives whoever takes over a connection as a WebSocket."""

    connections: set[Any]  # As it stops, it calls `shutdown` on each of these, and waits until they leave.
    find_client: Callable[[str, str], str]  # From the peer's address and X-Forwarded-For.


Sockets = Callable[[Upgrade], asyncio.Protocol]


class Health(Protocol):
    """Each returns what is wrong, if anything."""

    def why_stuck(self) -> str | None:
        """Only what a restart could mend."""

    def why_not_ready(self) -> str | None: ...


class Probes:
    """Three routes need no framework, and most services then start without importing one."""

    def __init__(
        self,
        health: Health,
        registry: CollectorRegistry,
        api: Application | None = None,
        sockets: Sockets | None = None,
    ) -> None:
        self.sockets = sockets
        self._checks = {"/healthz": health.why_stuck, "/readyz": health.why_not_ready}
        self._registry = registry
        self._api = api

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        path = scope["path"] if scope.get("method") in ("GET", "HEAD") else None
        if path == "/metrics":
            await _respond(send, 200, generate_latest(self._registry), CONTENT_TYPE_LATEST)
        elif path in self._checks:
            fault = self._checks[path]()
            await _respond(send, 503 if fault else 200, f"{fault or 'ok'}\n".encode(), _TEXT)
        elif self._api is not None:
            await self._api(scope, receive, send)
        else:
            await _respond(send, 404, b"GET /metrics, /healthz or /readyz\n", _TEXT)


async def _respond(send: Any, status: int, body: bytes, media_type: str) -> None:
    headers = [(b"content-type", media_type.encode()), (b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
